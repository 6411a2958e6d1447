// The numbers of a scenario that a study can vary, and the study behind "What matters most".

import { isObject, under } from "../form/pointer.js";
import { childOf } from "../form/schema.js";

export const STEP = 0.2;
// Each costs two searches.
const MOST_FACTORS = 16;
const NOT_READ = ["plan", "simulation", "sensitivity", "metadata"];
// Settings, and the scale of the measurement: a mean of 500 ml is not uncertain by a fifth.
const NO_ESTIMATE = /^\/search\/|^\/period_length|\/specification\/|^\/chart\/(mean|sigma)$|\/probability$/;

// Each has its `pointer`, `field` and `value`.
export function numbersOf(field, value, pointer = "") {
  if (typeof value === "number") return [{ pointer, field, value }];
  if (!isObject(value) && field.kind !== "list") return [];
  return Object.entries(value ?? {}).flatMap(([key, each]) => {
    const child = !(pointer === "" && NOT_READ.includes(key)) && childOf(field, value, key);
    return child ? numbersOf(child, each, under(pointer, key)) : [];
  });
}

// A low and a high value for each estimate that was entered, and how many estimates there were.
export function tornadoFactors(root, scenario) {
  const estimates = numbersOf(root, scenario).filter(
    ({ pointer, field, value }) => value && field.kind !== "integer" && !NO_ESTIMATE.test(pointer),
  );
  // If some must go, the costs stay before the durations, and the machine before its products.
  const rank = ({ pointer, field }) => 2 * pointer.startsWith("/products/") + (field.name === "duration");
  const factors = estimates
    .toSorted((one, other) => rank(one) - rank(other))
    .map(({ pointer, field, value }) => {
      // Mu is the logarithm of a time.
      const moved = (share) => (field.name === "mu" ? value + Math.log(share) : value * share);
      const levels = [1 - STEP, 1 + STEP].map((share) =>
        Math.min(Number(moved(share).toPrecision(4)), field.maximum ?? Infinity),
      );
      return { path: pointer, low: Math.min(...levels), high: Math.max(...levels) };
    });
  return { factors: factors.slice(0, MOST_FACTORS), estimates: estimates.length };
}
