// The answer to a check of samples, which makes no job and has no report.

import { count, element, table } from "../dom.js";

const MOST_ROWS = 200;
const ACTIONS = { continue: "Continue", inspect: "Inspect the line", maintain: "Maintain the line" };
const figure = (value) => (value === null ? "none" : `${Number(value.toPrecision(6))}`);

function whatComesNext({ next_sample_time, next_sample_size, maintenance_time, risk }, unit) {
  const at = (time) => `at a running time of ${[figure(time), unit].filter(Boolean).join(" ")}`;
  return [
    risk != null && `The chance that the line is out of control is ${Number((100 * risk).toPrecision(2))}%.`,
    next_sample_time === null
      ? "No further sample is due."
      : `If the line runs on, take ${count(next_sample_size, "item")} ${at(next_sample_time)}.`,
    maintenance_time === null
      ? "No maintenance is scheduled."
      : `Maintenance is due ${at(maintenance_time)}${risk == null ? "" : " at the latest"}.`,
  ].filter(Boolean);
}

export function drawVerdict(verdict, timeUnit) {
  const { action, samples, warnings } = verdict;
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
    element("p", {}, whatComesNext(verdict, timeUnit).join(" ")),
    warnings.map(({ message }) => element("p", { className: "box warning" }, message)),
    table("The samples", ["Time", "Statistic", "Lower limit", "Upper limit", "Signal"], rows),
  );
}
