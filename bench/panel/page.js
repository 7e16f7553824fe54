// Making elements and asking the server. A layout's names only ever become text nodes.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const button = (text, onclick, className = "") => make("button", { onclick, className }, text);

// Only on a change, so that a button is not replaced under the pointer.
export function fill(element, data, build) {
  const key = JSON.stringify(data);
  if (element.shown !== key) element.replaceChildren(...build(data));
  element.shown = key;
}

export function clock(seconds) {
  const whole = Math.max(Math.floor(seconds), 0);
  const two = (number) => String(number).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;
}

export async function get(path, query = {}, patience = 3000) {
  const response = await fetch(`api/${path}?${new URLSearchParams(query)}`, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

export async function post(action, body = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const lost = { error: "No answer came. Look at the picture before you try again." };
  const answer = await fetch(`api/${action}`, options).then((response) => response.json()).catch(() => lost);
  $("message").replaceChildren(answer.error ?? "");
  return answer;
}
