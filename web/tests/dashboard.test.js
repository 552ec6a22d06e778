// A day's work in headless Chromium. The tests run in order, on one store.

import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { after, afterEach, before, test } from "node:test";

import { Site, barriers } from "./site.js";

const MARKUP = '<script>window.hacked = 1</script>"><img src=x>';
const site = new Site();
let page, failing, doubtful, failedPage;

before(async () => {
  await site.start();
  page = await site.newPage();
  failing = site.simulate("failing", "circular_particle:1:0.8,bright_dot:1:1");
  doubtful = site.simulate("doubtful", "dark_spot:1:0.5");
});
afterEach(() => assert.deepEqual(site.errors.splice(0), []));
after(() => site.stop());

/** The browser logs each answer with an error status, also one that a page explains. */
async function expectStatus(status) {
  await page.locator("#trouble").waitFor();
  assert.match(site.errors.splice(0).join(), new RegExp(`^[^,]*status of ${status}[^,]*$`));
  return page.textContent("#trouble");
}

test("an empty store says how to get the first result", async () => {
  const response = await page.goto("/");
  assert.match(await page.textContent("main"), /No panel has been inspected yet/);
  assert.match(response.headers()["content-security-policy"], /default-src 'none'; script-src 'self';/);
});

test("an upload that cannot be judged gets the gate's advice", async () => {
  await page.goto("/upload");
  await page.setInputFiles("#files", failing.filter((file) => file.endsWith("white.tiff")));
  await page.selectOption("[name=panel]", "SMALL-1");
  await page.click("text=Inspect >> nth=-1");
  assert.match(await expectStatus(422), /no black frame.*Capture it/);
});

test("an upload leads to its verdict, and markup in a serial stays text", async () => {
  await page.goto("/upload");
  await page.setInputFiles("#files", failing);
  await page.fill("#upload [name=serial]", MARKUP);
  await page.fill("[name=lot]", "L&1");
  await page.click("#upload button");
  await page.waitForURL("**/inspections/*");
  failedPage = new URL(page.url()).pathname;
  assert.match(await page.textContent(".reason"), /^Circular particle of 0.\d+ mm. None over 0.5 mm is allowed.$/);
  assert.match(await page.textContent(".facts time"), / KST$/);
  for (const address of [failedPage, `${failedPage}/certificate`, "/", "/inspections", "/lot?lot=L%261"]) {
    await page.goto(address);
    assert.ok((await page.textContent("main")).includes(MARKUP), address);
    assert.equal(await page.evaluate(() => window.hacked), undefined);
  }
});

test("a failed panel's first screen has its reason, its defect, the gauge and the map", async () => {
  const usual = page.viewportSize();
  for (const [width, height] of [[1440, 900], [1024, 768], [768, 1024]]) {
    await page.setViewportSize({ width, height });
    await page.goto(failedPage);
    await page.locator("#picture[href]").waitFor();
    for (const part of [".reason", "#viewer", ".scale-bar", "#chosen .gauge", ".map"]) {
      const box = await page.locator(part).boundingBox();
      assert.ok(box.y + box.height <= height && box.x + box.width <= width, `${part} at ${width} px`);
    }
    assert.ok((await page.locator("#viewer").boundingBox()).width >= 300);
  }
  await page.setViewportSize(usual);
  assert.equal(await page.locator(".standard tbody tr:visible").count(), 4);
  await page.check("#all-rows");
  assert.ok((await page.locator(".standard tbody tr:visible").count()) > 20);
});

test("a row leads to its finding, magnified, and the ruler measures it", async () => {
  await page.goto(failedPage);
  await page.click(".standard tr.fail a");
  assert.match(await page.textContent(".finding.chosen"), /circular particle/);
  assert.equal(await page.locator(".map .chosen").count(), 1);
  await page.click("#zoom-in");
  await page.click("#frames [value=unlit]");
  await page.locator('#picture[href*="/unlit?"]').waitFor();
  const side = Number(await page.getAttribute("#picture", "width"));
  assert.ok(side > 0.5 && side < 2, `${side} mm`);

  await page.check("#use-ruler");
  await page.locator("#viewer").scrollIntoViewIfNeeded();
  const box = await page.locator("#viewer").boundingBox();
  await page.mouse.move(box.x + box.width / 4, box.y + box.height / 2);
  await page.mouse.down();
  await page.mouse.move(box.x + (3 * box.width) / 4, box.y + box.height / 2);
  await page.mouse.up();
  const length = Number((await page.textContent("#readout")).match(/[\d.]+/)[0]);
  assert.ok(Math.abs(length - side / 2) < 0.01, `${length} of ${side} mm`);
});

