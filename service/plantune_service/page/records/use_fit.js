// The buttons that put a fit into the scenario, or start one from it.

import { button, element, keepingFocus, select } from "../dom.js";
import { setAt } from "../form/pointer.js";
import { inWords } from "../form/wording.js";
import { draft, mayReplaceDraft, spell } from "../scenario/draft.js";
import { QUESTIONS, starterOf } from "../scenario/questions.js";
import { clearResult } from "../scenario/result.js";
import { changeScenario } from "../scenario/view.js";
import { guarded } from "../views.js";
import { placementsOf, questionsFor, suits } from "./placements.js";
import { conversion } from "../time_units.js";

const hasTimes = ({ task }) => ["fit_history", "fit_lifetime"].includes(task);
const conversionFor = (job, scenario) =>
  hasTimes(job) ? conversion(job.result.time_unit, scenario.time_unit) : { factor: 1 };

export function drawUses(fitted, family = fitted.result.best?.family) {
  const { result } = fitted;
  const job = family ? { ...fitted, result: { ...result, best: result.fits[family].distribution } } : fitted;
  const scenario = draft.document?.model && draft.document;
  const units = scenario && conversionFor(job, scenario);
  const placements = units ? placementsOf(job, scenario, units.factor) : [];
  const isSuited = placements.length > 0 && suits(job, scenario);
  const puts = placements.map((placement, index) => {
    const text = `Put it into the scenario${placement.label ? ` ${placement.label}` : ""}${isSuited ? "" : " all the same"}`;
    return button(text, () => put(job, structuredClone(scenario), placement, [units.note]), {
      // Of several places, only the user knows which is right.
      className: isSuited && placements.length === 1 ? "primary" : "",
    });
  });
  const fresh = questionsFor(job).map((name) => [`: ${QUESTIONS[name].title}`, QUESTIONS[name]]);
  const earlier = draft.qualityFit;
  const joint = questionWith(earlier, job, scenario);
  const withEarlier = joint ? [[` from this fit and that of ${earlier.name}`, joint, earlier]] : [];
  const ways = joint && holdsOnly(earlier) ? [...withEarlier, ...fresh] : [...fresh, ...withEarlier];
  const starts = ways.map(([text, question, also], index) =>
    button(
      `Start a new scenario${text}`,
      guarded(() => start(job, question, also)),
      { className: isSuited || index ? "" : "primary" },
    ),
  );
  const redraw = (chosen) => keepingFocus(() => uses.replaceWith(drawUses(fitted, chosen)));
  const obstacle = scenario && whyNot(job, scenario, units, placements);
  const uses = element(
    "div",
    { className: "uses" },
    obstacle && element("p", { className: "box warning" }, obstacle),
    family && drawFamilies(result, family, redraw),
    element("p", { className: "row" }, isSuited ? [puts, starts] : [starts, puts]),
  );
  return uses;
}

function drawFamilies({ fits, best }, family, choose) {
  const choices = Object.keys(fits)
    .filter((name) => fits[name].distribution)
    .map((name) => [name, inWords(name) + (name === best.family ? " (best fit)" : "")]);
  return element("p", {}, element("label", {}, "Plan with ", select(choices, family, choose, { id: "family" })));
}

// Measurements that were fitted first need not be fitted again when the log calls for another model.
function questionWith(earlier, job, scenario) {
  if (!earlier || !scenario || !hasTimes(job)) return null;
  const question = QUESTIONS[questionsFor(job).at(-1)];
  const isOther = question.start.model !== scenario.model;
  return isOther && placementsOf(earlier, starterOf(question), 1).length > 0 && question;
}

function whyNot(job, scenario, units, placements) {
  if (!units)
    return `This fit is in ${job.result.time_unit} and the scenario in ${scenario.time_unit}, and one does not convert into the other. Give both the same unit of time.`;
  if (!placements.length) return "The scenario that you have open has no place for this fit.";
  return !suits(job, scenario) && placements[0].notes[0];
}

// `earlier` is a fit of measurements or counts to put in too.
async function start(job, question, earlier) {
  const { name, currency } = (earlier && draft.document) ?? {};
  const scenario = {
    ...starterOf(question),
    name,
    currency,
    ...(hasTimes(job) && { time_unit: job.result.time_unit ?? undefined }),
  };
  const [placement] = placementsOf(job, scenario, 1);
  const [carried] = earlier ? placementsOf(earlier, scenario, 1) : [];
  if (!(carried && holdsOnly(earlier)) && !(await mayReplaceDraft())) return;
  const notes = [
    carried && [`So is that of ${earlier.name}.`, ...carried.notes].join(" "),
    !scenario.time_unit && "The table names no unit of time: enter it, and give every other time in it.",
  ];
  const rest = { ...placement, notes: [...placement.notes, "Add your costs, and whatever else is empty."] };
  const marks = carried ? apply(earlier, scenario, carried) : [];
  clearResult();
  put(job, scenario, rest, notes, marks, carried ? earlier : null);
}

// Whether the draft was started from this fit, and not touched since.
function holdsOnly(fit) {
  const started = starterOf(QUESTIONS[questionsFor(fit)[0]]);
  apply(fit, started, placementsOf(fit, started, 1)[0]);
  return spell(started) === draft.text;
}

function put(job, scenario, placement, notes, marks = [], qualityFit = draft.qualityFit) {
  marks.push(...apply(job, scenario, placement));
  if (hasTimes(job)) scenario.time_unit ||= job.result.time_unit ?? undefined;
  const { task, name, result } = job;
  const news = [`The fit of ${name ?? "the table"} is in the scenario.`, ...notes, ...placement.notes]
    .filter(Boolean)
    .join(" ");
  const kept = hasTimes(job) ? qualityFit : { task, name, result: { ...result, chart: null, out_of_control: [] } };
  document.dispatchEvent(new Event("fit-used"));
  changeScenario({ document: JSON.parse(JSON.stringify(scenario)), qualityFit: kept }, marks, news);
}

// Gives a mark for each place that it filled.
function apply(job, scenario, { values }) {
  for (const [pointer, value] of Object.entries(values)) setAt(scenario, pointer, value);
  const filled = Object.keys(values).filter((pointer) => /\d/.test(JSON.stringify(values[pointer]) ?? ""));
  return filled.map((pointer) => ({ pointer, kind: "note", text: `From ${job.name ?? "the fit"}` }));
}
