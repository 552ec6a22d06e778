import { element, post } from "./common.js";

const form = element("sign-in", HTMLFormElement);

/** The page that was wanted, unless a link tries to lead to another site. */
function destination() {
  const wanted = URL.parse(new URLSearchParams(location.search).get("next") ?? "/", location.origin);
  return wanted?.origin === location.origin ? wanted.href : "/";
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (await post("/api/v1/session", Object.fromEntries(new FormData(form)))) location.assign(destination());
});
