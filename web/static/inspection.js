// Links the standard's rows, the map, the findings and the viewer, and lets a reviewer fail a refused set.

import { post } from "./common.js";
import { Viewer } from "./viewer.js";

const viewer = document.getElementById("viewer") ? new Viewer() : null;

/** @param {string} number */
function choose(number) {
  for (const each of document.querySelectorAll("[data-finding]")) {
    each.classList.toggle("chosen", each.getAttribute("data-finding") === number);
  }
  const { x, y, reach, frame } = document.getElementById(`finding-${number}`)?.dataset ?? {};
  if (frame) viewer?.focusOn({ x: Number(x), y: Number(y) }, Number(reach), frame);
}

document.addEventListener("click", (event) => {
  const number = event.target instanceof Element && event.target.closest("[data-finding]")?.getAttribute("data-finding");
  if (!number) return;
  choose(number);
  history.replaceState(null, "", `#finding-${number}`);
  if (!viewer) return;
  event.preventDefault();
  viewer.svg.scrollIntoView({ block: "nearest" });
});

if (location.hash.startsWith("#finding-")) choose(location.hash.slice("#finding-".length));

/** @param {HTMLFormElement} form */
async function failRefused(form) {
  if (!form.reportValidity()) return;
  const { id, version } = form.dataset;
  const review = { ...Object.fromEntries(new FormData(form)), version: Number(version), disposition: "fail" };
  if (await post(`/api/v1/inspections/${id}/reviews`, review)) location.reload();
}

const refused = document.getElementById("fail-refused");
if (refused instanceof HTMLFormElement) {
  // Only the button fails the panel: a barcode scanner ends its text with Enter.
  refused.addEventListener("submit", (event) => event.preventDefault());
  refused.querySelector("button")?.addEventListener("click", () => failRefused(refused));
}
