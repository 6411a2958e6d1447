// The scenario view: what puts a scenario in it, and the buttons that run it.

import { $, button, fill, keepingFocus } from "../dom.js";
import { get } from "../service.js";
import { goTo, guarded, tell } from "../views.js";
import { draft, mayReplaceDraft, restoreDraft, saveDraft, snapshot, spell, update } from "./draft.js";
import { mark, showDraft, showTab } from "./editor.js";
import { requestOf } from "./follow_ups.js";
import { clearResult, restoreResult, runTask, showJob, shownJobId } from "./result.js";

export const hasScenario = () => draft.text !== null;

export function restoreScenario() {
  restoreDraft();
  draw();
  if (hasScenario()) guarded(restoreResult)();
}

// Takes a document or its text. False if the user would rather keep the present one.
export async function openScenario(scenario) {
  if (!(await mayReplaceDraft())) return false;
  const text = typeof scenario === "string" ? scenario : spell(scenario);
  update({ text, savedText: text, qualityFit: null });
  clearResult();
  draw();
  goTo("scenario");
  tell(null);
  return true;
}

// Puts in a change that was made elsewhere on the page, marks it, and offers to undo it.
export function changeScenario(changes, marks, news) {
  const before = snapshot();
  update(changes);
  draw();
  goTo("scenario");
  mark(marks);
  tell(news, () => {
    update(before);
    draw();
  });
  $("form").querySelector(".mark")?.parentElement.scrollIntoView({ block: "nearest" });
}

// A simulation or a study that followed from a result opens as a part of that result.
export async function reopenJob(job) {
  const followed = job.metadata.follows_job;
  const first = /^[\w-]+$/.test(followed ?? "") && (await get(`jobs/${followed}`).catch(() => null));
  const parts = first ? { part: job.task, followUps: { [job.task]: { id: job.id } } } : {};
  const opened = first || job;
  if (opened.id === shownJobId() && $("stale").hidden) goTo("scenario");
  else if (!(await openScenario(await requestOf(opened)))) return;
  await showJob({ id: opened.id, text: draft.text, ...parts });
}

function draw() {
  $("no-scenario").hidden = hasScenario();
  $("scenario").hidden = !hasScenario();
  if (!hasScenario()) return;
  showDraft(true);
  showTab(draft.document ? "form" : "json");
  $("scenario-side").scrollTop = 0;
  document.dispatchEvent(new Event("edit"));
}

// The first is the usual one.
function tasksOf({ items, samples, scenario, plan, sensitivity }) {
  if (items) return [["batch", "Run them all"]];
  if (samples ?? scenario) return [["check", "Check the samples"]];
  const ofPlan = plan
    ? [
        ["evaluate", "Evaluate today's plan"],
        ["simulate", "Simulate today's plan"],
      ]
    : [];
  return [["optimize", "Find the best plan"], ...(sensitivity ? [["sensitivity", "Run my study"]] : []), ...ofPlan];
}

function drawTasks() {
  const tasks = tasksOf(draft.document ?? {});
  // A box that is left by a click on one of these must not replace the button under the pointer.
  if ($("tasks").dataset.tasks === tasks.join()) return;
  $("tasks").dataset.tasks = tasks.join();
  const buttons = tasks.map(([task, text], index) =>
    button(
      text,
      guarded(() => runTask(task)),
      index ? { id: `run-${task}` } : { id: "run", className: "primary" },
    ),
  );
  keepingFocus(() => fill($("tasks"), buttons));
}

document.addEventListener("edit", drawTasks);
document.addEventListener(
  "open-scenario",
  guarded(({ detail }) => openScenario(detail)),
);
$("save").onclick = saveDraft;
$("scenario-view").onkeydown = (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) $("run")?.click();
};
