// Lays out the page. A view changes the state, and then every view asks for what it now needs.

import { Bars } from "./bars.js";
import { byId, isPressed, setPressed } from "./dom.js";
import { Histogram } from "./histogram.js";
import { HeatMap } from "./map.js";
import { queries, Query } from "./query.js";
import { state } from "./state.js";
import { askCounts } from "./status.js";

const liveInterval = 1000;

function layOut(table) {
  document.title = `${table.name} · pgmosaic`;
  byId("name").textContent = table.name;
  const map = new HeatMap(table);
  const charts = table.charts.map(column => new (column.edges ? Histogram : Bars)(column));
  byId("charts").prepend(...charts.map(chart => chart.element));

  function update() {
    for (const view of [map, ...charts]) view.update();
    askCounts();
  }
  state.onChange(update);
  update();

  byId("clear").onclick = () => state.clearFilters();
  byId("live").onclick = () => setPressed(byId("live"), !isPressed(byId("live")));
  setInterval(() => {
    if (!isPressed(byId("live")) || document.hidden || queries.some(query => query.isBusy)) return;
    for (const query of queries) if (query !== outline) query.refresh();
  }, liveInterval);
}

const outline = new Query("table", "table", layOut);
outline.ask([]);
