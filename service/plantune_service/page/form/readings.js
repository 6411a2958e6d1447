// Says what a number comes to, where it is easily given in the wrong unit: a shift in grams, a share in percent, or a cost below 0.

import { keysOf, valueAt } from "./pointer.js";

const short = (number) => Number(number.toPrecision(3));

export function readingOf(document, pointer) {
  const [name, value] = [keysOf(pointer).at(-1), valueAt(document, pointer)];
  if (typeof value !== "number") return "";
  if (value <= 0) return value < 0 && pointer.includes("/operating_cost/") ? "A cost below 0 counts as earnings." : "";
  if (name.includes("fraction") && value <= 1) return `That is ${short(100 * value)}%.`;
  const { sigma } = document.chart ?? document.production?.specification ?? {};
  if (name !== "shift" || !(sigma > 0) || sigma === 1) return "";
  return `That moves the mean by ${short(value * sigma)} in the unit that you measure in.`;
}
