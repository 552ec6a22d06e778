// An admin adds, changes and removes accounts. Each action is a form in a dialog.

import { element, post, showTrouble } from "./common.js";

const ACCOUNTS = "/api/v1/accounts";

const trouble = element("trouble", HTMLElement);
/** The account that the open dialog is about. */
let chosen = "";

/**
 * A form's fields without the empty ones. If a password is typed twice and differs, it shows that and gives null.
 * @param {HTMLFormElement} form
 */
function filledFields(form) {
  form.lastElementChild?.before(trouble);
  const { again, ...fields } = Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
  if (again === undefined || again === fields.password) return fields;
  showTrouble({ message: "the two passwords differ", hint: "Type them again." });
  return null;
}

/** The first account closes the service, so its owner is signed in at once. @param {HTMLFormElement} form */
async function addFirstAdmin(form) {
  const login = filledFields(form);
  if (!login || !(await post(ACCOUNTS, { ...login, kind: "user", role: "admin" }))) return;
  await post("/api/v1/session", login);
  location.reload();
}

/** @param {HTMLElement} button */
function openDialog(button) {
  const { opens = "", name = "", role } = button.dataset;
  const dialog = element(opens, HTMLDialogElement);
  chosen = name;
  trouble.hidden = true;
  dialog.querySelector("form")?.reset();
  dialog.querySelector("[data-account]")?.replaceChildren(name);
  const roles = dialog.querySelector("select");
  if (roles && role) roles.value = role;
  dialog.showModal();
}

/** An admin who has changed their own account may have lost the page, and is shown what they get in its place. */
async function refreshLists() {
  const response = await fetch(location.href).catch(() => null);
  const lists = new DOMParser().parseFromString((await response?.text()) ?? "", "text/html").getElementById("accounts");
  if (!lists) return location.reload();
  element("accounts", HTMLElement).replaceWith(lists);
}

/** Resolves once the admin has closed it. @param {string} token */
function showToken(token) {
  const [dialog, field] = [element("issued", HTMLDialogElement), element("token", HTMLInputElement)];
  field.value = token;
  dialog.showModal();
  field.select();
  return new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true })).then(() => (field.value = ""));
}

/** @param {HTMLFormElement} form */
async function change(form) {
  const { route, method, done } = form.dataset;
  const path = route === undefined ? ACCOUNTS : `${ACCOUNTS}/${encodeURIComponent(chosen)}${route}`;
  const fields = filledFields(form);
  const account = fields && (await post(path, fields, method));
  if (!account) return;
  form.closest("dialog")?.close();
  form.reset();
  if (typeof account.token === "string") await showToken(account.token);
  await refreshLists();
  const notice = element("done", HTMLElement);
  notice.textContent = `${done} ${account.signs_as ?? account.name}.`;
  notice.hidden = false;
  notice.focus();
}

const main = document.querySelector("main");
main?.addEventListener("click", ({ target }) => {
  if (!(target instanceof HTMLElement)) return;
  if (target.dataset.opens) openDialog(target);
  else if (target.matches("[data-close]")) target.closest("dialog")?.close();
});
main?.addEventListener("submit", async (event) => {
  const form = event.target;
  event.preventDefault();
  // A second Enter must not renew a token twice.
  if (!(form instanceof HTMLFormElement) || form.ariaBusy) return;
  form.ariaBusy = "true";
  await (form.id === "first-admin" ? addFirstAdmin(form) : change(form));
  form.ariaBusy = null;
});
