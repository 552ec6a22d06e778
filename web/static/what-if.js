// Edits a copy of a standard as a form or as TOML, tries it on stored panels, and adopts it.

import { element, post } from "./common.js";
import { changedValues, markFaultyField, relabel, showFields } from "./limits-form.js";
import { showTrial } from "./trial.js";

const DAY_MS = 24 * 60 * 60 * 1000;

const proposal = element("proposal", HTMLFormElement);
const editor = element("toml", HTMLTextAreaElement);
const limits = element("limits", HTMLElement);
const lineNumbers = element("line-numbers", HTMLElement);
const days = element("days", HTMLSelectElement);
const trouble = element("trouble", HTMLElement);
const waiting = element("waiting", HTMLElement);
const outcome = element("outcome", HTMLElement);
const route = `/api/v1/standards/${encodeURIComponent(proposal.dataset.panel ?? "")}`;
const invitation = waiting.textContent;

/** @param {number} [faulty] the line to mark, from 1 */
function numberLines(faulty) {
  const numbers = editor.value.split("\n").map((_, index) => {
    const number = document.createElement(index + 1 === faulty ? "mark" : "span");
    number.textContent = `${index + 1}\n`;
    return number;
  });
  lineNumbers.replaceChildren(...numbers);
  lineNumbers.scrollTop = editor.scrollTop;
}

/** Selects the line that the error names, if it names one. */
function showFaultyLine() {
  const line = Number(trouble.textContent?.match(/^The copy, line (\d+)/)?.[1]);
  if (!line) return;
  const lines = editor.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((length, each) => length + each.length + 1, 0);
  editor.focus();
  editor.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  editor.scrollTop = (editor.scrollHeight * line) / lines.length - editor.clientHeight / 2;
  numberLines(line);
}

/**
 * Figures must never stand beside a text that they are not of, nor an untried text be adopted.
 * @param {string | null} words
 */
function dropOutcome(words) {
  waiting.textContent = words;
  waiting.hidden = false;
  outcome.hidden = true;
}

/** @param {boolean} isBusy */
function setBusy(isBusy) {
  proposal.ariaBusy = isBusy ? "true" : null;
  for (const field of [editor, ...limits.querySelectorAll("input")]) field.readOnly = isBusy;
  days.disabled = isBusy;
}

/** Takes the form's values into the text, and shows the fields of that text. Tells whether it is a valid standard. */
async function reconcile() {
  trouble.hidden = true;
  const edited = await post(`${route}/edits`, { toml: editor.value, changes: changedValues() });
  if (!edited) {
    if (limits.hidden) showFaultyLine();
    else markFaultyField(trouble.textContent ?? "");
    return false;
  }
  editor.value = String(edited.toml);
  showFields(/** @type {import("./limits-form.js").Group[]} */ (edited.groups));
  numberLines();
  return true;
}

/** @param {boolean} isForm */
async function switchView(isForm) {
  if (!(await reconcile())) return;
  limits.hidden = !isForm;
  element("text", HTMLElement).hidden = isForm;
  element("as-form", HTMLElement).ariaPressed = String(isForm);
  element("as-toml", HTMLElement).ariaPressed = String(!isForm);
}

async function tryTheCopy() {
  const from = new Date(days.value ? Date.now() - Number(days.value) * DAY_MS : 0);
  dropOutcome("Judging the stored findings…");
  const trial = (await reconcile()) && (await post(`${route}/trials`, { toml: editor.value, from }));
  if (!trial) return dropOutcome(invitation);
  showTrial(/** @type {import("./trial.js").Trial} */ (trial), proposal.dataset.version);
  waiting.hidden = true;
  outcome.hidden = false;
  outcome.focus({ preventScroll: true });
  // On a narrow screen the figures are below the editor.
  outcome.firstElementChild?.scrollIntoView({ block: "nearest" });
}

/** Nothing can be typed meanwhile, since the answer takes the place of the text. @param {() => Promise<unknown>} work */
async function exclusively(work) {
  if (proposal.ariaBusy) return;
  setBusy(true);
  await work();
  setBusy(false);
}

/** @param {HTMLFormElement} form */
async function adopt(form) {
  const adoption = { ...Object.fromEntries(new FormData(form)), toml: editor.value, replaces: proposal.dataset.version };
  if (await post(`${route}/adoptions`, adoption)) location.assign("history");
  else trouble.scrollIntoView({ block: "nearest" });
}

editor.addEventListener("scroll", () => (lineNumbers.scrollTop = editor.scrollTop));
proposal.addEventListener("input", () => {
  numberLines();
  dropOutcome(invitation);
});
limits.addEventListener("input", ({ target }) => target instanceof HTMLInputElement && relabel(target));
element("as-form", HTMLElement).addEventListener("click", () => exclusively(() => switchView(true)));
element("as-toml", HTMLElement).addEventListener("click", () => exclusively(() => switchView(false)));
document.querySelector("main")?.addEventListener("submit", (event) => {
  event.preventDefault();
  exclusively(event.target === proposal ? tryTheCopy : () => adopt(element("adoption", HTMLFormElement)));
});
exclusively("triesAtOnce" in proposal.dataset ? tryTheCopy : reconcile);
