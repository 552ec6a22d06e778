// The virtual station's own pages in headless Chromium: the operator's screen and the camera's setup.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, afterEach, before, test } from "node:test";

import { Site, barriers } from "./site.js";

const site = new Site();
let page;

before(async () => {
  site.addStandard("SMALL-2");
  await site.start();
  page = await site.newPage();
  await page.setViewportSize({ width: 1280, height: 800 });
});
// Chromium logs each request that fails, and these tests stop stations.
afterEach(() => assert.deepEqual(site.errors.splice(0).filter((text) => !text.startsWith("Failed to load")), []));
after(() => site.stop());

/** Runs a station's command on a new file, and opens the page that it serves. */
async function open(command, name, settings, simulation) {
  const usual = `panel = "SMALL-1"\ncamera.kind = "virtual"\ndisplay.settle_ms = 0\nspool.folder = "${name}"`;
  const file = path.join(site.folder, `${name}.toml`);
  fs.writeFileSync(file, `${usual}\n${settings}\n[virtual]\ncamera = "mono"\n${simulation}\n`);
  const station = await site.launch(`${command} --config ${name}.toml --standards standards`, / is at (\S+)/);
  await page.goto(station.url);
  return { ...station, file };
}

const word = (text) => page.locator("#word", { hasText: new RegExp(`^${text}$`) }).waitFor();
const text = (selector) => page.locator(selector).innerText();

async function scan(serial) {
  await page.keyboard.type(serial);
  await page.keyboard.press("Enter");
}

test("a scan gives its panel's verdict, defect and bin, under the chosen part and lot", async () => {
  const settings = `serials.from = "screen"\nserver.url = "${site.url}"\nscreen.bins.fail = "the red box"`;
  await open("station", "bad", settings, "scale = 4.6\ndefect_rate = 25");
  await word("READY");
  await page.click("#change-job");
  await page.selectOption("[name=panel]", "SMALL-2");
  await page.fill("[name=lot]", "<b>L7</b>");
  await page.click("text=Use these");
  await page.locator("#job", { hasText: "SMALL-2 · Lot <b>L7</b>" }).waitFor();

  // The focus is on a button now, which the scanner's Enter must not press.
  await scan("A<i>1");
  await word("FAIL");
  await page.locator("#picture").waitFor();
  assert.deepEqual([await text("#serial"), await text("#next")], ["A<i>1", "Put it in the red box."]);
  assert.match(await text("#place"), /^\d+ mm from the left/);
  assert.equal(await text("#shift"), "0 pass · 1 fail · 0 review");
  assert.deepEqual(await barriers(page), []);
  const { items } = await (await fetch(`${site.url}/api/v1/inspections`)).json();
  assert.deepEqual(items.map(({ serial, panel, lot }) => [serial, panel, lot]), [["A<i>1", "SMALL-2", "<b>L7</b>"]]);

  for (const viewport of [{ width: 1280, height: 800 }, { width: 768, height: 1024 }]) {
    await page.setViewportSize(viewport);
    const overflows = (element) => element.scrollHeight > element.clientHeight || element.scrollWidth > element.clientWidth;
    for (const part of ["html", "#words"]) assert.equal(await page.locator(part).evaluate(overflows), false, part);
  }
});

test("it works without the server, and no PASS outlasts a bad scan, a frozen station or a restart", async () => {
  const away = await site.freeAddress();
  const settings = `serials.from = "screen"\nserver.url = "http://${away}"\nscreen.listen = "${await site.freeAddress()}"`;
  const start = () => open("station", "good", settings, "scale = 4.6\ndefect_rate = 0");
  const station = await start();
  await word("READY");
  await scan("G1");
  await word("PASS");
  await page.locator("#spool", { hasText: "Server away, 1 waiting" }).waitFor();
  await scan("X".repeat(200));
  await word("NOT JUDGED");
  await scan("G2");
  await word("PASS");

  station.process.kill("SIGSTOP");
  await word("NO CONNECTION");
  assert.doesNotMatch(await text("body"), /PASS|G2/);
  assert.deepEqual(await barriers(page), []);
  await scan("G3");
  station.process.kill("SIGCONT");
  await word("READY");
  await site.end(station.process);
  await word("NO CONNECTION");
  await site.launch("station --config good.toml --standards standards", / is at (\S+)/);
  await word("READY");
  assert.equal(await text("#shift"), "2 pass · 0 fail · 0 review · 1 not judged");
});

test("a screen with a token opens only with it", async () => {
  fs.writeFileSync(path.join(site.folder, "token"), "s3cret");
  const { url } = await open("station", "guarded", `serials.from = "screen"\nscreen.token_file = "token"`, "");
  await page.locator("#headline", { hasText: "#token=" }).waitFor();
  await page.goto("about:blank");
  await page.goto(`${url}/#token=s3cret`);
  await word("READY");
  assert.equal(page.url(), `${url}/`);
});

test("setup shows a panel that is cut off, and says which way to move", async () => {
  const { process } = await open("station setup", "close", "", "scale = 4.6\nzoom = 1.25");
  await page.locator("#notice", { hasText: "cut off at the left" }).waitFor();
  assert.match(await text("#aims li:first-child"), /Not met[^]*Move the camera farther away/);
  assert.ok(await page.locator("#save").isDisabled());
  await site.end(process);
  await page.locator("#notice", { hasText: "No connection" }).waitFor();
  assert.ok(await page.locator("#frame").isHidden());
});

test("setup's focus figures fall with blur, and its button saves", async () => {
  const focus = async () => (await page.locator("#patches strong").allInnerTexts()).map(Number);
  const blurred = await open("station setup", "blurred", "", "scale = 5.5\ndefocus_pixels = 1");
  await page.locator("#frame").waitFor();
  const low = await focus();
  await site.end(blurred.process);

  const { file } = await open("station setup", "sharp", "", "scale = 5.5");
  await page.locator("#save:enabled").waitFor();
  assert.deepEqual((await focus()).map((figure, place) => figure > 1.5 * low[place]), Array(5).fill(true));
  assert.deepEqual(await page.locator("#aims .mark").allInnerTexts(), Array(5).fill("Met"));
  assert.equal((await page.getAttribute("#outline", "points")).split(" ").length, 4);
  assert.deepEqual(await barriers(page), []);
  await page.setViewportSize({ width: 768, height: 1024 });
  const [light, patches] = [await page.locator("#light").boundingBox(), await page.locator("#patches").boundingBox()];
  assert.ok(light.y + light.height <= patches.y);
  await page.click("#save");
  await page.locator("#notice", { hasText: "Saved to sharp.toml" }).waitFor();
  assert.match(fs.readFileSync(file, "utf8"), /mm_per_pixel = 0\.04[78]/);
});

test("the demo links to an operator's screen that inspects a simulated panel", async () => {
  const { url } = await site.launch("demo --count 0 --days 1 --panel SMALL-1 --standards standards", /Open (\S+)/);
  await page.goto(url);
  await page.goto(await page.getByRole("link", { name: "operator's screen" }).getAttribute("href"));
  await word("READY");
  await page.click("#simulate");
  await word("(PASS|FAIL|REVIEW)");
  assert.equal(await text("#serial"), "SIM-000001");
});
