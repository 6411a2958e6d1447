// The result beside the scenario, and what it offers: its plan to use, a simulation, a study and the operators' sheet.

import { $, button, count, element, fill, keepingFocus, link, select } from "../dom.js";
import { childOf, component, withoutDefaults } from "../form/schema.js";
import { JobPane } from "../jobs/pane.js";
import { post, Problem } from "../service.js";
import { keep, kept } from "../storage.js";
import { guarded, tell } from "../views.js";
import { draft, snapshot, update } from "./draft.js";
import { emptyCostLinks, mark, markWarnings, showDraft, showErrors, showTab } from "./editor.js";
import { STEP } from "./factors.js";
import { requestOf, simulatePlanOf, varyInputsOf } from "./follow_ups.js";
import { drawVerdict } from "./verdict.js";

const pane = new JobPane($("result"));
const FOLLOW_UPS = { simulate: simulatePlanOf, sensitivity: varyInputsOf };

// Kept through a reload: the job's `id`, the `text` that it was run on, the `part` on show, and its follow-ups by task.
let run = null;
// That job, once it has ended.
let job = null;

function remember(changes) {
  run = changes && { ...run, ...changes };
  keep("run", run);
  drawOffers();
}

export function clearResult() {
  job = null;
  remember(null);
  pane.show(
    element(
      "p",
      { className: "empty" },
      "Fill in what you know, and run it. The result appears here.",
      element("br"),
      "For a time to failure, a mean and sigma, or a reject rate, ",
      element("a", { href: "#records" }, "fit your records"),
      ".",
    ),
  );
}

export const shownJobId = () => run?.id;
export const restoreResult = () => (kept("run") ? showJob(kept("run")) : clearResult());

export async function runTask(task) {
  const { text } = draft;
  clearResult();
  tell(null);
  showDraft();
  mark([]);
  const isShown = pane.wait("Sending…");
  try {
    const answer = await post(task, text);
    if (!isShown()) return;
    $("result-side").scrollIntoView({ block: "start" });
    $("result-side").focus({ preventScroll: true });
    if (task === "check") pane.show(drawVerdict(answer, draft.document?.scenario?.time_unit));
    else await showJob({ id: answer.id, text });
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    if (isShown()) pane.showProblem(problem, showErrors(problem.errors));
  }
}

export async function showJob(given) {
  job = run = null;
  remember({ part: "report", followUps: {}, ...given });
  const ended = await pane.follow(run.id);
  if (!ended) return;
  job = ended;
  const isCurrent = run.text === draft.text;
  if (job.error && isCurrent) return pane.showProblem(new Problem(job.error), showErrors(job.error.errors ?? []));
  if (isCurrent) markWarnings(job.result?.warnings ?? []);
  await showPart(run.part);
}

async function showPart(part) {
  remember({ part });
  if (part === "sheet") return showSheet();
  if (part === "report") return pane.showReport(job, run.text === draft.text && emptyCostsCaption());
  const [mine, followUps] = [job, run.followUps];
  if (!followUps[part]) {
    const isShown = pane.wait("Sending…");
    try {
      followUps[part] = await FOLLOW_UPS[part](job);
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      return isShown() && pane.showProblem(problem);
    }
    if (job === mine) remember({});
    if (!isShown()) return;
  }
  const { id, estimates } = followUps[part];
  const ended = await pane.follow(id);
  if (!ended) return;
  // The next click tries again.
  if (ended.status !== "succeeded") delete followUps[part];
  await pane.showReport(
    ended,
    ended.result && (part === "simulate" ? simulationCaption() : studyCaption(ended, estimates)),
  );
}

const caption = (...content) => element("p", { className: "caption" }, content);
const simulationCaption = () =>
  caption(job.task === "optimize" ? "This simulates the best plan just found." : "This simulates today's plan.");

function emptyCostsCaption() {
  const links = emptyCostLinks();
  return (
    links.length > 0 &&
    caption(
      "Left empty, and so taken as 0: ",
      links.map((each, index) => [index > 0 && "; ", each]),
      ".",
    )
  );
}

