// Keeps the part of a page with the id `live` up to date as results arrive.

import { element, localizeTimes } from "./common.js";

/** A busy line would otherwise have the page rendered for every panel. */
const LEAST_PAUSE_MS = 1500;

let isDue = false;
/** @type {EventSource | null} */
let events = null;

async function refresh() {
  isDue = false;
  const response = await fetch(location.href).catch(() => null);
  if (!response?.ok) return;
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
  if (!fresh) return;
  localizeTimes(fresh);
  element("live", HTMLElement).replaceWith(fresh);
}

function refreshSoon() {
  if (!isDue) setTimeout(refresh, LEAST_PAUSE_MS);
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
}

document.addEventListener("visibilitychange", follow);
follow();
