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
  await page.click("#SMALL-1 >> text=Try a change");
  await page.locator("#line-numbers span").first().waitFor();
  const toml = await page.inputValue("#toml");

  await page.fill("#toml", toml.replace("bright_singles = 4", "bright_singles = none"));
  await page.click("#try");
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
  await page.fill("[name=admin]", "Mei");
  await page.fill("[name=reason]", MARKUP);
  await page.click("#adoption button");
  await page.waitForURL("**/standards#SMALL-1");
  assert.match(await page.textContent("#SMALL-1 .adoption"), /<img src=x>\s+Version \w{12}, adopted by Mei/);
  assert.equal((await site.post(dotted, { serial: "DOT-2" })).verdict, "fail");
  assert.deepEqual(site.errors, []);
});
