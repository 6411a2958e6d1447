// The questions that a scenario starts from. Each has its model, the inputs that come first, and what they start as.

import { blank, childOf, component } from "../form/schema.js";

const LABELS = ["name", "time_unit", "currency"];
const WEIBULL = { family: "weibull" };
const OF_A_DRIFTING_LINE = [
  "units",
  "chart",
  "operating_cost",
  "sampling",
  "inspection",
  "preventive",
  "reactive",
  "plan",
];
const DRIFTING_LINE = {
  model: "inspection_cycle",
  units: [{ time_to_shift: WEIBULL }],
  chart: { type: "xbar" },
  operating_cost: {},
  reactive: [{}],
};

export const QUESTIONS = {
  chart: {
    title: "How should I set up a control chart?",
    plant: "Sample size, interval and limits, for a process that shifts at random.",
    first: ["chart", "mean_time_to_shift", "operating_cost", "sampling", "false_alarm", "repair", "plan"],
    start: { model: "control_chart", chart: { type: "xbar" }, operating_cost: {} },
    starts: { "/plan": {} },
  },
  overhaul: {
    title: "When should I sample, and when overhaul?",
    plant: "For a line that drifts more as it wears, and that every repair renews.",
    first: OF_A_DRIFTING_LINE,
    start: DRIFTING_LINE,
  },
  gauge: {
    title: "What should follow each reading of a gauge?",
    plant: "An adaptive plan for such a line: the readings so far decide when to measure next, inspect or overhaul.",
    first: OF_A_DRIFTING_LINE,
    start: { ...DRIFTING_LINE, search: { schedules: ["adaptive", "periodic"] } },
  },
  replacement: {
    title: "At what age should I replace a part?",
    plant: "For a part whose failure is seen at once, and costs more than a planned change.",
    first: ["breakdown", "preventive", "plan"],
    start: { model: "inspection_cycle", breakdown: { in_control: WEIBULL, corrective: {} } },
    starts: { "/plan": { schedule: "none", maintenance_time: null } },
  },
  service: {
    title: "How often should I service a machine?",
    plant: "For a machine that a repair only gets going again, as worn as it was.",
    first: ["machine", "corrective", "preventive", "plan"],
    start: { model: "periodic_maintenance", machine: { time_to_failure: WEIBULL, breakdown_share: 1 } },
  },
  serviceAndChart: {
    title: "How should I service a machine and chart its output?",
    plant: "For a machine that wears, and whose process also shifts and makes rejects.",
    first: ["machine", "corrective", "preventive", "external", "production", "sampling", "false_alarm", "plan"],
    start: {
      model: "periodic_maintenance",
      machine: { time_to_failure: WEIBULL, breakdown_share: 1 },
      external: {},
      production: {},
    },
  },
  production: {
    title: "What should I make in each period?",
    plant: "Lots, inspections and services, for products that share one machine.",
    first: ["period_count", "period_length", "products", "machine", "planning"],
    start: { model: "production_plan", products: [{}] },
  },
};

const CHECK = { title: "Do these samples call for action?", root: "CheckRequest", first: ["samples"] };
const BATCH = { title: "Several scenarios at once", root: "Batch", first: ["name", "items"] };

export function starterOf({ start }) {
  const root = component("Scenario");
  const required = Object.entries(blank(root, start.model)).filter(
    ([name]) => childOf(root, start, name).kind === "object",
  );
  return { model: start.model, time_unit: "h", ...Object.fromEntries(required), ...JSON.parse(JSON.stringify(start)) };
}

// The question that any document answers: its `title`, the `root` of its form, and the form's layout.
export function questionOf(document) {
  const other = document.items ? BATCH : (document.samples ?? document.scenario) && CHECK;
  if (other) return { ...other, root: component(other.root) };
  const root = component("Scenario");
  if (!Object.hasOwn(root.discriminator.mapping, document.model)) return null;
  const { title, first, starts } = QUESTIONS[questionName(document)] ?? { title: "Scenario", first: [] };
  const money = document.revenue ? "revenue" : "operating_cost";
  return {
    title,
    root,
    starts,
    first: [...LABELS, ...first.map((name) => (name === "operating_cost" ? money : name))],
  };
}

function questionName({ model, units, external, machine, search }) {
  const shifts = external || machine?.breakdown_share < 1;
  const names = {
    control_chart: "chart",
    inspection_cycle: !units?.length ? "replacement" : search?.schedules?.includes?.("adaptive") ? "gauge" : "overhaul",
    periodic_maintenance: shifts ? "serviceAndChart" : "service",
    production_plan: "production",
  };
  return names[model];
}
