// The answer to a check of samples, which makes no job and has no report.

import { element, table } from "../dom.js";

const MOST_ROWS = 200;
const ACTIONS = { continue: "Continue", inspect: "Inspect the line", maintain: "Maintain the line" };
const figure = (value) => (value === null ? "none" : `${Number(value.toPrecision(6))}`);

export function drawVerdict({ action, next_sample_time, maintenance_time, samples, warnings }) {
  const rows = samples
    .slice(-MOST_ROWS)
    .map(({ time, statistic, lower_limit, upper_limit, signal }) => [
      ...[time, statistic, lower_limit, upper_limit].map(figure),
      signal ? "yes" : "no",
    ]);
  return element(
    "div",
    { className: "verdict" },
    element("h2", {}, ACTIONS[action] ?? action),
    element("p", {}, `Next sample: ${figure(next_sample_time)}. Maintenance: ${figure(maintenance_time)}.`),
    warnings.map(({ message }) => element("p", { className: "box warning" }, message)),
    table("The samples", ["Time", "Statistic", "Lower limit", "Upper limit", "Signal"], rows),
  );
}
