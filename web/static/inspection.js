// Links the standard's rows, the map, the findings and the viewer, and lets a reviewer fail a refused set.

import { element, post } from "./common.js";
import { Viewer } from "./viewer.js";

const viewer = document.getElementById("viewer") ? new Viewer() : null;

/** @param {string} number */
function choose(number) {
  const details = document.getElementById(`finding-${number}`)?.querySelector(".details");
  if (!details) return;
  for (const each of document.querySelectorAll("[data-finding]")) {
    each.classList.toggle("chosen", each.getAttribute("data-finding") === number);
  }
  element("chosen", HTMLElement).replaceChildren(details.cloneNode(true));
  const crop = details.parentElement?.querySelector("img");
  if (crop) document.querySelector(".picture .crop")?.setAttribute("src", crop.src);
  viewer?.open(details);
}

document.addEventListener("click", (event) => {
  const number = event.target instanceof Element && event.target.closest("[data-finding]")?.getAttribute("data-finding");
  if (!number) return;
  choose(number);
  history.replaceState(null, "", `#finding-${number}`);
  event.preventDefault();
  document.querySelector(".picture")?.scrollIntoView({ block: "nearest" });
});

const first = document.querySelector("#chosen .details")?.getAttribute("data-number");
const asked = location.hash.match(/^#finding-(\d+)$/)?.[1];
if (first) choose(asked && document.getElementById(`finding-${asked}`) ? asked : first);
else viewer?.open(null);
// The chosen finding is at the top, so the page must not jump down to its card.
if (asked) window.addEventListener("load", () => requestAnimationFrame(() => scrollTo(0, 0)));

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
