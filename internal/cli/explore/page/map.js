import { byId, hideTooltip, html, isPressed, pointerIn, setPressed, showTooltip } from "./dom.js";
import { formatNumber, formatRows, rounded } from "./format.js";
import { listen } from "./gestures.js";
import { Mosaic } from "./mosaic.js";
import { Nearest } from "./nearest.js";
import { Query } from "./query.js";
import { state } from "./state.js";
import { both, Viewport } from "./viewport.js";

const colors = { night: "#0a0c17", line: "#171b2e", label: "#939bb8", accent: "#ece252", veil: "#0a0c1799", hover: "#ffffff" };
const homeMargin = 0.06;
const maxCells = 400_000; // more would take longer than they are worth

// HeatMap asks for one grid of all that it shows, which costs the server less than tiles would.
// While a new one is on its way, it moves and stretches the last.
export class HeatMap {
  #mosaic = null;
  #hovered = null;
  #frame = null;
  #outline = ""; // all that the picture depends on, but for the answers
  #moved = null; // the view to the last bit, and its rounded form in the URL

  constructor(table) {
    this.table = table;
    this.canvas = byId("map").querySelector("canvas");
    this.defaultCell = table.rows > 50_000 ? 3 : table.rows > 5000 ? 4 : 6;
    this.query = new Query("map", "grid", (answer, layout) => {
      this.#mosaic = new Mosaic(answer, layout, table.palette);
      this.#mosaic.showLegend();
      this.#redraw();
    }, byId("map"));
    this.nearest = new Nearest(table.columns, () => this.#redraw());

    byId("ramp").style.background = `linear-gradient(to right, ${table.palette})`;
    for (const { name, edges, time } of table.charts) {
      if (edges && !time) byId("measure").append(html("option", { value: name }, `Mean ${name}`));
    }
    this.#listen();
    new ResizeObserver(() => this.update()).observe(this.canvas);
  }

  #listen() {
    const zoom = factor => this.#move(...both(() => both(i => this.view.size[i] / 2)), factor);
    byId("zoom-in").onclick = () => zoom(2);
    byId("zoom-out").onclick = () => zoom(0.5);
    byId("fit").onclick = () => state.set({ view: null });
    byId("select").onclick = () => setPressed(byId("select"), !isPressed(byId("select")));
    byId("clear-box").onclick = () => state.set({ box: null });
    byId("measure").onchange = ({ target }) => state.set({ mean: target.value || null });
    byId("cell").onchange = ({ target }) => state.set({ cell: target.value });
    listen(this.canvas, {
      move: (from, to, factor) => this.#move(from, to, factor),
      wantsBox: event => event.shiftKey || isPressed(byId("select")),
      box: (from, to, done) => this.#select(from, to, done),
      click: place => state.set({ at: this.#rounded(this.view.toPlane(place)), pixel: this.view.pixel.map(size => size.toPrecision(3)).join() }),
      hover: event => this.#hover(event),
    });
  }

  #rounded(coordinates) {
    return coordinates.map((value, i) => rounded(value, this.view.pixel[i % 2] / 4)).join();
  }

  #move(from, to, factor) {
    const region = this.view.moved(from, to, factor);
    this.#moved = { region, text: this.#rounded(region) };
    state.set({ view: this.#moved.text });
  }

  #select(from, to, done) {
    const [a, b] = [from, to].map(place => this.view.valuesAt(place));
    if (a[0] !== b[0] && a[1] !== b[1]) state.set({ box: [...both(i => Math.min(a[i], b[i])), ...both(i => Math.max(a[i], b[i]))].join() });
    if (done) setPressed(byId("select"), false);
  }

  #hover(event) {
    const place = event && pointerIn(this.canvas, event), cell = place && this.#mosaic?.cellAt(this.view.toPlane(place));
    if (cell || this.#hovered) this.#redraw();
    this.#hovered = cell;
    if (!cell) return hideTooltip();
    const rows = formatRows(cell.count), where = this.view.describe(place);
    if (cell.mean === undefined) showTooltip(event, rows, where);
    else showTooltip(event, `Mean ${this.#mosaic.mean}: ${formatNumber(cell.mean, 4)}`, `${rows}\n${where}`);
  }

  get #region() {
    if (this.#moved?.text === state.get("view")) return this.#moved.region;
    const given = state.numbers("view", 4);
    if (given && given[0] < given[2] && given[1] < given[3]) return given;
    const { home } = this.table, margin = both(i => homeMargin * (home[i][1] - home[i][0]));
    return [...both(i => home[i][0] - margin[i]), ...both(i => home[i][1] + margin[i])];
  }

  update() {
    const size = [Math.max(this.canvas.clientWidth, 1), Math.max(this.canvas.clientHeight, 1)], mean = state.get("mean");
    this.view = new Viewport(this.table, size, this.#region);
    byId("measure").value = mean ?? "";
    byId("cell").value = state.get("cell");
    byId("cell").value ||= this.defaultCell;
    byId("clear-box").hidden = state.get("box") === null;

    const layout = this.view.grid(Math.max(byId("cell").value, Math.ceil(Math.sqrt((size[0] * size[1]) / maxCells))));
    this.query.ask([["region", layout.region], ["cells", layout.cells], ...(mean ? [["mean", mean]] : []), ...state.filters("box")], { ...layout, mean });
    this.nearest.update();
    const outline = [this.view.region, size, devicePixelRatio, state.get("box")].join();
    if (outline !== this.#outline) this.#redraw();
    this.#outline = outline;
  }

  #redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      this.#draw();
    });
  }

