import { html } from "./dom.js";
import { formatDuration } from "./format.js";
import { showSQL } from "./drawers.js";
import { Query } from "./query.js";
import { state } from "./state.js";

// Card is what histograms and bars share: a heading, a query, and the keys of their own filter.
// A subclass has draw and describeFilter.
export class Card {
  constructor(column, route, keys, plot) {
    Object.assign(this, { column, keys, plot });
    this.chip = html("button", { class: "accent", title: "Remove this filter" });
    this.note = html("span", { class: "note" });
    this.took = html("button", { class: "took", title: "Show the SQL" });
    this.element = html("section", { class: "chart", "data-column": column.name },
      html("div", { class: "heading" }, html("h2", { title: column.name }, column.name), this.chip, this.note, this.took), plot);
    this.query = new Query(column.name, route, answer => {
      this.took.textContent = formatDuration(answer.ms);
      this.draw();
    }, this.element);
    this.chip.onclick = () => this.clear();
    this.took.onclick = () => showSQL(this.query);
  }

  clear() {
    state.set(Object.fromEntries(this.keys.map(key => [key, null])));
  }

  update() {
    this.query.ask([["column", this.column.name], ...state.filters(...this.keys)]);
    const own = JSON.stringify(this.keys.map(state.getAll));
    if (own === this.own) return;
    this.own = own;
    const filter = this.describeFilter();
    this.chip.hidden = filter === null;
    this.chip.textContent = `${filter}  ×`;
    this.element.classList.toggle("filtered", filter !== null);
    this.draw();
  }
}