function studyCaption(study, estimates) {
  const varied = study.result.factors.length;
  const which = estimates > varied ? `${varied} of your ${estimates} estimates` : count(varied, "estimate");
  const edit = async () => {
    const { sensitivity } = await requestOf(study);
    change(
      { sensitivity },
      "/sensitivity",
      "The study is now in the scenario. Change its ranges, and press “Run my study”.",
    );
  };
  return caption(
    `This moves ${which} down and up by ${100 * STEP}%, one at a time. `,
    link("Choose my own inputs and ranges", guarded(edit)),
  );
}

function showSheet(plan = roundedPlan() ? "rounded" : "best") {
  const path = `sheet?plan=${plan}`;
  const choices = [
    ["rounded", "In round numbers"],
    ["best", "Exactly as found"],
  ];
  const choose = guarded((chosen) => showSheet(chosen).then(() => $("sheet-plan")?.focus()));
  const tools = element(
    "p",
    { className: "row caption" },
    button("Print", () => pane.print(), { className: "primary" }),
    pane.saveButton("Save the sheet", job, path, "sheet.html"),
    roundedPlan() && select(choices, plan, choose, { id: "sheet-plan", "aria-label": "The plan on the sheet" }),
  );
  return pane.showPage(`jobs/${job.id}/${path}`, "Operators' sheet", tools);
}

const roundedPlan = () => job.result.alternatives?.rounded?.plan;

function usePlan(plan, name) {
  const field = childOf(component("Scenario"), { model: job.model }, "plan");
  change({ plan: withoutDefaults(field, plan) }, "/plan", `The ${name} is now today's plan in the scenario.`);
}

async function offerCheck() {
  const scenario = { ...(await requestOf(job)), plan: job.result.plan };
  document.dispatchEvent(new CustomEvent("open-scenario", { detail: { scenario, samples: [{}] } }));
}

// These changes leave the result as true as it was.
function change(fields, pointer, news) {
  if (draft.document?.model !== job.model)
    return tell("The scenario is no longer of the kind that this result is for.");
  const [before, textBefore, mine] = [snapshot(), run.text, job];
  update({ document: { ...draft.document, ...structuredClone(fields) } });
  if (textBefore === before.text) remember({ text: draft.text });
  showTab("form");
  mark([{ pointer, kind: "note", text: "Taken from the result." }]);
  document.dispatchEvent(new Event("edit"));
  if (matchMedia("(min-width: 1001px)").matches)
    $("form").querySelector(".mark.note")?.scrollIntoView({ block: "center" });
  tell(news, () => {
    update(before);
    if (job === mine) remember({ text: textBefore });
    showDraft(true);
    document.dispatchEvent(new Event("edit"));
  });
}

function drawOffers() {
  const plan = job?.result?.plan;
  const isPlanned = plan && ["optimize", "evaluate"].includes(job.task);
  const parts = {
    report: plan && { optimize: "Best plan", evaluate: "Today's plan", simulate: "Simulation" }[job.task],
    simulate: isPlanned && "Simulate it",
    sensitivity: isPlanned && "What matters most",
    sheet: plan && "Operators' sheet",
  };
  const tabs = Object.entries(parts).map(
    ([part, text]) =>
      text &&
      button(
        text,
        guarded(() => showPart(part)),
        { id: `show-${part}`, "aria-pressed": part === run.part },
      ),
  );
  const uses = plan &&
    job.task === "optimize" && [
      button("Use this plan", () => usePlan(plan, "best plan"), { id: "use-plan" }),
      roundedPlan() &&
        button("Use the rounded plan", () => usePlan(roundedPlan(), "rounded plan"), { id: "use-rounded" }),
      // Such a plan has no list of times: only the check says what comes next.
      plan.schedule === "adaptive" && button("Check samples against it", guarded(offerCheck), { id: "use-check" }),
    ];
  keepingFocus(() =>
    fill(
      $("offers"),
      plan && [element("div", { className: "tabs" }, tabs), element("div", { className: "row" }, uses)],
    ),
  );
  $("stale").hidden = !run || run.text === draft.text;
}

document.addEventListener("edit", drawOffers);
