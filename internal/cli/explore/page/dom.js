// Elements are only ever built here, and strings become text nodes. Nothing is parsed as HTML.

export const byId = id => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const isPressed = button => button.getAttribute("aria-pressed") === "true";

export const setPressed = (button, pressed) => button.setAttribute("aria-pressed", pressed);

// pointerIn returns an event's place from the top left corner of an element.
export function pointerIn(element, event) {
  const { left, top } = element.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

export function showTooltip(event, title, detail) {
  const tooltip = byId("tooltip"), gap = 14;
  tooltip.replaceChildren(html("strong", {}, title), detail);
  tooltip.hidden = false;
  const beside = (pointer, size, room) => `${pointer + gap + size < room ? pointer + gap : pointer - gap - size}px`;
  tooltip.style.left = "0"; // or its last place would squeeze it
  tooltip.style.left = beside(event.clientX, tooltip.offsetWidth, innerWidth);
  tooltip.style.top = beside(event.clientY, tooltip.offsetHeight, innerHeight);
}

export function hideTooltip() {
  byId("tooltip").hidden = true;
}
