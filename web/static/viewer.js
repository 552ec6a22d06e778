// Pans and zooms over a frame. Its coordinates are millimetres on the panel, and it fetches only what it shows.

import { element } from "./common.js";

/** @typedef {{x: number, y: number}} Point */

const MIN_SIDE_MM = 0.5;
const ZOOM_STEP = 1.6;
/** The side around a finding: in its reaches, and at the least in millimetres. */
const ROOM = { reaches: 4, minMm: 1.6 };
/** An arrow key pans by this fraction of the side, or with the ruler on by the finer one. */
const PAN_FRACTION = { usual: 0.2, fine: 0.01 };
const RULER_HELP = "Drag over the picture to measure. Or press Enter at the start, and move the end with the arrow keys.";
/** The picture is fetched once the hand has rested this long. */
const REST_MS = 150;
/** Over this side the grid and the axes' names would hide the picture. */
const MAX_DETAILED_MM = 12;
/** The axes' names are laid out as if the viewer had this many pixels. */
const NOMINAL_PIXELS = 560;
/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @param {string} id */
function isChecked(id) {
  return element(id, HTMLInputElement).checked;
}

/** @param {string} address */
function load(address) {
  return Object.assign(new Image(), { src: address }).decode().then(() => true, () => false);
}

export class Viewer {
  svg = element("viewer", SVGSVGElement);
  #frameButtons = [...element("frames", HTMLElement).querySelectorAll("button")];
  #frame = this.#frameButtons[0]?.value ?? "white";
  /** Where a measurement by keyboard starts. It ends in the middle of the picture. @type {Point | null} */
  #rulerStart = null;
  #center = { x: 0, y: 0 };
  #side = 1;
  /** Where the pointer went down. @type {Point | null} */
  #grip = null;
  #timer = 0;
  #wanted = "";

