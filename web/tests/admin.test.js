// An admin closes an open service, manages its accounts by keyboard, and reads the audit log.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { Site, barriers } from "./site.js";

const PASSWORD = "four unrelated plain words";
const MARKUP = "<img src=x>";
const site = new Site();

before(() => site.start());
after(() => site.stop());

/** Types into one field after the other, from the one that has the focus, and sends the form. */
async function fillIn(page, ...texts) {
  for (const [index, text] of texts.entries()) {
    if (index > 0) await page.keyboard.press("Tab");
    await page.keyboard.type(text);
  }
  await page.keyboard.press("Enter");
}

test("accounts are added, changed and removed, and the audit log tells of it", async () => {
  const page = await site.newPage();
  const press = (name) => page.getByRole("button", { name, exact: true }).and(page.locator(":visible")).last().press("Enter");
  const done = (text) => page.locator("#done", { hasText: text }).waitFor();
  await page.goto("/admin");
  assert.deepEqual(await barriers(page), []);
  await page.focus("#first-admin [name=name]");
  await fillIn(page, "qa-lead", PASSWORD, `${PASSWORD}!`);
  assert.match(await page.textContent("#trouble"), /passwords differ/);
  await page.keyboard.press("Backspace");
  await page.keyboard.press("Enter");
  await page.locator("#users", { hasText: "you" }).waitFor();

  await press("Add user");
  assert.deepEqual(await barriers(page), []);
  await fillIn(page, MARKUP, "Rev", PASSWORD);
  await done(`Added ${MARKUP}.`);
  await press("Add token");
  await fillIn(page, "line-1");
  await page.locator("#issued[open]").waitFor();
  const headers = { authorization: `Bearer ${await page.inputValue("#token")}` };
  const callerStatus = async () => (await fetch(`${site.url}/api/v1/session`, { headers })).status;
  assert.equal(await callerStatus(), 200);
  await page.keyboard.press("Escape");
  await done("Added line-1.");
  assert.deepEqual(await page.locator(".role").allTextContents(), ["reviewer", "admin", "station"]);
  assert.deepEqual(await barriers(page), []);

  await press("Remove: qa-lead");
  await press("Remove");
  await page.locator("#remove #trouble", { hasText: "last admin" }).waitFor();
  assert.match(site.errors.splice(0).join(), /^[^,]*status of 409[^,]*$/);
  await page.keyboard.press("Escape");
  await press("Remove: line-1");
  await press("Remove");
  await done("Removed line-1.");
  assert.equal(await callerStatus(), 401);
  await press(`Change role: ${MARKUP}`);
  await page.keyboard.type("V");
  await press("Change role");
  await done("Changed the role");

  await page.getByRole("link", { name: "Audit log" }).press("Enter");
  await page.locator("#audit").waitFor();
  assert.match(await page.innerText("#audit tbody tr"), /qa-lead\s+Changed user <img src=x> from reviewer to viewer/i);
  assert.equal(await page.locator("#audit tbody tr").count(), 5);
  assert.deepEqual(await barriers(page), []);
  assert.deepEqual(site.errors, []);
});