test("new results arrive live, and filters live in the URL", async () => {
  await page.goto("/inspections");
  const result = await site.post(doubtful, { serial: "CLOSE-1", station: "Line 1" });
  assert.equal(result.verdict, "review");
  await page.getByRole("link", { name: "CLOSE-1" }).waitFor();
  await page.selectOption("[name=kind]", "dark_spot");
  await page.click("#filters button");
  await page.waitForURL(/kind=dark_spot/);
  assert.deepEqual(await page.locator(".serial a").allTextContents(), ["CLOSE-1"]);
  const csv = await (await page.request.get(await page.getAttribute("text=Export CSV", "href"))).text();
  assert.ok(csv.includes("CLOSE-1") && !csv.includes("hacked"), csv);
});

test("a bar, a cell and a point each lead to what is behind them", async () => {
  await page.goto("/");
  await page.locator("#reasons tr", { hasText: "Circular particle" }).click();
  assert.deepEqual(await page.locator(".serial a").allTextContents(), [MARKUP]);
  assert.match(await page.textContent(".count"), /1 inspection.*Reason: Circular particle, 0.5 < d/s);

  await page.goto("/");
  await page.locator("#kinds tr", { hasText: "dark spot" }).click();
  await page.locator(".gallery img").evaluate((image) => image.decode());
  await page.click(".gallery a");
  assert.match(await page.textContent("h1"), /CLOSE-1/);
  assert.match(await page.textContent("#chosen"), /dark spot/);

  await page.goto("/");
  const cells = await page.locator(".heat a").evaluateAll((links) => links.map((link) => link.getAttribute("href")));
  const kinds = [];
  for (const address of cells) {
    await page.goto(address);
    kinds.push(...(await page.locator(".gallery strong").allTextContents()).map((words) => words.split(" of ")[0]));
  }
  assert.deepEqual(kinds.sort(), ["Bright dot", "Circular particle", "Dark spot"]);

  await page.goto("/?station=Line+1");
  await page.locator("#charts a").first().focus();
  await page.keyboard.press("Enter");
  await page.waitForURL(/inspections\?station=Line\+1.*from=.*to=/);
  assert.deepEqual(await page.locator(".serial a").allTextContents(), ["CLOSE-1"]);
});

test("a search with one hit opens it", async () => {
  await page.goto("/");
  await page.fill(".top [name=search]", "ose-");
  await page.keyboard.press("Enter");
  await page.locator("h1", { hasText: "CLOSE-1" }).waitFor();
});

test("a review says what each button does, shows its outcome, and can be undone or skipped", async () => {
  const other = await site.post(doubtful, { serial: "CLOSE-2" });
  await page.goto("/reviews/next");
  await page.keyboard.press("n");
  await page.waitForURL(`**/${other.id}/review`);
  await page.keyboard.press("l");
  await page.locator('#picture[href*="smooth=true"]').waitFor();
  await page.keyboard.press("2");
  await page.locator('#picture[href*="/black?"]').waitFor();

  await page.fill("[name=reviewer]", "night shift");
  for (const name of ["a_mm", "b_mm"]) await page.fill(`[name=${name}]`, "0.7");
  await page.locator("[value=correct] output", { hasText: "The panel fails" }).waitFor();
  await page.click("[value=correct]");
  await page.locator("#outcome h2", { hasText: "FAIL" }).waitFor();
  assert.deepEqual(await barriers(page), []);
  await page.keyboard.press("u");
  await page.locator("#outcome", { hasText: "Review 1 undone by night shift; now REVIEW" }).waitFor();

  await page.fill("[name=comment]", "Seen under the loupe");
  await page.click("[value=pass]");
  await page.locator("#outcome h2", { hasText: "PASS" }).waitFor();
  await page.goto("/inspections?disposition=pass");
  assert.match(await page.textContent(".summaries"), /A reviewer passed this panel. “Seen under the loupe”/);
});