  constructor() {
    const on = (/** @type {string} */ id, /** @type {string} */ name, /** @type {() => void} */ act) =>
      element(id, Element).addEventListener(name, act);
    on("zoom-in", "click", () => this.#zoom(1 / ZOOM_STEP, this.#center));
    on("zoom-out", "click", () => this.#zoom(ZOOM_STEP, this.#center));
    on("zoom-all", "click", () => this.#showAll());
    for (const id of ["remove-lattice", "show-grid", "show-outlines"]) on(id, "change", () => this.#draw());
    on("use-ruler", "change", () => this.#toggleRuler());
    for (const button of this.#frameButtons) button.addEventListener("click", () => this.#flipTo(button.value));
    for (const name of ["pointerup", "pointercancel"]) on("viewer", name, () => (this.#grip = null));
    this.svg.addEventListener("pointerdown", (event) => {
      this.svg.setPointerCapture(event.pointerId);
      this.#grip = this.#placeOf(event);
    });
    this.svg.addEventListener("pointermove", (event) => this.#drag(this.#placeOf(event)));
    this.svg.addEventListener("keydown", (event) => this.#onKey(event));
    this.svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#zoom(Math.sqrt(ZOOM_STEP) ** Math.sign(event.deltaY), this.#placeOf(event));
    });
  }

  /** Shows the finding that `details` describes, or without one the whole panel. @param {Element | null} details */
  open(details) {
    if (!(details instanceof HTMLElement)) return this.#showAll();
    const { x, y, reach, frame } = details.dataset;
    if (this.#frameButtons.some((button) => button.value === frame)) this.#frame = String(frame);
    document.getElementById("stand-in")?.removeAttribute("hidden");
    this.#show({ x: Number(x), y: Number(y) }, Math.max(ROOM.reaches * Number(reach), ROOM.minMm));
  }

  /** @param {string} frame */
  #flipTo(frame) {
    this.#frame = frame;
    this.#draw(0);
  }

  /** @param {string} name one of the panel's sizes, in millimetres */
  #size(name) {
    return Number(this.svg.dataset[name]);
  }

  #showAll() {
    this.#show({ x: this.#size("width") / 2, y: this.#size("height") / 2 }, Infinity);
  }

  /** @param {Point} center @param {number} side */
  #show(center, side) {
    const [width, height] = [this.#size("width"), this.#size("height")];
    const within = (/** @type {number} */ value, /** @type {number} */ max) => Math.min(Math.max(value, 0), max);
    this.#center = { x: within(center.x, width), y: within(center.y, height) };
    this.#side = Math.min(Math.max(side, MIN_SIDE_MM), 1.06 * Math.max(width, height));
    this.#draw();
  }

  /** @param {number} factor @param {Point} fixed */
  #zoom(factor, fixed) {
    const scale = Math.max(factor, MIN_SIDE_MM / this.#side);
    const { x, y } = this.#center;
    this.#show({ x: fixed.x + (x - fixed.x) * scale, y: fixed.y + (y - fixed.y) * scale }, this.#side * scale);
  }

  /** @param {MouseEvent} event @returns {Point} */
  #placeOf(event) {
    return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM()?.inverse());
  }

  /** @param {Point} place */
  #drag(place) {
    const grip = this.#grip;
    if (!grip) return;
    const [across, down] = [place.x - grip.x, place.y - grip.y];
    if (isChecked("use-ruler")) this.#measure(grip, place);
    else this.#show({ x: this.#center.x - across, y: this.#center.y - down }, this.#side);
  }

  #toggleRuler() {
    this.#rulerStart = null;
    this.svg.parentElement?.classList.toggle("measuring", isChecked("use-ruler"));
    element("ruler", SVGElement).setAttribute("d", "");
    element("readout", HTMLElement).textContent = isChecked("use-ruler") ? RULER_HELP : "";
    if (isChecked("use-ruler")) this.svg.focus();
  }

  /** @param {Point} start @param {Point} end */
  #measure(start, end) {
    element("ruler", SVGElement).setAttribute("d", `M${start.x} ${start.y}L${end.x} ${end.y}`);
    element("readout", HTMLElement).textContent = `Ruler: ${Math.hypot(end.x - start.x, end.y - start.y).toFixed(3)} mm`;
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const [arrow, step] = [ARROWS[event.key], PAN_FRACTION[isChecked("use-ruler") ? "fine" : "usual"] * this.#side];
    if (arrow) this.#show({ x: this.#center.x + arrow[0] * step, y: this.#center.y + arrow[1] * step }, this.#side);
    else if (["+", "=", "-"].includes(event.key)) this.#zoom(event.key === "-" ? ZOOM_STEP : 1 / ZOOM_STEP, this.#center);
    else if (event.key === "Enter" && isChecked("use-ruler")) this.#rulerStart = this.#center;
    else return;
    if (this.#rulerStart) this.#measure(this.#rulerStart, this.#center);
    event.preventDefault();
  }

  /** @param {number} [delay] */
  #draw(delay = REST_MS) {
    for (const button of this.#frameButtons) button.ariaPressed = String(button.value === this.#frame);
    const side = this.#side;
    const [left, top] = [this.#center.x - side / 2, this.#center.y - side / 2];
    this.svg.setAttribute("viewBox", `${left} ${top} ${side} ${side}`);
    const isDetailed = side < MAX_DETAILED_MM;
    const hasGrid = isDetailed && isChecked("show-grid");
    element("dot-grid", SVGElement).setAttribute("d", hasGrid ? this.#grid(left, top) : "");
    element("outlines", SVGElement).toggleAttribute("hidden", !isChecked("show-outlines"));
    for (const name of this.svg.querySelectorAll("text")) {
      name.toggleAttribute("hidden", !isDetailed);
      name.setAttribute("transform", `translate(${name.dataset.x} ${name.dataset.y}) scale(${side / NOMINAL_PIXELS})`);
    }
    const decade = 10 ** Math.floor(Math.log10(side / 4));
    const length = [5, 2, 1].map((digit) => digit * decade).find((each) => each <= side / 4) ?? decade;
    element("scale-length", HTMLElement).style.width = `${(length / side) * this.svg.clientWidth}px`;
    element("scale-words", HTMLElement).textContent = `${Number(length.toPrecision(1))} mm`;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#fetch(left, top, side), delay);
  }

  /** @param {number} left @param {number} top */
  #grid(left, top) {
    const lines = (/** @type {number} */ from, /** @type {number} */ pitch) =>
      Array.from({ length: this.#side / pitch + 1 }, (_, line) => (Math.ceil(from / pitch) + line) * pitch);
    const down = lines(left, this.#size("dotWidth")).map((x) => `M${x} ${top}v${this.#side}`);
    const across = lines(top, this.#size("dotHeight")).map((y) => `M${left} ${y}h${this.#side}`);
    return [...down, ...across].join("");
  }

  /**
   * The old picture stays in its place until the new one is there.
   * @param {number} left @param {number} top @param {number} side
   */
  async #fetch(left, top, side) {
    const query = `x=${left + side / 2}&y=${top + side / 2}&side=${side}&smooth=${isChecked("remove-lattice")}`;
    const addressOf = (/** @type {string} */ frame) => `${this.svg.dataset.frames}/${frame}?${query}`;
    const address = addressOf(this.#frame);
    this.#wanted = address;
    element("loading", HTMLElement).hidden = false;
    const isThere = await load(address);
    if (this.#wanted !== address) return;
    element("loading", HTMLElement).hidden = true;
    document.getElementById("stand-in")?.toggleAttribute("hidden", isThere);
    if (!isThere) element("readout", HTMLElement).textContent = "The photograph could not be loaded.";
    const attributes = { href: isThere ? address : "", x: left, y: top, width: side, height: side };
    for (const [name, value] of Object.entries(attributes)) element("picture", SVGElement).setAttribute(name, String(value));
    // The frames that have a key are fetched ahead, so that a flip shows at once.
    for (const button of this.#frameButtons.filter((button) => button.dataset.key)) {
      if (isThere && side < MAX_DETAILED_MM && this.#wanted === address) await load(addressOf(button.value));
    }
  }
}
