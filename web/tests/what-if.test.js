// A limit is tightened: the copy is edited, tried on stored panels and adopted.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { Site, barriers } from "./site.js";

const MARKUP = "<img src=x>";
const site = new Site();

before(() => site.start());
after(() => site.stop());

test("a copy of a standard is corrected, tried and adopted", async () => {
  const [dotted, spotted] = [site.simulate("dotted", "bright_dot:1:1"), site.simulate("spotted", "dark_spot:1:0.3")];
  await site.post(dotted, { serial: MARKUP });
  await site.post(spotted, { serial: "SPOT-1" });
  const page = await site.newPage();
  await page.goto("/standards");
  await page.click("#SMALL-1 >> text=Edit limits");
  await page.locator("#limits input").first().waitFor();
  await page.click("#as-toml");
  await page.locator("#line-numbers span").first().waitFor();
  const toml = await page.inputValue("#toml");

  await page.fill("#toml", toml.replace("bright_singles = 4", "bright_singles = none"));
  await page.click("#try");
  await page.locator("#line-numbers mark").waitFor();
  const line = 1 + toml.split("\n").findIndex((each) => each.startsWith("bright_singles"));
  assert.equal(Number(await page.textContent("#line-numbers mark")), line);
  assert.match(await page.textContent("#trouble"), new RegExp(`^The copy, line ${line}\\b`));
  assert.match(site.errors.splice(0).join(), /^[^,]*status of 422[^,]*$/);

  await page.keyboard.type("bright_singles = 0");
  await page.click("#try");
  await page.locator("#outcome").waitFor();
  assert.deepEqual(await page.locator(".figures strong").allTextContents(), ["100.0%", "50.0%", "1"]);
  assert.deepEqual(await page.locator("#verdicts tr:first-child td").allTextContents(), ["1", "0", "1"]);
  assert.deepEqual(await page.locator("#changed td").allTextContents(), [MARKUP, "PASS", "FAIL", "Bright dots, single"]);
  assert.deepEqual(await barriers(page), []);

  await page.locator("#toml").pressSequentially(" ");
  assert.equal(await page.locator("#adoption").isVisible(), false);
  await page.click("#try");
  await page.fill("[name=admin]", "qa-lead");
  await page.fill("[name=reason]", MARKUP);
  await page.click("#adoption button");
  await page.waitForURL("**/standards/SMALL-1/history");
  await page.goto("/standards");
  assert.match(await page.textContent("#SMALL-1 .adoption"), /<img src=x>\s+Version \w{12}, adopted by qa-lead/);
  assert.equal((await site.post(dotted, { serial: "DOT-2" })).verdict, "fail");
  assert.deepEqual(site.errors, []);
});

test("a part is added, its limits are edited in the form, and the change is reverted", async () => {
  const page = await site.newPage();
  const field = (group, label) => page.getByRole("group", { name: group }).getByLabel(label, { exact: true });
  const adopt = async () => {
    await page.locator("[name=admin]").fill("qa-lead");
    await page.keyboard.press("Enter");
    await page.waitForURL("**/history");
  };
  await page.goto("/standards");
  await page.getByRole("link", { name: "Add a part" }).press("Enter");
  await page.waitForURL("**/new");
  assert.deepEqual(await barriers(page), []);
  for (const text of ["A/B 7", "800", "480", "", "", "7", "SMALL", "qa-lead", "New supplier"]) {
    await page.keyboard.type(text);
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press("Enter");

  const total = field("Dot defects", "Total dot defects allowed");
  await total.fill("many");
  await total.press("Enter");
  await page.locator("[name='dots.total'][aria-invalid=true]:focus").waitFor();
  assert.match(site.errors.splice(0).join(), /^[^,]*status of 422[^,]*$/);
  await total.fill("7");
  await field("Polarizer bubble", "Size limit 3 (mm)").fill("0.65");
  await field("Polarizer bubble", "0.65 < d").press("Enter");
  await page.locator("#outcome").waitFor();
  const changed = ["7", "0.3 < d ≤ 0.65: 3 allowed", "0.65 < d: 0 allowed"];
  assert.deepEqual(await page.locator("#differences .new").allTextContents(), changed);
  assert.match(await page.inputValue("#toml"), /# These figures are second-hand/);
  assert.deepEqual(await barriers(page), []);
  await page.fill("[name=reason]", "Agreed with the supplier");
  await adopt();
  assert.deepEqual(await page.locator(".new").allTextContents(), changed);
  assert.deepEqual(await barriers(page), []);

  await page.getByRole("link", { name: "Revert to this version" }).press("Enter");
  await page.locator("#outcome").waitFor();
  assert.deepEqual(await page.locator("#differences .old").allTextContents(), changed);
  await adopt();
  const versions = (await page.locator("main h2").allTextContents()).map((heading) => heading.split(" ")[1]);
  assert.deepEqual([versions.length, versions[0]], [3, versions[2]]);
  assert.deepEqual(site.errors, []);
});
