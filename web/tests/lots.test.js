// Two simulated lots in headless Chromium, one accepted and one rejected. The tests run in order.

import assert from "node:assert/strict";
import fs from "node:fs";
import { after, afterEach, before, test } from "node:test";

import { Site, barriers } from "./site.js";

const BAD_LOT = 'B/2 <img src=x>"';
const site = new Site();
let page, good, bad, doubtful;

before(async () => {
  await site.start((toml) => toml.replaceAll("[[tables]]\n", '[[tables]]\nseverity = "minor"\n'));
  page = await site.newPage();
  good = site.simulate("good", "bright_dot:1:1");
  bad = site.simulate("bad", "circular_particle:1:0.8");
  doubtful = site.simulate("doubtful", "dark_spot:1:0.5");
});
afterEach(() => assert.deepEqual(site.errors.splice(0), []));
after(() => site.stop());

const waitForText = (selector, text) => page.locator(selector, { hasText: text }).waitFor();

async function openLot(lot) {
  await page.goto("/lots");
  await page.fill("#open-lot [name=lot]", lot);
  await page.click("#open-lot button");
  await page.waitForURL("**/lot?*");
}

async function save(size) {
  await page.fill("[name=size]", String(size));
  await page.fill("[name=received_on]", new Date().toISOString().slice(0, 10));
  await page.fill("[name=reviewer]", "QA");
  await page.click("#setup button");
  await page.locator("#plan").waitFor();
}

test("a sampled lot counts down, waits for a review, and is accepted", async () => {
  await openLot("A-1");
  await page.selectOption("#choose-part", "SMALL-1");
  await page.waitForURL(/panel=SMALL-1/);
  await page.waitForLoadState();
  assert.equal(await page.locator("[name=aql]").isVisible(), false);
  await page.selectOption("[name=method]", "normal");
  await page.selectOption("[name=aql]", "4.0");
  await page.fill("[name=size]", "20");
  await waitForText("#preview", "sample 3, accept 0, reject 1");
  assert.deepEqual(await barriers(page), []);
  await save(20);
  await waitForText(".reason", "3 panels still to sample");

  for (const serial of ["A1", "A2", "A2"]) await site.post(good, { lot: "A-1", serial });
  await waitForText(".reason", "1 panel still to sample");
  await site.post(doubtful, { lot: "A-1", serial: "A3" });
  await waitForText("h1", "UNDECIDED");

  await page.click("#waiting-panels a");
  await page.waitForLoadState();
  await page.fill("[name=comment]", "Smaller than the limit sample");
  await page.click("[value=pass]");
  await page.locator("#outcome").waitFor();
  await openLot("A-1");
  assert.match(await page.textContent("h1"), /ACCEPTED/);
});

test("a lot that is set up after its first panels is rejected", async () => {
  await site.post(good, { lot: BAD_LOT, serial: "B1" });
  await site.post(bad, { lot: BAD_LOT, serial: "B2" });
  await page.goto("/lots");
  await page.getByRole("link", { name: BAD_LOT }).click();
  await page.waitForLoadState();
  await save(5);
  assert.match(await page.textContent("h1"), /REJECTED/);
  assert.match(await page.textContent(".verdict"), /Still to sample\s*3[^]*Every panel/);
  assert.deepEqual(await barriers(page), []);

  await page.goto("/lots");
  assert.match(await page.textContent("#lots tbody"), /REJECTED\s+B\/2 <img src=x>"[^]*ACCEPTED\s+A-1/);
  assert.deepEqual(await barriers(page), []);
});

test("a change of the setup is kept with its reason", async () => {
  await openLot(BAD_LOT);
  await page.click("summary");
  await page.fill("[name=size]", "6");
  await page.fill("[name=comment]", "One more box");
  await page.click("#setup button");
  await waitForText("#lot-notes", /a lot of 5[^]*a lot of 6[^]*One more box/);
});

test("the supplier's report prints, and its file shows the pictures by itself", async () => {
  await page.click("text=Supplier report");
  await page.waitForURL("**/lot/report?*");
  assert.deepEqual(await barriers(page), []);
  assert.equal((await page.pdf()).subarray(0, 5).toString(), "%PDF-");
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("text=Download")]);

  await page.goto("about:blank");
  await page.setContent(fs.readFileSync(await download.path(), "utf8"));
  assert.match(await page.textContent("main"), /REJECTED[^]*Warranty until[^]*B2[^]*Circular particle/);
  const widths = await page.locator("img").evaluateAll((images) => images.map((image) => image.naturalWidth));
  assert.deepEqual(widths, [560]);
});

test("a reviewer fails a panel with a minor defect as a major one", async () => {
  const { id } = await site.post(doubtful, { lot: "C-3", serial: "C1" });
  await page.goto(`/inspections/${id}/review`);
  await page.fill("[name=reviewer]", "QA");
  await page.fill("[name=comment]", "It hides a digit");
  await page.selectOption("[name=severity]", "major");
  await page.click("[value=fail]");
  await page.locator("#outcome").waitFor();
  await page.goto(`/inspections/${id}`);
  await page.getByRole("link", { name: "C-3" }).click();
  await waitForText("#failed", /C1\s+major/);
});

test("a viewer sees the decision and no form", async () => {
  const { token } = JSON.parse(site.run("token add auditor --role viewer --json"));
  const response = await fetch(`${site.url}/lot?lot=A-1`, { headers: { Authorization: `Bearer ${token}` } });
  const html = await response.text();
  assert.ok(html.includes("ACCEPTED") && !html.includes('id="setup"'));
});
