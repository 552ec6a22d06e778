// A standard's usual limits as fields. The service says which there are.

import { element } from "./common.js";
import { make } from "./trial.js";

/** @typedef {{ path: string, label: string, value: string, required: boolean, is_boundary: boolean }} Field */
/** @typedef {{ title: string, note: string, fields: Field[] }} Group */

/** A range in a row's label, such as `0.2 < d ≤ 0.4`, by the letter of its measure. */
const SYMBOLS = { size: "d", width: "W", length: "L" };

const limits = element("limits", HTMLElement);

/** @param {Field} field @param {Group} group */
function labelledInput(field, group) {
  const input = document.createElement("input");
  Object.assign(input, { name: field.path, defaultValue: field.value, autocomplete: "off", spellcheck: false });
  input.placeholder = field.required ? "" : "no limit";
  input.dataset.title = `${group.title}, ${field.label}`;
  const words = make("span", "", field.path.includes(".bands") ? field.label.replace(", ", ",\n") : field.label);
  words.dataset.label = field.label;
  return make("label", "", words, input);
}

/** @param {Group} group */
function fieldset(group) {
  const row = (/** @type {boolean} */ isBoundary) => {
    const fields = group.fields.filter((field) => field.is_boundary === isBoundary);
    return make("div", isBoundary ? "limit-row boundaries" : "limit-row", ...fields.map((each) => labelledInput(each, group)));
  };
  return make("fieldset", "", make("legend", "", group.title), make("p", "muted", group.note), row(false), row(true));
}

/** The place in the list stays. @param {Group[]} groups */
export function showFields(groups) {
  const { scrollTop } = limits;
  limits.replaceChildren(...groups.map(fieldset));
  limits.scrollTop = scrollTop;
}

/** What was typed since the fields were shown, by path. */
export function changedValues() {
  const changed = [...limits.querySelectorAll("input")].filter((input) => input.value !== input.defaultValue);
  return Object.fromEntries(changed.map((input) => [input.name, input.value]));
}

/** Goes to the field that an error names, by its label or by its path. @param {string} message */
export function markFaultyField(message) {
  const inputs = [...limits.querySelectorAll("input")];
  const text = message.toLowerCase();
  const named = inputs.find(({ name, dataset }) => text.startsWith(`${dataset.title?.toLowerCase()}:`) || text.includes(name));
  const faulty = named ?? inputs.find((input) => input.value !== input.defaultValue);
  for (const input of inputs) input.ariaInvalid = input === named ? "true" : null;
  faulty?.focus();
}

/** While a size limit is typed, the rows of its table show the ranges that they will have. @param {HTMLInputElement} input */
export function relabel(input) {
  const table = input.closest(".boundaries")?.parentElement;
  if (!table) return;
  const typed = new Map();
  for (const { name, defaultValue, value } of table.querySelectorAll("input")) {
    const symbol = Object.entries(SYMBOLS).find(([measure]) => name.includes(`.${measure}_limits`))?.[1];
    if (symbol && value !== defaultValue) typed.set(`${symbol} ${Number(defaultValue)}`, value);
  }
  /** @param {string} range */
  const moved = (range) => range.replace(/[\d.]+/g, (size) => typed.get(`${range.match(/[dWL]/)} ${Number(size)}`) ?? size);
  for (const words of table.querySelectorAll("span")) {
    if (!words.closest(".boundaries")) words.textContent = (words.dataset.label ?? "").split(", ").map(moved).join(",\n");
  }
}
