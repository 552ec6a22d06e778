// Keeps the part of a page with the id `live` up to date as results arrive.

import { groupLinks } from "./arrows.js";
import { element } from "./common.js";

/** A busy line would otherwise have the page rendered for every panel. */
const MIN_PAUSE_MS = 1500;

const RETRY_MS = 3000;

const notice = document.createElement("p");
Object.assign(notice, { id: "not-live", className: "notice review", role: "status", hidden: true });
element("live", HTMLElement).before(notice);

let isDue = false;
let retry = 0;
/** @type {EventSource | null} */
let events = null;

async function refresh() {
  isDue = false;
  const response = await fetch(location.href).catch(() => null);
  const text = response?.ok ? await response.text().catch(() => "") : "";
  const fresh = new DOMParser().parseFromString(text, "text/html").getElementById("live");
  if (!fresh) return stall();
  if (events?.readyState === EventSource.OPEN) notice.hidden = true;
  groupLinks(fresh);
  replaceKeepingFocus(element("live", HTMLElement), fresh);
}

/**
 * Someone who works by keyboard stays on the same link, or else on the one in its place.
 * @param {HTMLElement} old
 * @param {HTMLElement} fresh
 */
function replaceKeepingFocus(old, fresh) {
  const focused = document.activeElement;
  const place = [...old.querySelectorAll("a")].findIndex((link) => link === focused);
  old.replaceWith(fresh);
  if (place < 0) return;
  const links = [...fresh.querySelectorAll("a")];
  const same = links.find((link) => link.getAttribute("href") === focused?.getAttribute("href"));
  (same ?? links[place])?.focus({ preventScroll: true });
}

/** A browser gives a stream up for good after an answer such as 502 or 401, so the page tries again itself. */
function stall() {
  events?.close();
  if (notice.hidden) {
    const since = new Date().toLocaleTimeString();
    const advice = "It keeps trying. If this stays, reload it and sign in again.";
    notice.textContent = `This page has not been live since ${since}. ${advice}`;
    notice.hidden = false;
  }
  clearTimeout(retry);
  retry = setTimeout(follow, RETRY_MS);
}

function refreshSoon() {
  if (!isDue) setTimeout(refresh, MIN_PAUSE_MS);
  isDue = true;
}

/** A browser has only six connections to a server, so a hidden tab gives its own up. */
function follow() {
  events?.close();
  if (document.hidden) return;
  events = new EventSource("/api/v1/events");
  for (const topic of ["inspection", "refusal", "review", "rejudgement"]) events.addEventListener(topic, refreshSoon);
  // Results may have come before the stream was open.
  events.addEventListener("open", refreshSoon);
  events.addEventListener("error", stall);
}

document.addEventListener("visibilitychange", follow);
follow();
