// The upload page in headless Chromium: usual names are known, and a person assigns the rest.

import assert from "node:assert/strict";
import fs from "node:fs";
import { after, afterEach, before, test } from "node:test";

import { Site, barriers } from "./site.js";

const site = new Site();
let page, files;

before(async () => {
  await site.start();
  page = await site.newPage();
  const frames = site.simulate("spotted", "dark_spot:1:0.9");
  const names = { white: "W255.tif", black: "IMG_0002.tif", gray: "L127.tif", red: "<b>label.tif" };
  files = Object.entries(names).map(([pattern, name]) => {
    const buffer = fs.readFileSync(frames.find((file) => file.endsWith(`${pattern}.tiff`)));
    return { name, mimeType: "image/tiff", buffer };
  });
});
afterEach(() => assert.deepEqual(site.errors.splice(0), []));
after(() => site.stop());

test("usual names are assigned, and a person assigns the rest", async () => {
  await page.goto("/upload");
  await page.setInputFiles("#files", files);
  await page.getByText("Level 127 serves as gray").waitFor();
  const assigned = await page.locator("#frames select").evaluateAll((all) => all.map((each) => each.value));
  assert.deepEqual(assigned, ["white", "", "gray", ""]);
  assert.match(await page.textContent("#frames"), /<b>label.tif Not assigned, as no pattern is in the name/);
  assert.deepEqual(await barriers(page), []);

  const unnamed = page.getByLabel("IMG_0002.tif");
  await unnamed.selectOption("white");
  assert.match(await unnamed.evaluate((choice) => choice.validationMessage), /Only one file/);
  await unnamed.selectOption("black");
  await page.selectOption("[name=panel]", "SMALL-1");
  await page.click("#upload button");
  await page.waitForURL("**/inspections/*");
  const record = await (await fetch(`${site.url}/api/v1${new URL(page.url()).pathname}`)).json();
  assert.deepEqual(record.frames.map((frame) => frame.pattern), ["white", "black", "gray"]);
  assert.equal(record.verdict, "fail");
  assert.ok(record.assumptions.some((sentence) => sentence.includes("level 127")));
});
