// What every page does.

import { groupLinks } from "./arrows.js";
import "./keys.js";

groupLinks(document);

const firstStep = `/${location.pathname.split("/")[1]}`;
const isReview = location.pathname.endsWith("/review");
const section = isReview ? "/reviews" : firstStep.replace(/^\/lot$/, "/lots");
for (const link of document.querySelectorAll(".top nav a")) {
  if (link.getAttribute("href") === section) link.setAttribute("aria-current", "page");
}

document.getElementById("print")?.addEventListener("click", () => print());

document.getElementById("sign-out")?.addEventListener("click", async () => {
  await fetch("/api/v1/session", { method: "DELETE" });
  location.assign("/sign-in");
});
