// Posts dropped files as a capture set.

import { UNREACHABLE, element, showTrouble } from "./common.js";

const form = element("upload", HTMLFormElement);
const chooser = element("files", HTMLInputElement);
const drop = element("drop", HTMLElement);
const progress = element("progress", HTMLElement);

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

/** Other files in a set's folder, such as notes and thumbnails, stay where they are. */
function capturedSet() {
  const body = new FormData(form);
  for (const file of chooser.files ?? []) {
    if (file.name.toLowerCase() === "capture.json") body.append("manifest", file);
    else if (!/\.(json|txt|md|csv|db|ini)$|^\./i.test(file.name)) body.append("frame", file);
  }
  return body;
}

drop.addEventListener("dragover", (event) => {
  event.preventDefault();
  drop.classList.add("over");
});
drop.addEventListener("dragleave", () => drop.classList.remove("over"));
drop.addEventListener("drop", (event) => {
  event.preventDefault();
  drop.classList.remove("over");
  if (event.dataTransfer) chooser.files = event.dataTransfer.files;
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  element("trouble", HTMLElement).hidden = true;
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
  request.send(capturedSet());
});
