// The real program on a store of its own, simulated sets of a small panel, and a browser.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import readline from "node:readline";
import { fileURLToPath } from "node:url";

import axe from "axe-core";
import { chromium } from "playwright-core";

const root = fileURLToPath(new URL("../..", import.meta.url));
const program = process.env.PANELPROOF ?? path.join(root, "target/debug/panelproof");
const PANEL = "SMALL-1";

export class Site {
  folder = fs.mkdtempSync(path.join(os.tmpdir(), "panelproof-"));
  /** What the pages wrote to the console as errors, or threw. */
  errors = [];
  launched = [];

  async start(edit) {
    this.addStandard(PANEL, edit);
    const options = ["serve", "--json", "--listen", "127.0.0.1:0", "--standards", "standards"];
    options.push("--company", "Acme & Sons", "--time-zone", "Asia/Seoul", "--shift-starts", "6:00,18:00");
    this.server = spawn(program, options, { cwd: this.folder, stdio: ["ignore", "pipe", "ignore"] });
    const [greeting] = await once(readline.createInterface(this.server.stdout), "line");
    this.url = JSON.parse(greeting).url;
    // It shows only our own pages on loopback, and its sandbox does not start as root.
    const browser = { executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium", chromiumSandbox: false };
    this.browser = await chromium.launch(browser);
  }

  async stop() {
    await this.browser?.close();
    for (const child of [this.server, ...this.launched]) await this.end(child);
    fs.rmSync(this.folder, { recursive: true });
  }

  /** `edit` changes the text of the small panel's standard. */
  addStandard(part, edit = (toml) => toml) {
    const standard = fs.readFileSync(path.join(root, "standards/TCG104SVLELVNN-AN31.toml"), "utf8")
      .replace('"TCG104SVLELVNN-AN31"', `"${part}"`)
      .replace("columns = 800", "columns = 160")
      .replace("rows = 600", "rows = 120");
    fs.mkdirSync(path.join(this.folder, "standards"), { recursive: true });
    fs.writeFileSync(path.join(this.folder, `standards/${part}.toml`), edit(standard));
  }

  /** Starts a command that goes on running, and gives the address that `greeting` finds in its output. */
  async launch(words, greeting) {
    const env = { ...process.env, TMPDIR: this.folder };
    const child = spawn(program, words.split(" "), { cwd: this.folder, env, stdio: ["pipe", "pipe", "ignore"] });
    this.launched.push(child);
    const url = await new Promise((resolve, reject) => {
      readline.createInterface(child.stdout).on("line", (line) => greeting.test(line) && resolve(line.match(greeting)[1]));
      child.on("exit", () => reject(new Error(`${words} ended`)));
    });
    return { process: child, url };
  }

  async end(child) {
    if (child?.kill("SIGKILL")) await once(child, "exit");
  }

  /** One on loopback at which nothing listens. */
  async freeAddress() {
    const server = net.createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const { port } = server.address();
    await once(server.close(), "close");
    return `127.0.0.1:${port}`;
  }

  async newPage() {
    const page = await this.browser.newPage({ baseURL: this.url, timezoneId: "Asia/Tokyo", locale: "en-US" });
    page.setDefaultTimeout(120_000);
    page.on("pageerror", (error) => this.errors.push(error.message));
    page.on("console", (message) => message.type() === "error" && this.errors.push(message.text()));
    return page;
  }

  run(words, input = "") {
    return execFileSync(program, words.split(" "), { cwd: this.folder, input, encoding: "utf8" });
  }

  /** The files of a new set. */
  simulate(name, defects) {
    this.run(`simulate --panel ${PANEL} --standards standards --scale 4.6 --out ${name} --defects ${defects}`);
    return fs.readdirSync(path.join(this.folder, name)).map((file) => path.join(this.folder, name, file));
  }

  /** Posts as a station does, and gives the result. */
  async post(files, labels) {
    const body = new FormData();
    for (const [name, text] of Object.entries(labels)) body.append(name, text);
    for (const file of files.filter((file) => !file.endsWith("planted.json"))) {
      body.append(file.endsWith(".json") ? "manifest" : "frame", new Blob([fs.readFileSync(file)]), path.basename(file));
    }
    return (await fetch(`${this.url}/api/v1/inspections`, { method: "POST", body })).json();
  }
}

/** What axe-core finds serious or critical on the page. */
export async function barriers(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
  return serious.map(({ id, nodes }) => `${page.url()} ${id}: ${nodes[0].html}`);
}
