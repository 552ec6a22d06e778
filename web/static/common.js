// What the pages' scripts share.

/**
 * @typedef {object} Trouble The service's one shape of error.
 * @property {string} message
 * @property {string} hint
 */

/** @type {Trouble} */
export const UNREACHABLE = { message: "The service does not answer", hint: "Check the network, and try again." };

/**
 * The element with an id, which the page's template is known to have.
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page lacks #${id}`);
  return found;
}

/** @param {Trouble} trouble */
export function showTrouble({ message, hint }) {
  const notice = element("trouble", HTMLElement);
  const stop = message.endsWith("?") ? "" : ".";
  notice.textContent = `${message.charAt(0).toUpperCase()}${message.slice(1)}${stop} ${hint}`;
  notice.hidden = false;
}

/**
 * Posts JSON to the API. On an error it shows that, and gives null.
 * @param {string} path
 * @param {object} body
 * @param {string} [method]
 * @param {(trouble: Trouble) => void} [show]
 * @returns {Promise<Record<string, unknown> | null>}
 */
export async function post(path, body, method = "POST", show = showTrouble) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(path, { method, headers, body: JSON.stringify(body) });
    const answer = await response.json();
    if (response.ok) return answer;
    show(answer.error);
  } catch {
    show(UNREACHABLE);
  }
  return null;
}
