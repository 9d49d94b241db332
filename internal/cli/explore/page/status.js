// The count of rows, and what the page says while it loads, finds nothing or has lost its server.

import { byId, html } from "./dom.js";
import { formatCount, formatDuration, formatRows } from "./format.js";
import { onActivity, queries, Query, slowLoad } from "./query.js";
import { state } from "./state.js";

const total = new Query("all rows", "count", showCounts);
const matching = new Query("matching rows", "count", showCounts);

let changed = performance.now(), slow;

state.onChange(() => (changed = performance.now()));

export function askCounts() {
  total.ask([]);
  matching.ask(state.filters());
  byId("clear").hidden = state.filters().length === 0;
  showCounts();
}

function showCounts() {
  if (!total.answer || !matching.answer) return;
  const all = total.answer.rows, some = matching.answer.rows;
  const rest = state.filters().length ? ` of ${formatRows(all)}` : ` ${some === 1 ? "row" : "rows"}`;
  byId("rows").replaceChildren(html("strong", {}, formatCount(some)), rest);
}

function showNotice(title, detail) {
  const notice = byId("notice");
  notice.hidden = !title;
  if (title && notice.textContent !== title + detail) notice.replaceChildren(html("strong", {}, title), detail);
}

function setStatus(status, text) {
  document.body.dataset.status = status;
  if (text) Object.assign(byId("status"), { textContent: text, className: status === "loading" ? "slow" : "" });
  if (status !== "loading") slow = clearTimeout(slow);
}

onActivity(() => {
  const failures = queries.map(query => query.failure).filter(Boolean), lost = failures.find(failure => failure.unreachable);
  if (lost) {
    setStatus("offline", "Disconnected");
    showNotice(`${lost.unreachable} does not answer`, "What you see may be out of date. The page keeps trying, and goes on when it is back.");
    changed = null;
  } else if (queries.some(query => query.isBusy)) {
    setStatus("loading");
    changed ??= performance.now();
    slow ??= setTimeout(() => setStatus("loading", "Loading"), slowLoad);
  } else if (failures.length) {
    setStatus("failed", "Failed");
    showNotice("A query failed", failures[0].message);
    changed = null;
  } else {
    setStatus("ready", changed !== null && `Drawn in ${formatDuration(performance.now() - changed)}`);
    changed = null;
    if (total.answer?.rows === 0) showNotice("The table is empty", "Live shows rows as they arrive.");
    else if (matching.answer?.rows === 0) showNotice("No rows match", "Widen a filter, or clear them all.");
    else showNotice();
  }
});
