// Shows what a proposed standard would have made of the stored panels.

import { element } from "./common.js";

/** @typedef {"pass" | "review" | "fail"} Verdict */

/**
 * @typedef {object} ChangedPanel
 * @property {string} id
 * @property {string | null} serial
 * @property {Verdict} before
 * @property {Verdict} after
 * @property {string | null} changed_by
 * @property {string} reason
 */

/** @typedef {{ item: string, before: string | null, after: string | null }} Difference */

/**
 * @typedef {object} Trial
 * @property {string} in_force
 * @property {string} proposed
 * @property {number} panels
 * @property {number} simulated
 * @property {number | null} yield_before
 * @property {number | null} yield_after
 * @property {Record<Verdict, Record<Verdict, number>>} verdicts
 * @property {number} changed_count
 * @property {ChangedPanel[]} changes
 * @property {number} unjudged
 * @property {string | null} unjudged_because
 * @property {string[]} blind_spots
 * @property {Difference[]} differences
 * @property {string[]} warnings
 */

/** @type {Verdict[]} */
const VERDICTS = ["pass", "review", "fail"];

/**
 * Strings among the children stay text.
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** @param {string} id @param {(Node | string)[]} children */
function fill(id, ...children) {
  element(id, HTMLElement).replaceChildren(...children);
}

/** @param {number} number */
function counted(number) {
  return number.toLocaleString("en-US");
}

/** @param {number | null} share */
function percent(share) {
  return share === null ? "–" : `${(100 * share).toFixed(1)}%`;
}

/** @param {Verdict} verdict */
function badge(verdict) {
  return make("span", `badge ${verdict}`, verdict.toUpperCase());
}

/** @param {Trial} trial @param {Verdict} before */
function verdictRow(trial, before) {
  const cells = VERDICTS.map((after) => {
    const count = trial.verdicts[before][after];
    return make("td", count > 0 && after !== before ? `number moved ${after}` : "number", counted(count));
  });
  return make("tr", "", make("th", "", badge(before)), ...cells);
}

/** @param {ChangedPanel} panel */
function changedRow(panel) {
  const link = make("a", "", panel.serial ?? "No serial");
  link.setAttribute("href", `/inspections/${encodeURIComponent(panel.id)}`);
  // The copy lives only in this page.
  link.setAttribute("target", "_blank");
  const row = make("td", "", panel.changed_by ?? panel.reason);
  row.title = panel.reason;
  const verdicts = [panel.before, panel.after].map((verdict) => make("td", "", badge(verdict)));
  return make("tr", "", make("td", "name", link), ...verdicts, row);
}

/** @param {Difference} difference */
function differenceRow({ item, before, after }) {
  return make("tr", "", make("td", "", item), make("td", "old", before ?? "not set"), make("td", "new", after ?? "not set"));
}

/** @param {Trial} trial @param {string | undefined} copied */
function notices(trial, copied) {
  /** @type {[boolean, string, string][]} */
  const cases = [
    [trial.in_force !== copied, "fail", `Version ${trial.in_force} came into force after this copy was made.`],
    [trial.proposed === trial.in_force, "neutral", "The copy states the same as the standard in force."],
    [trial.panels + trial.unjudged === 0, "neutral", "No panel of this part was inspected in this period."],
    [trial.unjudged > 0, "fail", `${counted(trial.unjudged)} more panels cannot be judged: ${trial.unjudged_because}.`],
    [trial.simulated > 0, "neutral", `${counted(trial.simulated)} of these panels are of simulated captures.`],
  ];
  const warnings = [...trial.warnings, ...trial.blind_spots].map((sentence) => make("p", "notice review", sentence));
  return [...warnings, ...cases.filter(([holds]) => holds).map(([, tone, words]) => make("p", `notice ${tone}`, words))];
}

/**
 * @param {Trial} trial
 * @param {string | undefined} copied the version that was in force when the copy was made
 */
export function showTrial(trial, copied) {
  fill("differences", ...trial.differences.map(differenceRow));
  element("difference", HTMLElement).hidden = trial.differences.length === 0;
  fill("yield-before", percent(trial.yield_before));
  fill("yield-after", percent(trial.yield_after));
  fill("changed-count", counted(trial.changed_count));
  fill("of-panels", `of ${counted(trial.panels)} panels change`);
  fill("notices", ...notices(trial, copied));
  fill("verdicts", ...VERDICTS.map((before) => verdictRow(trial, before)));
  const isCut = trial.changes.length < trial.changed_count;
  fill("changes-heading", isCut ? `The newest ${trial.changes.length} changed panels` : "Changed panels");
  fill("changed", ...trial.changes.map(changedRow));
  element("changes", HTMLElement).hidden = trial.changes.length === 0;
  document.getElementById("proposed")?.replaceChildren(trial.proposed);
  document.getElementById("adoption")?.toggleAttribute("hidden", trial.proposed === trial.in_force);
}
