import { pointerIn } from "./dom.js";

const leastDrag = 4; // pixels
const keyStep = 80;

// listen turns the mouse, fingers and keys on an element into calls of these, with places in pixels:
//
//   move(from, to, factor)   zoom, and bring one place to another
//   box(from, to, done)      a box is being drawn, if wantsBox(event) was true at its start
//   click(place)
//   hover(event)             with null when the pointer leaves or drags
export function listen(element, handlers) {
  const pointers = new Map();
  let drag = null;
  const middle = () => [element.clientWidth / 2, element.clientHeight / 2];

  element.onpointerdown = event => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    const place = pointerIn(element, event);
    pointers.set(event.pointerId, place);
    drag = { from: place, isBox: handlers.wantsBox(event), moved: pointers.size > 1 };
  };

  element.onpointermove = event => {
    const place = pointerIn(element, event);
    if (!pointers.has(event.pointerId)) return handlers.hover(event);
    drag.moved ||= distance(drag.from, place) >= leastDrag;
    if (!drag.moved) return;
    handlers.hover(null);
    const before = [...pointers.values()];
    pointers.set(event.pointerId, place);
    const after = [...pointers.values()];
    if (drag.isBox) return handlers.box(drag.from, place, false);
    element.classList.add("panning");
    handlers.move(centroid(before), centroid(after), after.length === 2 ? distance(...after) / distance(...before) || 1 : 1);
  };

  element.onpointerup = element.onpointercancel = event => {
    if (!pointers.delete(event.pointerId)) return;
    element.classList.remove("panning");
    if (event.type === "pointercancel") return;
    if (!drag.moved) handlers.click(drag.from);
    else if (drag.isBox) handlers.box(drag.from, pointerIn(element, event), true);
  };

  element.onpointerleave = () => handlers.hover(null);

  element.addEventListener("wheel", event => {
    event.preventDefault();
    // A pinch on a trackpad comes as a wheel with Ctrl, in much smaller steps.
    const place = pointerIn(element, event), pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    handlers.hover(null);
    handlers.move(place, place, 2 ** (-pixels / (event.ctrlKey ? 80 : 240)));
  }, { passive: false });

  element.onkeydown = event => {
    const [x, y] = middle();
    const step = { ArrowLeft: [1, 0, 1], ArrowRight: [-1, 0, 1], ArrowUp: [0, 1, 1], ArrowDown: [0, -1, 1], "+": [0, 0, 2], "=": [0, 0, 2], "-": [0, 0, 0.5] }[event.key];
    if (event.key === "Enter") handlers.click([x, y]);
    if (!step || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    handlers.move([x, y], [x + step[0] * keyStep, y + step[1] * keyStep], step[2]);
  };
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

const centroid = places => [0, 1].map(i => places.reduce((sum, place) => sum + place[i], 0) / places.length);
