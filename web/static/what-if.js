// Tries an edited copy of a standard on stored panels, and adopts it.

import { element, post } from "./common.js";
import { showTrial } from "./trial.js";

const DAY_MS = 24 * 60 * 60 * 1000;

const proposal = element("proposal", HTMLFormElement);
const editor = element("toml", HTMLTextAreaElement);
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
  editor.readOnly = isBusy;
  days.disabled = isBusy;
  element("try", HTMLButtonElement).disabled = isBusy;
}

async function tryTheCopy() {
  const from = new Date(days.value ? Date.now() - Number(days.value) * DAY_MS : 0);
  trouble.hidden = true;
  dropOutcome("Judging the stored findings…");
  setBusy(true);
  const trial = await post(`${route}/trials`, { toml: editor.value, from });
  setBusy(false);
  if (!trial) {
    dropOutcome(invitation);
    return showFaultyLine();
  }
  showTrial(/** @type {import("./trial.js").Trial} */ (trial), proposal.dataset.version);
  waiting.hidden = true;
  outcome.hidden = false;
  // On a narrow screen the figures are below the editor.
  element("yield-before", HTMLElement).closest(".figures")?.scrollIntoView({ block: "nearest" });
}

/** @param {HTMLFormElement} form */
async function adopt(form) {
  const adoption = { ...Object.fromEntries(new FormData(form)), toml: editor.value, replaces: proposal.dataset.version };
  if (await post(`${route}/adoptions`, adoption)) location.assign(`/standards#${proposal.dataset.panel}`);
  else trouble.scrollIntoView({ block: "nearest" });
}

numberLines();
editor.addEventListener("scroll", () => (lineNumbers.scrollTop = editor.scrollTop));
proposal.addEventListener("input", () => {
  numberLines();
  dropOutcome(invitation);
});
document.querySelector("main")?.addEventListener("submit", (event) => {
  event.preventDefault();
  if (event.target === proposal) tryTheCopy();
  else adopt(element("adoption", HTMLFormElement));
});
