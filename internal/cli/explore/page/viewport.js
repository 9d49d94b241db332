import { clamp, formatValue, numberTicks, rounded, ticks } from "./format.js";

const degree = Math.PI / 180;
const mercatorOf = latitude => Math.asinh(Math.tan(clamp(latitude, -90, 90) * degree)) / degree;
const latitudeOf = mercator => Math.atan(Math.sinh(mercator * degree)) / degree;

export const both = compute => [compute(0), compute(1)];

// Viewport relates three kinds of place, each a pair of x and y: pixels from the top left,
// the plane that the server's grids divide, and values as users read them. The last two
// differ only in latitudes. Two opposite corners, as four numbers, are a region.
export class Viewport {
  // It shows at least the region, whose proportions it keeps if the plane is Mercator's.
  constructor(table, size, region) {
    const pixel = both(i => (region[i + 2] - region[i]) / size[i]);
    this.table = table;
    this.size = size;
    this.centre = both(i => (region[i] + region[i + 2]) / 2);
    this.pixel = table.mercator ? both(() => Math.max(...pixel)) : pixel;
  }

  get region() {
    return [...this.toPlane([0, this.size[1]]), ...this.toPlane([this.size[0], 0])];
  }

  toPlane([x, y]) {
    return [this.centre[0] + (x - this.size[0] / 2) * this.pixel[0], this.centre[1] - (y - this.size[1] / 2) * this.pixel[1]];
  }

  toPixels([x, y]) {
    return [this.size[0] / 2 + (x - this.centre[0]) / this.pixel[0], this.size[1] / 2 - (y - this.centre[1]) / this.pixel[1]];
  }

  // rectangleOf returns a region's left, top, width and height in pixels.
  rectangleOf(region) {
    const [left, top] = this.toPixels([region[0], region[3]]), [right, bottom] = this.toPixels([region[2], region[1]]);
    return [left, top, right - left, bottom - top];
  }

  planeOf([x, y]) {
    return [x, this.table.mercator ? mercatorOf(y) : y];
  }

  #valuesOf([x, y]) {
    return [x, this.table.mercator ? latitudeOf(y) : y];
  }

  // valuesAt has as many digits as tell one pixel from the next.
  valuesAt([x, y]) {
    const here = this.#valuesOf(this.toPlane([x, y])), beside = this.#valuesOf(this.toPlane([x + 1, y - 1]));
    return both(i => rounded(here[i], beside[i] - here[i]));
  }

  // moved returns the region after zooming by a factor, with the place at one pixel brought to another.
  moved(from, to, factor) {
    const { world, axes } = this.table, anchor = this.toPlane(from);
    const span = both(i => this.pixel[i] * this.size[i]), whole = both(i => world[i][1] - world[i][0]);
    const least = both(i => Math.max(whole[i] * 1e-9, Math.abs(anchor[i]) * 1e-9, 4 * axes[i].unit));
    const mostIn = Math.max(...both(i => span[i] / least[i])), mostOut = Math.min(...both(i => span[i] / (2 * whole[i])));
    factor = clamp(factor, Math.min(mostOut, 1), Math.max(mostIn, 1));

    const offset = [to[0] - this.size[0] / 2, this.size[1] / 2 - to[1]];
    const centre = both(i => clamp(anchor[i] - (offset[i] * this.pixel[i]) / factor, ...world[i]));
    return [...both(i => centre[i] - span[i] / factor / 2), ...both(i => centre[i] + span[i] / factor / 2)];
  }

  // grid covers the viewport with cells of about a size in pixels. Their edges stay put in a
  // pan. On an axis of whole numbers each holds equally many, or they would draw stripes.
  grid(cellPixels) {
    const region = this.region, sides = both(i => {
      const unit = this.table.axes[i].unit, wanted = cellPixels * this.pixel[i];
      const size = unit ? Math.ceil(wanted / unit) * unit : wanted, origin = -unit / 2;
      const first = Math.floor((region[i] - origin) / size), end = Math.max(Math.ceil((region[i + 2] - origin) / size), first + 1);
      return { low: origin + first * size, high: origin + end * size, cells: end - first };
    });
    return { region: [...both(i => sides[i].low), ...both(i => sides[i].high)], cells: both(i => sides[i].cells) };
  }

  // ticks returns round values along axis i, each with a label and its place in pixels.
  ticks(i) {
    const { axes, mercator } = this.table, count = this.size[i] / [110, 80][i];
    const region = this.region.map(end => (mercator ? clamp(end, -180, 180) : end));
    const low = this.#valuesOf(region.slice(0, 2))[i], high = this.#valuesOf(region.slice(2))[i];
    return (mercator ? degreeTicks(i, low, high, count) : ticks(axes[i], low, high, count))
      .map(({ value, label }) => ({ label, at: Math.round(this.toPixels(this.planeOf([value, value]))[i]) }));
  }

  describe(pixels) {
    const values = this.valuesAt(pixels), { axes, mercator } = this.table;
    if (mercator) return `${formatDegrees(1, values[1])}, ${formatDegrees(0, values[0])}`;
    const exact = this.toPlane(pixels);
    return both(i => {
      const step = axes[i].unit || (axes[i].time ? [86400, 60, 1].find(step => step <= this.pixel[i]) : 0);
      return `${axes[i].name}: ${formatValue(axes[i], step ? Math.round(exact[i] / step) * step : values[i])}`;
    }).join("\n");
  }
}

const formatDegrees = (i, value) => `${Math.abs(value)}°${value === 0 ? "" : ["EW", "NS"][i][value > 0 ? 0 : 1]}`;

function degreeTicks(i, low, high, count) {
  const step = (high - low) / count > 10 && ([15, 30].find(step => step >= (high - low) / count) ?? 60), scale = step || 1;
  return numberTicks(low / scale, high / scale, step ? Infinity : count, step ? 1 : 0)
    .map(({ value }) => ({ value: value * scale, label: formatDegrees(i, value * scale) }));
}
