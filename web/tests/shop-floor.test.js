// What befalls a page on the shop floor, in headless Chromium: a stray scan, and a lost connection.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { Site } from "./site.js";

const site = new Site();
before(() => site.start());
after(() => site.stop());

test("a scan opens its serial and settles nothing, wherever the focus is", async () => {
  const page = await site.newPage();
  const { id, verdict } = await site.post(site.simulate("close", "dark_spot:1:0.5"), { panel: "SMALL-1", serial: "A-1" });
  assert.equal(verdict, "review");
  const barcode = "FCG075VGLBA-G00 4X-17-1";
  const cases = [["h1", "Enter"], ["h1", null], ["[value=fail]", "Enter"], ["#use-ruler", "Enter"]];
  cases.push(["[name=kind]", "Enter"], ["[data-key=s]", "Tab"]);
  for (const [focused, end] of cases) {
    await page.goto("/reviews/next");
    await page.fill("[name=reviewer]", "QA");
    await page.keyboard.press("Escape");
    await page.locator(focused).first().focus();
    await page.keyboard.type(barcode);
    if (end) await page.keyboard.press(end);
    await page.waitForURL((url) => url.searchParams.get("search") === barcode);
  }
  await page.goto("/standards");
  await page.keyboard.type("A-1\n");
  await page.waitForURL(`**/inspections/${id}`);
  assert.equal((await (await fetch(`${site.url}/api/v1/inspections/${id}`)).json()).version, 0);
});

test("a page says when it is not live, and catches up by itself", async () => {
  const page = await site.newPage();
  await page.route("**/api/v1/events", (route) => route.fulfill({ status: 502 }));
  await page.goto("/inspections");
  await page.locator("#not-live").waitFor();
  await site.post(site.simulate("late", "bright_dot:1"), { panel: "SMALL-1", serial: "LATE-1" });
  await page.unroute("**/api/v1/events");
  await page.getByText("LATE-1").waitFor();
  await page.locator("#not-live").waitFor({ state: "hidden" });
});
