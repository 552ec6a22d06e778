// Tells a barcode scanner's burst of keys from a person's single key. A scan opens that serial,
// and a single key acts on the control that names it in `data-key`.

/** Scanners on a radio link send a key about every 50 ms. */
const MAX_GAP_MS = 150;
/** Fewer keys are a slip of the hand. */
const MIN_SCAN_KEYS = 3;
const DECIMAL = /^\d*[.,]\d+$/;

let burst = "";
let timer = 0;

/**
 * In a field, keys are meant for it. Only the review's kind and sizes are watched, since Enter there settles a finding.
 * @param {EventTarget | null} target
 */
function takesText(target) {
  const settlesFinding = target instanceof Element && target.matches("#review select, #review [type=number]");
  return (isField(target) && !settlesFinding) || target instanceof HTMLTextAreaElement;
}

/** @param {EventTarget | null} target */
function isField(target) {
  const isTypedIn = target instanceof HTMLInputElement && !["checkbox", "radio", "file"].includes(target.type);
  return isTypedIn || target instanceof HTMLSelectElement;
}

/** @param {string} serial */
function open(serial) {
  location.assign(`/scan?${new URLSearchParams({ serial })}`);
}

/** A key counts only once it is known that no other follows. @param {EventTarget | null} target */
function endBurst(target) {
  const keys = burst;
  burst = "";
  if (isField(target)) return;
  if (keys.length === 1) press(keys.toLowerCase());
  // A person who zooms or flips between two frames in a hurry is no scanner.
  else if (new Set(keys).size >= MIN_SCAN_KEYS) open(keys);
}

/** Acts on the control that has this key, unless it is folded away. @param {string} key */
function press(key) {
  const control = document.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (!(control instanceof HTMLElement) || control.closest("details:not([open])")) return;
  if (isField(control)) control.focus();
  else control.click();
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const { key, target } = event;
  // A key that is held down must not settle the next finding unseen.
  if (takesText(target) || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === "Enter" || key === "Tab") {
    const keys = burst;
    burst = "";
    if (keys.length < MIN_SCAN_KEYS || (isField(target) && DECIMAL.test(keys))) return;
    // The scanner's Enter must not press a button or send a form.
    event.preventDefault();
    event.stopPropagation();
    open(keys);
  } else if (key.length === 1 && (burst || key !== " ")) {
    if (!isField(target)) event.preventDefault();
    burst += key;
    clearTimeout(timer);
    timer = setTimeout(endBurst, MAX_GAP_MS, target);
  }
}

window.addEventListener("keydown", onKey, { capture: true });
