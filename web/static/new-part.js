// Adds a part, and goes on to its limits.

import { element, post } from "./common.js";

const form = element("new-part", HTMLFormElement);

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { columns, rows, size, unit, ...rest } = Object.fromEntries(new FormData(form));
  const part = { ...rest, columns: Number(columns), rows: Number(rows), [String(unit)]: Number(size) };
  const added = await post("/api/v1/standards", part);
  if (added) location.assign(`/standards/${encodeURIComponent(String(added.panel))}/what-if`);
});
