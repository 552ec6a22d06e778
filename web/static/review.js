// Sends a reviewer's decision on one finding or on the panel, and tells beforehand what each choice would do.

import { element, post, showTrouble } from "./common.js";
import { Viewer } from "./viewer.js";

const SIZE_PAIRS = [["a_mm", "b_mm"], ["width_mm", "length_mm"]];
const TEXT_FIELDS = ["reviewer", "comment"];
/** @type {Record<string, string>} */
const OUTCOMES = { pass: "✓ The panel passes", fail: "✕ The panel fails", review: "? It stays in review" };
const RELOAD = "Your decision was not saved. Reload the page to see theirs.";

/** @param {HTMLFormElement} form @param {string} name */
function field(form, name) {
  const found = form.elements.namedItem(name);
  return found instanceof HTMLInputElement || found instanceof HTMLSelectElement ? found : null;
}

/**
 * The pairs of sizes that were changed.
 * @param {HTMLFormElement} form
 * @returns {Record<string, number>}
 */
function changedSizes(form) {
  const isChanged = (/** @type {string} */ name) => field(form, name)?.value !== field(form, name)?.getAttribute("value");
  const names = SIZE_PAIRS.filter((pair) => pair.some(isChanged)).flat().filter((name) => field(form, name)?.value);
  return Object.fromEntries(names.map((name) => [name, Number(field(form, name)?.value)]));
}

/** @param {HTMLFormElement} form */
function listedKind(form) {
  return form.querySelector("option[selected]")?.getAttribute("value");
}

/** @param {HTMLFormElement} form */
function isCorrected(form) {
  return field(form, "kind")?.value !== listedKind(form) || Object.keys(changedSizes(form)).length > 0;
}

/**
 * What a button asks of the API.
 * @param {HTMLFormElement} form
 * @param {string} choice
 */
function request(form, choice) {
  if (choice === "undo") return { undo: true, comment: null };
  if (choice === "pass") return { disposition: choice };
  if (choice === "fail") return { disposition: choice, severity: field(form, "severity")?.value || null };
  const finding = Number(form.dataset.finding);
  if (choice === "confirm") return { changes: [{ finding, action: "confirm" }] };
  const sizes = changedSizes(form);
  const kind = choice === "dust" ? "dust" : field(form, "kind")?.value;
  const onlySizes = kind === listedKind(form) && Object.keys(sizes).length > 0;
  return { changes: [{ finding, ...sizes, ...(onlySizes ? { action: "remeasure" } : { action: "reclass", kind }) }] };
}

/**
 * Writes into a button what it would do to the verdict.
 * @param {HTMLFormElement} form
 * @param {HTMLOutputElement} output
 */
async function foretell(form, output) {
  const asked = () => JSON.stringify(request(form, output.closest("button")?.value ?? ""));
  const [body, headers] = [asked(), { "Content-Type": "application/json" }];
  const address = `/api/v1/inspections/${form.dataset.id}/reviews/preview`;
  const isIdle = output.closest("button")?.value === "correct" && !isCorrected(form);
  output.className = isIdle ? "neutral" : "";
  output.textContent = isIdle ? "Change the kind or a size first" : "";
  if (isIdle) return;
  const answer = await fetch(address, { method: "POST", headers, body }).then((reply) => reply.json()).catch(() => null);
  if (!answer?.headline || body !== asked()) return;
  output.className = answer.disposition ?? "neutral";
  output.textContent = OUTCOMES[answer.disposition] ?? "Type its sizes first";
  // The page's own headline already tells why, unless this choice brings another reason.
  const isNews = answer.disposition === "review" && answer.headline !== document.querySelector(".reason")?.textContent;
  if (isNews) output.append(Object.assign(document.createElement("small"), { textContent: answer.headline }));
}

/** @param {HTMLFormElement} form @param {string} choice */
async function send(form, choice) {
  if (choice === "correct" && !isCorrected(form)) return;
  field(form, "comment")?.toggleAttribute("required", ["pass", "fail"].includes(choice));
  // A field that is folded away cannot show that it is empty.
  if (!form.checkValidity()) form.closest("details")?.setAttribute("open", "");
  if (!form.reportValidity() || form.ariaBusy) return;
  const { id, version } = form.dataset;
  const [reviewer, comment] = TEXT_FIELDS.map((name) => field(form, name)?.value);
  if (reviewer) localStorage.setItem("reviewer", reviewer);
  const review = { version: Number(version), reviewer, comment, ...request(form, choice) };
  form.ariaBusy = "true";
  if (await post(`/api/v1/inspections/${id}/reviews`, review, "POST", explain)) location.replace(location.pathname);
  else form.ariaBusy = null;
}

/** @param {import("./common.js").Trouble} trouble */
function explain(trouble) {
  const name = trouble.message.match(/is at version .*, since (.*) has changed it$/)?.[1];
  showTrouble(name ? { message: `This panel was just reviewed by ${name}`, hint: RELOAD } : trouble);
}

/** @param {HTMLFormElement} form @param {KeyboardEvent} event */
function onKey(form, event) {
  const focused = document.activeElement;
  const isTyping = focused instanceof HTMLInputElement || focused instanceof HTMLSelectElement;
  if (isTyping && event.key === "Escape") focused.blur();
  if (focused === field(form, "kind") && event.key === "Enter") send(form, "correct");
}

/** @param {HTMLFormElement} form */
function start(form) {
  field(form, "reviewer")?.setAttribute("value", localStorage.getItem("reviewer") ?? "");
  const foretellAll = () => form.querySelectorAll("output").forEach((output) => foretell(form, output));
  const isInText = () => TEXT_FIELDS.some((name) => document.activeElement === field(form, name));
  foretellAll();
  form.addEventListener("input", () => isInText() || foretellAll());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (!isInText()) send(form, "correct");
    else if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  });
  for (const button of form.elements) {
    if (!(button instanceof HTMLButtonElement) || button.type !== "button") continue;
    button.addEventListener("click", () => send(form, button.value));
  }
  document.addEventListener("keydown", (event) => onKey(form, event));
}

if (document.getElementById("viewer")) new Viewer().open(element("chosen", HTMLElement).querySelector(".details"));
const form = document.getElementById("review");
if (form instanceof HTMLFormElement) start(form);
