// A set without its black frame in headless Chromium: failed by a reviewer, and inspected with best effort.

import assert from "node:assert/strict";
import { after, afterEach, before, test } from "node:test";

import { Site, barriers } from "./site.js";

const site = new Site();
let page, onlyWhite;

before(async () => {
  await site.start();
  page = await site.newPage();
  onlyWhite = site.simulate("spotted", "dark_spot:1:1.5").filter((file) => file.endsWith("white.tiff"));
});
afterEach(() => assert.deepEqual(site.errors.splice(0), []));
after(() => site.stop());

const thumbnailWidth = () => page.locator(".thumbnails img").evaluate((img) => img.decode().then(() => img.naturalWidth));

test("a reviewer sees a refused set's frame and fails the panel, but not by Enter", async () => {
  const { id } = await site.post(onlyWhite, { panel: "SMALL-1", serial: "A1" });
  await page.goto(`/inspections/${id}`);
  assert.ok((await thumbnailWidth()) > 300);
  assert.deepEqual(await barriers(page), []);
  await page.fill("[name=reviewer]", "QA");
  await page.fill("[name=comment]", "A large spot");
  await page.press("[name=comment]", "Enter");
  assert.equal((await (await fetch(`${site.url}/api/v1/inspections/${id}`)).json()).version, 0);
  await page.click("#fail-refused button");
  await page.getByText("A reviewer failed this panel").waitFor();
  assert.match(await page.textContent("main"), /Reviewed by QA; now FAIL; “A large spot”/);
});

test("the upload page asks for best effort", async () => {
  await page.goto("/upload");
  await page.setInputFiles("#files", onlyWhite);
  await page.selectOption("[name=panel]", "SMALL-1");
  await page.check("[name=best_effort]");
  await page.click("#upload button");
  await page.waitForURL("**/inspections/*");
  assert.match(await page.textContent(".verdict"), /FAIL[^]*best-effort inspection/);
});