test("a failed daily check marks its station, and leads to its items", async () => {
  const settings = `name = ${JSON.stringify(MARKUP)}
    panel = "SMALL-1"
    calibration = "calibration.json"
    camera.kind = "virtual"
    server.url = "${site.url}"
    virtual.scale = 5.3\n`;
  const [file, station] = [path.join(site.folder, "station.toml"), "--config station.toml --standards standards"];
  fs.writeFileSync(file, settings);
  site.run(`station capture ${station} --out reference`);
  site.run("calibrate reference --standards standards --out calibration.json");
  assert.match(site.run(`station check ${station} --seed 1`), /CHECK PASSED/);
  fs.appendFileSync(file, "virtual.zoom = 1.012");
  assert.throws(() => site.run(`station check ${station} --seed 2`), { status: 1 });

  await page.goto("/");
  assert.match(await page.textContent(".alarm"), /FAIL.*failed its daily check.*Scale/s);
  await page.click(".alarm a");
  assert.ok((await page.textContent(".station h2")).includes(MARKUP));
  assert.equal(await page.locator("tr:has(.badge.fail) circle").count(), 2);
  assert.equal(await page.locator("circle.outside").count(), 1);
  const usual = page.viewportSize();
  for (const width of [1440, 800, usual.width]) {
    await page.setViewportSize({ ...usual, width });
    assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= width, `${width} px`);
  }
});

test("no page has a serious barrier", async () => {
  const others = ["/", "/inspections", "/defects", "/reviews", "/reviews/next", "/upload", "/standards"];
  others.push("/lot?lot=L%261", "/sign-in");
  const found = [];
  for (const address of [failedPage, `${failedPage}/certificate`, "/stations", ...others]) {
    await page.goto(address);
    found.push(...(await barriers(page)));
  }
  assert.deepEqual(found, []);
});

test("a review from the keyboard is judged anew, and a second reviewer does not overwrite it", async () => {
  const first = await site.newPage();
  for (const each of [page, first]) {
    await each.goto("/reviews/next");
    await each.fill("[name=reviewer]", "day shift");
    await each.keyboard.press("Escape");
  }
  const record = new URL(first.url()).pathname.replace("/review", "");
  for (const size of ["0.47", "0.43"]) {
    await first.keyboard.press(size === "0.47" ? "s" : "Tab");
    await first.locator("input[type=number]:focus").waitFor();
    await first.keyboard.press("Control+A");
    await first.keyboard.type(size);
  }
  await first.keyboard.press("Enter");
  await first.locator("#outcome").waitFor();
  await first.keyboard.press("n");
  await first.getByText("No open reviews").waitFor();
  await first.close();

  await page.keyboard.press("d");
  assert.match(await expectStatus(409), /just reviewed by day shift. Your decision was not saved/);
  await page.goto(record);
  assert.match(await page.textContent("h1"), /PASS/);
  assert.match(await page.textContent("main"), /Reviewed by day shift; #1 measured again, a 0.47 mm, b 0.43 mm; now PASS/);
});

test("a report prints without its button, and a saved report needs no other file", async () => {
  await page.goto(`${failedPage}/certificate`);
  assert.match(await page.textContent("main"), /Acme & Sons.*Back to the inspection.*Signature/s);
  assert.equal((await page.pdf()).subarray(0, 5).toString(), "%PDF-");
  await page.emulateMedia({ media: "print" });
  assert.equal(await page.locator("#print").isVisible(), false);
  await page.emulateMedia({ media: "screen" });

  assert.throws(() => site.run("inspect failing --standards standards --out report"), { status: 1 });
  await page.goto("about:blank");
  await page.setContent(fs.readFileSync(path.join(site.folder, "report/report.html"), "utf8"));
  const widths = await page.locator("img").evaluateAll((images) => images.map((image) => image.naturalWidth));
  assert.deepEqual(widths, [560, 560, 560]);
});

test("a page of another site cannot post a review", async () => {
  const headers = { Origin: "http://127.0.0.1:1", "Content-Type": "application/json" };
  const body = JSON.stringify({ version: 0, reviewer: "nobody", disposition: "pass", comment: "forged" });
  const response = await fetch(`${site.url}/api/v1${failedPage}/reviews`, { method: "POST", headers, body });
  assert.equal(response.status, 403);
});

test("once there is an account, pages ask to sign in, and signing out ends that", async () => {
  site.run("user add quality --role viewer", "a long enough password\n");
  await page.goto(failedPage);
  await page.fill("[name=name]", "quality");
  await page.fill("[name=password]", "not the password");
  await page.keyboard.press("Enter");
  assert.match(await expectStatus(401), /name or the password is wrong/);
  await page.fill("[name=password]", "a long enough password");
  await page.keyboard.press("Enter");
  await page.waitForURL(`**${failedPage}`);
  assert.equal(await page.getByRole("link", { name: "Review", exact: true }).count(), 0);

  await page.waitForLoadState("networkidle");
  await page.click("#sign-out");
  await page.waitForURL("**/sign-in");
  await page.goto("/inspections");
  assert.match(page.url(), /sign-in\?next=%2Finspections$/);
});
