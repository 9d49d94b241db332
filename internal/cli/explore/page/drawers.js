// The two panels that open over the map: each view's SQL, and the addresses of the tiles.

import { byId, html, isPressed, setPressed } from "./dom.js";
import { formatDuration } from "./format.js";
import { onActivity, queries, withToken } from "./query.js";
import { readable, state } from "./state.js";

const statements = new Map(); // an element for each query

function listStatements() {
  const shown = queries.filter(query => query.answer?.sql).map(query => {
    if (!statements.has(query)) statements.set(query, html("div", {}, html("h2", {}, query.name, html("span")), html("pre")));
    const [heading, text] = statements.get(query).children;
    heading.lastChild.textContent = formatDuration(query.answer.ms);
    if (text.textContent !== query.answer.sql) text.textContent = query.answer.sql;
    return statements.get(query);
  });
  if (shown.length !== byId("sql").children.length) byId("sql").replaceChildren(...shown);
}

function listTiles() {
  const mean = state.get("mean"), query = readable(withToken([...state.filters(), ...(mean ? [["mean", mean]] : [])]));
  const address = (title, path) => [html("h2", {}, title), html("pre", {}, `${new URL("tiles/", location)}${path}${query && "?"}${query}`)];
  const elements = [
    ...address("PNG tiles", "{z}/{x}/{y}.png"), ...address("Their TileJSON", "png.json"),
    ...address("Vector tiles", "{z}/{x}/{y}.mvt"), ...address("Their TileJSON", "mvt.json"),
    html("p", {}, "For MapLibre, Leaflet or QGIS, with the filters that are set now."),
    html("p", {}, "MapLibre also needs --allow-origin, with the origin of its page."),
  ];
  if (byId("tiles").textContent !== elements.map(element => element.textContent).join("")) byId("tiles").replaceChildren(...elements);
}

const drawers = { sql: listStatements, tiles: listTiles };

function fill() {
  for (const [name, list] of Object.entries(drawers)) if (!byId(name).hidden) list();
}

function open(wanted) {
  for (const name of Object.keys(drawers)) {
    byId(name).hidden = name !== wanted;
    setPressed(byId(`show-${name}`), name === wanted);
  }
  fill();
}

export function showSQL(query) {
  open("sql");
  statements.get(query)?.scrollIntoView({ block: "start" });
}

for (const name of Object.keys(drawers)) {
  byId(`show-${name}`).onclick = ({ currentTarget }) => open(isPressed(currentTarget) ? null : name);
}
addEventListener("keydown", event => event.key === "Escape" && open(null));
onActivity(fill);
