// Makes a chart one stop of the Tab key. The arrow keys then move between its links.

/** @type {Record<string, number | undefined>} */
const STEPS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

/** @param {ParentNode} root */
export function groupLinks(root) {
  for (const link of root.querySelectorAll("[data-arrows] a:not(:last-of-type)")) link.setAttribute("tabindex", "-1");
}

document.addEventListener("keydown", (event) => {
  const [step, focused] = [STEPS[event.key], document.activeElement];
  const group = focused?.closest("[data-arrows]");
  if (!step || !group || event.altKey) return;
  const links = [...group.querySelectorAll("a")];
  links[links.findIndex((link) => link === focused) + step]?.focus();
  event.preventDefault();
});
