// Numbers and times as text, and round values for axes. Times are seconds since 1970, in UTC.

const minute = 60, hour = 3600, day = 86400, month = 30.44 * day;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const formatCount = new Intl.NumberFormat("en").format;

export const formatRows = count => `${formatCount(count)} ${count === 1 ? "row" : "rows"}`;

export const formatDuration = ms => (ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`);

// rounded drops the digits that are finer than a resolution.
export function rounded(value, resolution) {
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(resolution)) + 1;
  return digits > 0 ? Number(value.toPrecision(Math.min(digits, 17))) : 0;
}

export function formatNumber(value, digits = 12) {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-5)) return Number(value.toPrecision(digits)).toExponential();
  return (value + 0).toLocaleString("en", { maximumSignificantDigits: digits, useGrouping: size >= 1e4 }).replace("-", "−");
}

function formatShort(value) {
  const size = Math.abs(value);
  if (size < 1e4 || size >= 1e15 || Number(value.toPrecision(3)) !== value) return formatNumber(value);
  return value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 }).replace("-", "−");
}

const dateOf = seconds => new Date(clamp(seconds, -62135596800, 253402300799) * 1000);

// isoTime leaves out the parts at the end that are zero.
const isoTime = seconds => dateOf(seconds).toISOString().replace(/(T00:00)?:00\.000Z$|\.000Z$/, "");

// A scalar is a column or an axis, as the server describes it. These two give its values in a URL.
export const encode = (scalar, value) => (!Number.isFinite(value) ? "" : scalar.time ? isoTime(value) : String(value));

export const decode = (scalar, text) => (scalar.time ? Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text) / 1000 : Number(text));

export const formatValue = (scalar, value) => (scalar.time ? isoTime(value).replace("T", " ") : formatNumber(value));

// formatRange takes a range that leaves out its high end.
export function formatRange(scalar, low, high) {
  const text = value => formatValue(scalar, value);
  if (low === -Infinity) return high === Infinity ? "not NULL" : `< ${text(high)}`;
  if (high === Infinity) return `≥ ${text(low)}`;
  const last = high - (scalar.unit || (scalar.time && low % day === 0 && high % day === 0 ? day : 0));
  return last <= low ? text(low) : `${text(low)} – ${text(last)}`;
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find(factor => factor * power >= least * (1 - 1e-9)) * power;
}

function multiples(low, high, step, origin = 0) {
  const first = Math.ceil((low - origin) / step - 1e-9), count = Math.floor((high - origin) / step + 1e-9) - first + 1;
  return Array.from({ length: clamp(count || 0, 0, 100) }, (_, i) => origin + (first + i) * step);
}

// numberTicks returns at most about a number of round values in a range, each with its label.
export function numberTicks(low, high, count, unit = 0) {
  const step = roundStep(Math.max((high - low) / count, unit));
  return multiples(low, high, step).map(value => rounded(value, step / 10)).map(value => ({ value, label: formatShort(value) }));
}

export function logTicks(low, high, count) {
  if (high < 10 * low) return numberTicks(low, high, count, 1);
  const decades = Math.log10(high / low), factors = 2 * decades < count ? [1, 3] : [1];
  return multiples(Math.log10(low), Math.log10(high), Math.ceil(decades / count))
    .flatMap(exponent => factors.map(factor => factor * 10 ** exponent))
    .filter(value => value <= high)
    .map(value => ({ value, label: value.toLocaleString("en", { notation: "compact" }) }));
}

const timeSteps = [1, 5, 15, minute, 5 * minute, 15 * minute, hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 7 * day, 14 * day];

function timeTicks(low, high, count, unit) {
  const wanted = Math.max((high - low) / count, unit), step = timeSteps.find(step => step >= wanted);
  const spell = (value, parts) => dateOf(value).toLocaleString("en", { timeZone: "UTC", ...parts });
  if (step) {
    const firstMonday = 4 * day;
    return multiples(low, high, step, firstMonday).map(value => ({
      value,
      label: value % day === 0 ? spell(value, { month: "short", day: "numeric" }) : dateOf(value).toISOString().slice(11, step < minute ? 19 : 16),
    }));
  }
  const months = [1, 2, 3, 6].find(months => months * month >= wanted) ?? 12 * roundStep(Math.max(wanted / (12 * month), 1));
  const monthOf = seconds => 12 * dateOf(seconds).getUTCFullYear() + dateOf(seconds).getUTCMonth();
  return multiples(monthOf(low), monthOf(high), months)
    .map(index => {
      const value = new Date(0).setUTCFullYear(0, index, 1) / 1000;
      return { value, label: spell(value, index % 12 === 0 ? { year: "numeric" } : { month: "short" }) };
    })
    .filter(({ value }) => value >= low);
}

export const ticks = (scalar, low, high, count) => (scalar.time ? timeTicks : numberTicks)(low, high, count, scalar.unit);
