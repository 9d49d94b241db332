import { byId, html } from "./dom.js";
import { clamp, formatNumber, logTicks, numberTicks } from "./format.js";

// Mosaic is a grid from the server, coloured, with a pixel for each cell.
export class Mosaic {
  constructor({ counts, means }, { region, cells, mean }, palette) {
    Object.assign(this, { counts, means, region, cells, mean });
    this.scale = means ? meanScale(counts, means) : countScale(counts);
    this.image = new OffscreenCanvas(...cells);

    const colors = new Uint32Array(new Uint8Array(palette.flatMap(channelsOf)).buffer);
    const pixels = new ImageData(...cells), words = new Uint32Array(pixels.data.buffer), values = means ?? counts;
    for (let i = 0; i < counts.length; i++) {
      if (counts[i]) words[i] = colors[Math.round(clamp(this.scale.level(values[i]), 0, 1) * (colors.length - 1))];
    }
    this.image.getContext("2d").putImageData(pixels, 0, 0);
  }

  // cellAt returns the cell at a place of the plane, unless that is empty.
  cellAt([x, y]) {
    const [left, bottom, right, top] = this.region, [columns, rows] = this.cells;
    const width = (right - left) / columns, height = (top - bottom) / rows;
    const column = Math.floor((x - left) / width), row = Math.floor((top - y) / height), i = row * columns + column;
    if (column < 0 || column >= columns || !this.counts[i]) return null;
    const region = [left + column * width, top - (row + 1) * height, left + (column + 1) * width, top - row * height];
    return { count: this.counts[i], mean: this.means?.[i], region };
  }

  showLegend() {
    byId("ramp-ticks").replaceChildren(...this.scale.ticks.map(({ value, label }) => {
      const tick = html("span", {}, label);
      tick.style.left = `${100 * this.scale.level(value)}%`;
      return tick;
    }));
  }
}

const channelsOf = hex => [...[1, 3, 5].map(at => parseInt(hex.slice(at, at + 2), 16)), 255];

// Counts have a logarithmic scale, which keeps single rows dim where no cell has many.
function countScale(counts) {
  const high = counts.reduce((most, count) => Math.max(most, count), 5), span = Math.log(high);
  return { level: count => Math.log(count) / span, ticks: logTicks(1, high, 6) };
}

// Means have a linear scale. It leaves out the extremes, which are mostly cells of few rows.
function meanScale(counts, means) {
  const sorted = Float64Array.from(means.filter((_, i) => counts[i])).sort();
  const quantiles = share => [sorted[Math.floor(share * sorted.length)], sorted[Math.ceil((1 - share) * sorted.length) - 1]];
  const [low, high] = [0.02, 0].map(quantiles).find(([low, high]) => low < high) ?? [];
  if (low === undefined) return { level: () => 0.5, ticks: [...sorted.slice(0, 1)].map(value => ({ value, label: formatNumber(value, 4) })) };
  return { level: mean => (mean - low) / (high - low), ticks: numberTicks(low, high, 6) };
}
