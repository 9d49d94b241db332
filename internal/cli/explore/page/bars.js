import { Card } from "./card.js";
import { html, setPressed } from "./dom.js";
import { formatCount } from "./format.js";
import { state } from "./state.js";

const visibleBars = 8;

const labelOf = value => (value === null ? "NULL" : value === "" ? "empty" : value);

// Bars lists a category's values. A click adds one to the filter, or takes it out.
export class Bars extends Card {
  #bars = new Map(); // by value, in the order in which they were first seen

  constructor(column) {
    super(column, "bars", [`is.${column.name}`, `null.${column.name}`], html("div", { class: "plot" }));
  }

  get #picked() {
    return [...state.getAll(this.keys[0]), ...(state.get(this.keys[1]) === null ? [] : [null])];
  }

  #toggle(value) {
    const picked = new Set(this.#picked);
    if (!picked.delete(value)) picked.add(value);
    const hasNull = picked.delete(null);
    state.set({ [this.keys[0]]: [...picked], [this.keys[1]]: hasNull ? "" : null });
  }

  describeFilter() {
    const picked = this.#picked;
    if (picked.length === 0) return null;
    return picked.length > 3 ? `${picked.length} values` : picked.map(labelOf).join(", ");
  }

  #bar(value) {
    if (!this.#bars.has(value)) {
      const bar = html("button", { class: "bar", title: labelOf(value) },
        html("span", { class: value ? "label" : "label special" }, labelOf(value)), html("span", { class: "count" }));
      bar.onclick = () => this.#toggle(value);
      this.#bars.set(value, bar);
    }
    return this.#bars.get(value);
  }

  draw() {
    const answer = this.query.answer;
    if (!answer) return;
    const counts = new Map(answer.values.map((value, i) => [value, answer.counts[i]])), picked = new Set(this.#picked);
    const present = [...new Set([...answer.values, ...picked])];
    present.forEach(value => this.#bar(value));
    // A few bars keep their places. Of many, the commonest come first.
    const listed = this.#bars.size <= visibleBars ? [...this.#bars.keys()] : present;
    const bars = listed.map(value => {
      const bar = this.#bar(value), count = counts.get(value) ?? 0;
      bar.lastChild.textContent = count || !answer.more ? formatCount(count) : "rare";
      bar.style.backgroundSize = `${count && Math.ceil((100 * count) / answer.counts[0])}%`;
      setPressed(bar, picked.has(value));
      return bar;
    });
    // Putting back the same buttons would lose the focus.
    if (bars.length !== this.plot.children.length || bars.some((bar, i) => bar !== this.plot.children[i])) this.plot.replaceChildren(...bars);
    const note = answer.more ? `commonest ${counts.size}` : `${counts.size} values`;
    this.note.textContent = counts.size > visibleBars && picked.size === 0 ? note : "";
  }
}
