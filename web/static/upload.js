// Posts dropped files as a capture set.

import { UNREACHABLE, element, showTrouble } from "./common.js";
import { listFrames } from "./upload-frames.js";

const form = element("upload", HTMLFormElement);
const chooser = element("files", HTMLInputElement);
const drop = element("drop", HTMLElement);
const progress = element("progress", HTMLElement);

/** The files to post, each with its field. It is known once the service has read their names. */
let chosen = listFrames([]);

/**
 * @param {string | null} words null when nothing is under way
 * @param {number} [share] left out while the end is not known
 */
function showProgress(words, share) {
  progress.hidden = words === null;
  form.querySelector("button")?.toggleAttribute("disabled", words !== null);
  progress.querySelector("span")?.replaceChildren(words ?? "");
  const bar = progress.querySelector("progress");
  if (share === undefined) bar?.removeAttribute("value");
  else bar?.setAttribute("value", String(share));
}

function showChosen() {
  element("trouble", HTMLElement).hidden = true;
  // One after the other, so that the list ends as that of the latest choice.
  chosen = chosen.then(() => listFrames([...(chooser.files ?? [])]));
}

drop.addEventListener("dragover", (event) => {
  event.preventDefault();
  drop.classList.add("over");
});
drop.addEventListener("dragleave", () => drop.classList.remove("over"));
drop.addEventListener("drop", (event) => {
  event.preventDefault();
  drop.classList.remove("over");
  if (!event.dataTransfer) return;
  chooser.files = event.dataTransfer.files;
  showChosen();
});
chooser.addEventListener("change", showChosen);
// A browser may bring the files back when a person returns to the page.
if (chooser.files?.length) showChosen();

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  element("trouble", HTMLElement).hidden = true;
  const body = new FormData(form);
  for (const [field, file] of (await chosen)()) body.append(field, file);
  // Unlike fetch, it tells how far an upload has come.
  const request = new XMLHttpRequest();
  request.open("POST", "/api/v1/inspections");
  request.responseType = "json";
  request.upload.addEventListener("progress", (sent) => showProgress("Sending", sent.loaded / sent.total));
  request.upload.addEventListener("load", () => showProgress("Inspecting"));
  request.addEventListener("loadend", () => {
    showProgress(null);
    const answer = request.response ?? { error: UNREACHABLE };
    if (answer.error) showTrouble(answer.error);
    else location.assign(`/inspections/${answer.id}`);
  });
  showProgress("Sending", 0);
  request.send(body);
});
