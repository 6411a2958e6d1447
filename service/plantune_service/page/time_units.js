// Brings the times of a fit, or of pasted cells, into the scenario's unit.

// A year has 365.25 days, as in the fits, and a month is a twelfth of it.
const HOURS = [
  [/^(s|secs?|seconds?)$/, 1 / 3600],
  [/^(mins?|minutes?)$/, 1 / 60],
  [/^(h|hrs?|hours?)$/, 1],
  [/^(d|days?)$/, 24],
  [/^(wk|weeks?)$/, 168],
  [/^months?$/, 730.5],
  [/^(y|yrs?|years?)$/, 8766],
];
const plain = (unit) => String(unit).trim().toLowerCase();
export const hoursIn = (unit) => HOURS.find(([names]) => names.test(plain(unit)))?.[1];

// The `factor` for a time, and a `note` if there is anything to say. Null if the units do not convert.
export function conversion(from, to) {
  if (!from)
    return {
      factor: 1,
      note: `The table names no unit of time, so its times were taken ${to ? `to be in ${to}` : "as they are"}.`,
    };
  if (!to) return { factor: 1, note: `The scenario named no unit of time, and now has the table's: ${from}.` };
  if (plain(from).replace(/(?<=.)s$/, "") === plain(to).replace(/(?<=.)s$/, "") && hoursIn(from) === hoursIn(to))
    return { factor: 1 };
  const factor = hoursIn(from) / hoursIn(to);
  if (!factor) return null;
  if (factor === 1) return { factor };
  const [long, short, ratio] = factor > 1 ? [from, to, factor] : [to, from, 1 / factor];
  return {
    factor,
    note: `Times were converted from ${from} to ${to}, at ${Number(ratio.toPrecision(6))} ${short} to 1 ${long}.`,
  };
}

// Fits give a distribution by its scale, its mean or its mu.
export function scaled({ family, shape, scale, mean, mu, sigma }, factor) {
  const parameters = {
    shape,
    sigma,
    scale: scale && scale * factor,
    mean: mean && mean * factor,
    mu: mu == null ? null : mu + Math.log(factor),
  };
  return { family, ...Object.fromEntries(Object.entries(parameters).filter(([, value]) => value != null)) };
}
