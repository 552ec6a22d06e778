// The list in which a person sees, and may change, which file shows which pattern.

import { UNREACHABLE, element, showTrouble } from "./common.js";

/**
 * @typedef {object} Guess What the service reads in a file's name.
 * @property {string | null} pattern
 * @property {string | null} note
 */

/** The field of a file whose pattern the manifest tells. */
const LISTED = "frame";
/** Notes and the system's own files, which lie beside many sets. */
const NO_PICTURE = /\.(json|txt|md|csv|db|ini|log|html|pdf|xlsx)$|^\./i;

const list = element("frames", HTMLUListElement);
const row = element("frame", HTMLTemplateElement);

/**
 * Shows the files. The function that it gives tells those to post, each with its field, as they are then assigned.
 * @param {File[]} files
 * @returns {Promise<() => [string, File][]>}
 */
export async function listFrames(files) {
  const manifests = files.filter((file) => file.name.toLowerCase() === "capture.json");
  const pictures = files.filter((file) => !NO_PICTURE.test(file.name));
  const isListed = manifests[0] !== undefined && (await listsFrames(manifests[0]));
  const guesses = isListed || pictures.length === 0 ? [] : await readNames(pictures);
  list.replaceChildren();
  list.hidden = pictures.length === 0;
  const rows = pictures.map((file, index) => ({ file, choice: addRow(file, isListed, guesses[index]) }));
  return () => {
    /** @type {[string, File][]} */
    const posted = manifests.map((file) => ["manifest", file]);
    for (const { file, choice } of rows) if (choice.value) posted.push([choice.value, file]);
    return posted;
  };
}

/**
 * One that cannot be read here is left to the service, which knows more encodings and says what is wrong.
 * @param {File} manifest
 */
async function listsFrames(manifest) {
  try {
    const keys = Object.entries(JSON.parse(await manifest.text()));
    return keys.some(([key, frames]) => key.trim().toLowerCase() === "frames" && frames?.length > 0);
  } catch {
    return true;
  }
}

/**
 * @param {File[]} pictures
 * @returns {Promise<Guess[]>}
 */
async function readNames(pictures) {
  try {
    const query = new URLSearchParams(pictures.map((file) => ["name", file.name]));
    const answer = await (await fetch(`/upload/names?${query}`)).json();
    if (!answer.error) return answer;
    showTrouble(answer.error);
  } catch {
    showTrouble(UNREACHABLE);
  }
  return [];
}

/**
 * @param {File} file
 * @param {boolean} isListed whether a manifest tells the patterns
 * @param {Guess | undefined} guess
 */
function addRow(file, isListed, guess) {
  const item = document.importNode(row.content, true);
  const [choice, note] = [item.querySelector("select"), item.querySelector("small")];
  const canvas = item.querySelector("canvas");
  if (!choice || !note || !canvas) throw new Error("the page lacks a frame's row");
  item.querySelector("b")?.append(file.name);
  note.append(guess?.note ?? "");
  if (!isListed) choice.querySelector(`[value=${LISTED}]`)?.remove();
  choice.value = isListed ? LISTED : (guess?.pattern ?? "");
  choice.addEventListener("change", () => {
    note.replaceChildren();
    refuseRepeats();
  });
  list.append(item);
  drawPreview(file, canvas);
  return choice;
}

function refuseRepeats() {
  const choices = [...list.querySelectorAll("select")];
  for (const choice of choices) {
    const isPattern = choice.value !== "" && choice.value !== LISTED;
    const isRepeat = isPattern && choices.some((other) => other !== choice && other.value === choice.value);
    choice.setCustomValidity(isRepeat ? `Only one file can be the ${choice.value} frame.` : "");
  }
}

/**
 * Most browsers cannot show TIFF, and such a file keeps an empty box.
 * @param {File} file
 * @param {HTMLCanvasElement} canvas
 */
function drawPreview(file, canvas) {
  createImageBitmap(file, { resizeWidth: canvas.width, resizeHeight: canvas.height, resizeQuality: "medium" })
    .then((picture) => canvas.getContext("2d")?.drawImage(picture, 0, 0))
    .catch(() => canvas.classList.add("empty"));
}
