import { Card } from "./card.js";
import { hideTooltip, pointerIn, showTooltip, svg } from "./dom.js";
import { clamp, decode, encode, formatCount, formatRange, formatRows, ticks } from "./format.js";
import { state } from "./state.js";

const height = 92; // of the tallest bin, in pixels
const gripWidth = 10;
const leastDrag = 3;

// Histogram has a brush that snaps to its bins. Places along it are counted in bins.
export class Histogram extends Card {
  #drag = null;

  constructor(column) {
    super(column, "histogram", [`range.${column.name}`], svg("svg", {
      class: "plot", tabindex: 0, role: "img", "aria-label": `Histogram of ${column.name}. Arrow keys move the filter, and with Shift resize it.`,
    }));
    const { edges, extent } = column;
    // An open bin at either end holds the outliers.
    this.hasBelow = extent[0] < edges[0];
    this.hasAbove = extent[1] >= edges.at(-1);
    this.element.classList.toggle("time", column.time);

    this.plot.onpointerdown = event => this.#press(event);
    this.plot.onpointermove = event => (this.#drag ? this.#move(event) : this.#hover(event));
    this.plot.onpointerup = event => this.#release(event);
    this.plot.onpointercancel = () => (this.#drag = null);
    this.plot.onpointerleave = () => this.#hover(null);
    this.plot.onkeydown = event => this.#key(event);
    new ResizeObserver(([{ contentRect }]) => {
      this.width = contentRect.width;
      this.draw();
    }).observe(this.plot);
  }

  get #bounds() {
    return [...(this.hasBelow ? [-Infinity] : []), ...this.column.edges, ...(this.hasAbove ? [Infinity] : [])];
  }

  get #bins() {
    return this.#bounds.length - 1;
  }

  get #range() {
    const ends = state.get(this.keys[0])?.split(",");
    const range = ends?.map((text, i) => (text === "" ? [-Infinity, Infinity][i] : decode(this.column, text)));
    return range?.length === 2 && !range.some(Number.isNaN) ? range : null;
  }

  get #brush() {
    return this.#range?.map(value => this.#placeOf(value));
  }

  #placeOf(value) {
    const bounds = this.#bounds, next = bounds.findIndex(bound => bound >= value);
    if (next <= 0) return next === 0 ? 0 : this.#bins;
    const short = (bounds[next] - value) / (bounds[next] - bounds[next - 1]);
    return next - (short || 0);
  }

  #placeUnder(event) {
    return (pointerIn(this.plot, event)[0] / this.width) * this.#bins;
  }

  #select(from, to) {
    const bounds = this.#bounds;
    from = clamp(from, 0, this.#bins - 1);
    to = clamp(to, from + 1, this.#bins);
    state.set({ [this.keys[0]]: `${encode(this.column, bounds[from])},${encode(this.column, bounds[to])}` });
  }

  #shift([from, to], by) {
    by = clamp(by, -from, this.#bins - to);
    this.#select(from + by, to + by);
  }

  describeFilter() {
    return this.#range ? formatRange(this.column, ...this.#range) : state.get(this.keys[0]);
  }

  draw() {
    const answer = this.query.answer;
    if (!answer || !this.width) return;
    this.hasBelow ||= answer.counts[0] > 0;
    this.hasAbove ||= answer.counts.at(-1) > 0;
    this.counts = answer.counts.slice(this.hasBelow ? 0 : 1, this.hasAbove ? undefined : -1);
    this.note.textContent = answer.nulls && !this.#range ? `${formatCount(answer.nulls)} NULL` : "";

    const step = this.width / this.#bins, gap = clamp(step / 8, 1, 4), most = Math.max(...this.counts, 1), brush = this.#brush;
    this.rects = this.counts.map((count, i) => {
      const tall = count && Math.max((count / most) * (height - 4), 1), picked = !brush || (brush[0] < i + 1 && i < brush[1]);
      return svg("rect", { class: picked ? "bin" : "bin unpicked", x: i * step + gap / 2, y: height - tall, width: step - gap, height: tall, rx: 1 });
    });
    if (step !== this.step) Object.assign(this, { step, axis: this.#axis(step) });
    this.plot.replaceChildren(...this.rects, this.axis, ...(brush ? brushShapes(brush[0] * step, brush[1] * step) : []));
  }

  #axis(step) {
    const { edges, unit } = this.column;
    // Where each bin is one value, its label stands under its middle.
    const isDiscrete = edges[1] - edges[0] === unit, room = Math.abs(edges.at(-1)) >= 1e4 && !this.column.time ? 64 : 40;
    const marks = ticks(this.column, edges[0], edges.at(isDiscrete ? -2 : -1), this.width / room)
      .map(({ value, label }) => ({ label, x: (this.#placeOf(value) + (isDiscrete ? 0.5 : 0)) * step }));
    return svg("g", { class: "axis" },
      svg("path", { d: `M0 ${height + 0.5}H${this.width}${marks.map(({ x }) => `M${x} ${height}v4`).join("")}` }),
      ...marks.map(({ x, label }) => svg("text", { x: clamp(x, 3 * label.length, this.width - 3 * label.length), y: height + 16 }, label)));
  }

  #hover(event) {
    const bin = event && Math.floor(this.#placeUnder(event));
    this.rects?.forEach((rect, i) => rect.classList.toggle("hovered", i === bin));
    if (this.counts?.[bin] === undefined) return hideTooltip();
    showTooltip(event, formatRows(this.counts[bin]), formatRange(this.column, ...this.#bounds.slice(bin, bin + 2)));
  }

  #press(event) {
    if (event.button !== 0) return;
    this.plot.setPointerCapture(event.pointerId);
    const part = event.target.dataset.part, brush = this.#brush?.map(Math.round), place = this.#placeUnder(event);
    this.#drag = { part, brush, place, x: event.clientX, moved: false };
    this.#hover(null);
  }

  #move(event) {
    const drag = this.#drag, place = this.#placeUnder(event);
    drag.moved ||= Math.abs(event.clientX - drag.x) >= leastDrag;
    if (!drag.moved) return;
    if (drag.part === "middle") return this.#shift(drag.brush, Math.round(place - drag.place));
    const fixed = drag.part ? drag.brush[drag.part === "low" ? 1 : 0] : Math.round(drag.place);
    this.#select(Math.min(fixed, Math.round(place)), Math.max(fixed, Math.round(place)));
  }

  // A click picks a bin, or removes the brush.
  #release(event) {
    const drag = this.#drag, bin = Math.floor(this.#placeUnder(event));
    this.#drag = null;
    if (!drag || drag.moved) return;
    if (drag.brush) this.clear();
    else this.#select(bin, bin + 1);
  }

  #key(event) {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key], brush = this.#brush?.map(Math.round);
    if (event.key === "Escape") this.clear();
    if (!by) return;
    event.preventDefault();
    if (!brush) this.#select(0, 1);
    else if (event.shiftKey) this.#select(brush[0], brush[1] + by);
    else this.#shift(brush, by);
  }
}

function brushShapes(left, right) {
  const grip = (part, x) => svg("rect", { class: "grip", "data-part": part, x: x - gripWidth / 2, width: gripWidth, height });
  return [
    svg("rect", { class: "brush", "data-part": "middle", x: left, width: Math.max(right - left, 0), height }),
    svg("path", { class: "handle", d: `M${left} 0V${height}M${right} 0V${height}` }),
    grip("low", left),
    grip("high", right),
  ];
}
