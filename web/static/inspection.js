// Links the standard's rows, the map, the findings and the viewer.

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
