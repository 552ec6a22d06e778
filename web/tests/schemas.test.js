// The JSON Schemas, held by an independent validator against files that the program wrote and read.

import assert from "node:assert/strict";
import fs from "node:fs";
import { after, test } from "node:test";

import Ajv from "ajv/dist/2020.js";

import { Site } from "./site.js";

const site = new Site();
const read = (name) => JSON.parse(fs.readFileSync(new URL(`../../${name}`, import.meta.url)));
after(() => site.stop());

function flaws(file, document) {
  const validate = new Ajv({ validateFormats: false }).compile(JSON.parse(site.run(`schema ${file}`)));
  return validate(document) ? "" : JSON.stringify(validate.errors);
}

test("a manifest with a calibration is valid, and one with a misspelt key is not", () => {
  const manifest = { ...read("samples/pass/capture.json"), calibration: read("tests/releases/0.1.0/calibration.json") };
  assert.equal(flaws("manifest", manifest), "");
  assert.match(flaws("manifest", { ...manifest, camera: { bitz: 12 } }), /bitz/);
});

test("a result is valid, and one without its verdict is not", () => {
  const result = read("tests/releases/0.1.0/result.json");
  assert.equal(flaws("result", result), "");
  assert.match(flaws("result", { ...result, verdict: undefined }), /verdict/);
});

test("each built-in standard and its result are valid, and a band that accepts a word of its own is not", () => {
  for (const file of fs.readdirSync(new URL("../../standards", import.meta.url))) {
    const list = { panel: file.replace(".toml", ""), findings: [] };
    fs.writeFileSync(`${site.folder}/list.json`, JSON.stringify(list));
    const result = JSON.parse(site.run("judge list.json --json"));
    assert.equal(flaws("result", result) + flaws("standard", result.standard), "");
    result.standard.tables[0].bands[0].accept = "some";
    assert.match(flaws("standard", result.standard), /accept/);
  }
});
