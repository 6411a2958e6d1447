// What the unit in a pasted column's header, as in "Setup time (min)", means for its numbers.

import { conversion, hoursIn } from "../time_units.js";
import { labelOf, unitOf } from "./wording.js";

const OF_TIME = "s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|shifts?|wk|weeks?|months?|y|yrs?|years?";
const ANY_TIME = new RegExp(`(?<![\\p{L}'’])(${OF_TIME})(?!\\p{L})`, "iu");
const PER_TIME = new RegExp(`(?:/|\\bper )\\s*(${OF_TIME})\\b`, "i");
const MULTIPLE = /[([]\W*000s?[)\]]|thousand|million|(\/|\bper )\s*1[,. ]?00|\bk ?(\p{Sc}|eur|usd|gbp)|\p{Sc} ?k\b/iu;

// The `factor` that brings the column into the field's unit, and a `note` if there is anything to say.
export function scaleOf(header, field, timeUnit) {
  const unit = unitOf(field, { time_unit: timeUnit });
  const asItIs = (why) => ({ factor: 1, note: `“${header}” is not converted: ${labelOf(field)} is ${why}.` });
  if (field.kind === "text") return { factor: 1 };
  if (MULTIPLE.test(header)) return asItIs(`in ${unit || "plain numbers"}`);
  if (/%|percent/i.test(header))
    return field.maximum === 1 || field.exclusiveMaximum === 1
      ? { factor: 0.01, isPercent: true, note: `“${header}” is read as a percentage: 2 is 0.02.` }
      : asItIs(`in ${unit || "plain numbers"}`);
  const dimension = unitOf(field, {});
  if (!/\btime$/.test(dimension)) return PER_TIME.test(header) ? asItIs("for one period") : { factor: 1 };
  const given = header.match(ANY_TIME)?.[1];
  if (!given) return { factor: 1 };
  const converted = timeUnit && conversion(given, timeUnit);
  // A working day may have 8 hours or 24.
  const isSure = converted && (converted.factor === 1 || Math.max(hoursIn(given), hoursIn(timeUnit)) <= 1);
  if (!isSure || (dimension !== "time" && !PER_TIME.test(header))) return asItIs(`in ${unit}`);
  const factor = dimension === "time" ? converted.factor : 1 / converted.factor;
  return { factor, note: factor !== 1 && `“${header}” is converted to ${unit}.` };
}
