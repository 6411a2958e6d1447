// Where a fit can go in a scenario. A placement has a `label`, the `values` to set by pointer, and `notes` for the user.

import { childOf, component } from "../form/schema.js";
import { scaled } from "../time_units.js";

const EXPLANATIONS = {
  periodic_maintenance: "minimal_repair",
  production_plan: "minimal_repair",
  inspection_cycle: "renewal",
  control_chart: "constant_rate",
};
const ASSUMES = {
  minimal_repair: "a repair leaves the machine as old as it was",
  renewal: "a repair renews the machine",
  constant_rate: "age does not matter",
};

// `factor` turns the fit's times into the scenario's.
export function placementsOf({ task, result }, scenario, factor) {
  const find = { fit_history: ofHistory, fit_lifetime: ofLifetime, fit_process: ofProcess, fit_counts: ofCounts }[task];
  return (find?.(result, scenario, factor) ?? []).map((placement) => ({
    ...placement,
    notes: (placement.notes ?? []).filter(Boolean),
  }));
}

// The questions, by name, that a fit can start a scenario for.
export function questionsFor({ task, result }) {
  if (task === "fit_lifetime") return ["replacement", "overhaul"];
  if (task !== "fit_history") return ["chart"];
  return [{ minimal_repair: "service", renewal: "replacement", constant_rate: "chart" }[result.best]];
}

// Whether the scenario's model takes repairs to do what the log shows.
export const suits = ({ task, result }, { model }) =>
  task !== "fit_history" || EXPLANATIONS[model] === result.best || result.best === "constant_rate";

function ofHistory(result, { model, units }, factor) {
  const name = result.best === "constant_rate" ? result.best : EXPLANATIONS[model];
  const { distribution, restoration } = result.fits[name] ?? {};
  if (!distribution) return [];
  const law = scaled(distribution, factor);
  const stop = (pointer, kind) => (result.mean_stop[kind] ? { [pointer]: result.mean_stop[kind] * factor } : {});
  const notes = [
    name !== result.best &&
      `This scenario assumes that ${ASSUMES[name]}, but the log is better explained if ${ASSUMES[result.best]}.`,
  ];
  if (model === "control_chart")
    return [
      {
        label: "as the mean time to a shift",
        values: { "/mean_time_to_shift": law.mean },
        notes: [...notes, "Each failure in the log was taken for a shift of the process."],
      },
    ];
  if (model === "production_plan")
    return [{ values: { "/machine/time_to_failure": law, ...stop("/machine/corrective/duration", "failure") }, notes }];
  const service = stop("/preventive/duration", "service");
  if (model === "inspection_cycle") {
    const drifts = units?.length === 1;
    const asFailures = {
      label: drifts && "as the time to failure",
      values: { "/breakdown/in_control": law, ...stop("/breakdown/corrective/duration", "failure"), ...service },
      notes,
    };
    const asShifts = {
      label: "as the time to a shift",
      values: { "/units/0/time_to_shift": law, ...stop("/reactive/0/duration", "failure"), ...service },
      notes: [...notes, "Each failure in the log was taken for a shift that was found at once."],
    };
    return drifts ? [asFailures, asShifts] : [asFailures];
  }
  const machine = {
    "/machine/time_to_failure": law,
    "/machine/failure_count": undefined,
    ...(restoration && { "/machine/restoration": restoration }),
  };
  const silent =
    !restoration &&
    "The log does not show what a service does. Unless you say, the scenario takes it to renew the machine.";
  return [
    { values: { ...machine, ...stop("/corrective/duration", "failure"), ...service }, notes: [...notes, silent] },
  ];
}