  #draw() {
    const { canvas, view } = this, pen = canvas.getContext("2d", { alpha: false }), ticks = both(i => view.ticks(i));
    const [width, height] = view.size.map(side => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.fillStyle = colors.night;
    pen.fillRect(0, 0, ...view.size);

    pen.fillStyle = colors.line;
    for (const { at } of ticks[0]) pen.fillRect(at, 0, 1, view.size[1]);
    for (const { at } of ticks[1]) pen.fillRect(0, at, view.size[0], 1);
    if (this.#mosaic) {
      pen.imageSmoothingEnabled = false;
      pen.drawImage(this.#mosaic.image, ...view.rectangleOf(this.#mosaic.region).map(Math.round));
    }
    this.#drawBox(pen);
    this.#drawMarks(pen);
    this.#drawLabels(pen, ticks);
  }

  #drawBox(pen) {
    const box = state.numbers("box", 4), { view } = this;
    if (!box) return;
    const rectangle = view.rectangleOf([...view.planeOf(box.slice(0, 2)), ...view.planeOf(box.slice(2))]).map(Math.round);
    pen.beginPath();
    pen.rect(0, 0, ...view.size);
    pen.rect(...rectangle);
    Object.assign(pen, { fillStyle: colors.veil, strokeStyle: colors.accent, lineWidth: 1.5 });
    pen.fill("evenodd");
    pen.strokeRect(...rectangle);
  }

  #drawMarks(pen) {
    if (this.#hovered) {
      const [left, top, width, height] = this.view.rectangleOf(this.#hovered.region).map(Math.round);
      Object.assign(pen, { strokeStyle: colors.hover, lineWidth: 1 });
      pen.strokeRect(left - 1.5, top - 1.5, width + 3, height + 3);
    }
    for (const row of this.nearest.rows) {
      pen.beginPath();
      pen.arc(...this.view.toPixels(row.at), row === this.nearest.hovered ? 10 : 6, 0, 2 * Math.PI);
      for (const [strokeStyle, lineWidth] of [[colors.night, 4], [colors.hover, 1.5]]) Object.assign(pen, { strokeStyle, lineWidth }).stroke();
    }
  }

  #drawLabels(pen, ticks) {
    const [width, height] = this.view.size, { axes, mercator } = this.table, corner = 36;
    Object.assign(pen, { font: `11px ${getComputedStyle(this.canvas).fontFamily}`, fillStyle: colors.label, strokeStyle: colors.night });
    Object.assign(pen, { lineWidth: 4, lineJoin: "round", textBaseline: "middle" });
    const write = (text, x, y, textAlign) => {
      pen.textAlign = textAlign;
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
    };
    const titles = mercator ? ["", ""] : [`${axes[0].name} →`, `↑ ${axes[1].name}`], right = width - corner - pen.measureText(titles[0]).width;
    for (const { at, label } of ticks[0]) if (at > corner && at < right) write(label, at, height - 12, "center");
    for (const { at, label } of ticks[1]) if (at > corner && at < height - corner) write(label, 8, at, "left");
    pen.fillStyle = colors.hover;
    write(titles[0], width - 12, height - 12, "right");
    write(titles[1], 8, 14, "left");
  }
}
