import { byId, html } from "./dom.js";
import { Query } from "./query.js";
import { state } from "./state.js";

// Nearest lists the rows around the place that was clicked.
export class Nearest {
  hovered = null; // the row under the pointer

  constructor(columns, redraw) {
    Object.assign(this, { columns, redraw, element: byId("nearest") });
    this.query = new Query("nearest rows", "nearest", () => this.#show());
    this.element.querySelector("button").onclick = () => state.set({ at: null, pixel: null });
  }

  get rows() {
    return this.query.answer?.rows ?? [];
  }

  update() {
    if (state.numbers("at", 2) && state.numbers("pixel", 2)) {
      this.query.ask([["at", state.get("at")], ["pixel", state.get("pixel")], ...state.filters()]);
    } else if (this.query.answer || this.query.failure || this.query.isBusy) {
      this.query.forget();
      this.#show();
    }
  }

  #show() {
    const cell = value => (value === null ? html("td", { class: "null" }, "NULL") : html("td", { title: value }, value));
    const lines = this.rows.map((row, i) => {
      const line = html("tr", {}, html("td", {}, i + 1), ...row.values.map(cell));
      line.onpointerenter = line.onpointerleave = ({ type }) => {
        this.hovered = type === "pointerenter" ? row : null;
        this.redraw();
      };
      return line;
    });
    this.element.hidden = !this.query.answer;
    this.element.querySelector("table").replaceChildren(...(lines.length
      ? [html("thead", {}, html("tr", {}, ...["", ...this.columns].map(name => html("th", {}, name)))), html("tbody", {}, ...lines)]
      : [html("tr", {}, html("th", {}, "No row is near."))]));
    this.redraw();
  }
}