function ofLifetime({ best, fits }, { model, units }, factor) {
  const law = scaled(best, factor);
  const whole = (label, pointer, more) => ({ label, values: { [pointer]: law, ...more } });
  const ageless =
    best.family !== "exponential" && "This scenario takes shifts to come at random, so only the mean life was used.";
  const mean = (pointer) => ({
    label: "as the mean time to a shift",
    values: { [pointer]: fits[best.family].mean_life * factor },
    notes: [ageless],
  });
  const [failure, shift] = ["as the time to failure", "as the time to a shift"];
  const ofUnits = (Array.isArray(units) ? units : []).map((_, index) =>
    whole(units.length > 1 ? `${shift} of no. ${index + 1}` : shift, `/units/${index}/time_to_shift`),
  );
  return {
    control_chart: [mean("/mean_time_to_shift")],
    inspection_cycle: [...ofUnits, whole(failure, "/breakdown/in_control")],
    periodic_maintenance: [
      whole(failure, "/machine/time_to_failure", { "/machine/failure_count": undefined }),
      mean("/external/mean_time_to_shift"),
    ],
    production_plan: [whole(failure, "/machine/time_to_failure"), whole(shift, "/machine/time_to_shift")],
  }[model];
}

function ofProcess({ mean, sigma, covariance, capability }, scenario) {
  const { model, chart } = scenario;
  if (Array.isArray(mean)) {
    const shifted = chart?.mean_out_of_control?.length === mean.length && {
      mean_out_of_control: chart.mean_out_of_control,
    };
    const values = { type: "chi_square", mean_in_control: mean, covariance, ...shifted };
    return otherChart(
      scenario,
      values,
      shifted ? "Check the means after a shift against the new means." : "Enter the means after a shift.",
    );
  }
  if (model === "periodic_maintenance") return [inSpecification(mean, sigma, capability, scenario)];
  if (chart && childOf(chartField(scenario) ?? {}, chart, "sigma"))
    return [{ values: { "/chart/mean": mean, "/chart/sigma": sigma } }];
  return otherChart(scenario, { type: "xbar", mean, sigma }, "Enter the size of the shift that it must find.");
}

function inSpecification(mean, sigma, capability, { production, external, machine }) {
  const { lower, upper, mean: meanBefore } = production?.specification ?? {};
  // Limits that were in sigmas about 0, or of another product, would make every item a reject.
  const areForeign =
    !capability && (lower ?? upper) != null && (lower >= mean || (upper != null && upper <= mean) || meanBefore === 0);
  const limits = capability ? { lower: capability.lsl, upper: capability.usl } : areForeign ? {} : { lower, upper };
  const specification = Object.fromEntries(
    Object.entries({ ...limits, mean, sigma }).filter(([, value]) => value != null),
  );
  const canShift = external || machine?.breakdown_share < 1;
  const notes = [
    areForeign && "The specification's limits did not suit these measurements, and were cleared.",
    (specification.lower ?? specification.upper) === undefined &&
      "Enter the specification's limits: without them no item is a reject.",
    !canShift && "To plan a chart, say under “Shifts from other causes” how often and how far the process shifts.",
  ];
  return { values: { "/production/specification": specification, ...(!canShift && { "/external": {} }) }, notes };
}

function ofCounts({ kind, fraction_in_control, rate_in_control }, scenario) {
  const [type, name, level] =
    kind === "defective"
      ? ["np", "fraction_in_control", fraction_in_control]
      : ["c", "rate_in_control", rate_in_control];
  if (scenario.chart?.type === type) return [{ values: { [`/chart/${name}`]: level } }];
  return otherChart(scenario, { type, [name]: level }, "Enter its level after a shift.");
}

const chartField = (scenario) => childOf(component("Scenario"), scenario, "chart");

function otherChart(scenario, chart, advice) {
  if (!chartField(scenario)?.discriminator?.mapping[chart.type]) return [];
  const isOther = scenario.chart && scenario.chart.type !== chart.type;
  const needsUnits = scenario.model === "inspection_cycle" && !scenario.units?.length;
  const drift = needsUnits && {
    "/units": [{ time_to_shift: { family: "weibull" } }],
    "/reactive": scenario.reactive ?? [{}],
    ...(!scenario.revenue && { "/operating_cost": scenario.operating_cost ?? {} }),
  };
  const notes = [
    isOther && Object.keys(scenario.chart).length > 1 && "The chart is now of another kind.",
    advice,
    isOther && scenario.plan && "Check today's plan: its limit was for the other chart.",
    needsUnits && "Say also how soon the line drifts, and what that costs.",
  ];
  return [{ values: { "/chart": chart, ...drift }, notes }];
}
