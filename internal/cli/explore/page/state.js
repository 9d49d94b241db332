// All that the user has chosen, kept after the # of the URL. Filters have the names that the server takes.

let current = read();
let saving;
const listeners = [];

function read() {
  return new URLSearchParams(location.hash.slice(1));
}

const isFilter = key => key === "box" || key.includes(".");

const notify = () => listeners.forEach(listener => listener());

addEventListener("hashchange", () => {
  clearTimeout(saving);
  current = read();
  notify();
});

// readable leaves the commas and colons that a URL may hold.
export const readable = parameters => parameters.toString().replaceAll("%2C", ",").replaceAll("%3A", ":");

export const state = {
  get: key => current.get(key),
  getAll: key => current.getAll(key),
  onChange: listener => listeners.push(listener),

  // numbers returns null unless the key holds that many.
  numbers(key, count) {
    const numbers = (current.get(key) || "none").split(",").map(Number);
    return numbers.length === count && numbers.every(Number.isFinite) ? numbers : null;
  },

  // set takes a value, a list of them or null for each key.
  set(changes) {
    const before = current.toString();
    for (const [key, values] of Object.entries(changes)) {
      current.delete(key);
      for (const value of [values ?? []].flat()) current.append(key, value);
    }
    current.sort();
    if (current.toString() === before) return;
    notify();
    // Browsers limit how often a page may change its URL.
    clearTimeout(saving);
    saving = setTimeout(() => history.replaceState(null, "", current.size ? `#${readable(current)}` : location.pathname + location.search), 150);
  },

  // filters leaves out a view's own, so that the view still shows what else could be picked.
  filters: (...except) => [...current].filter(([key]) => isFilter(key) && !except.includes(key)),

  clearFilters() {
    this.set(Object.fromEntries(this.filters().map(([key]) => [key, null])));
  },
};
