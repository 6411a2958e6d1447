// Lists the caller's recent jobs, and opens one again.

import { $, button, element, fill } from "../dom.js";
import { KINDS } from "../records/kinds.js";
import { reopenFit } from "../records/view.js";
import { reopenJob } from "../scenario/view.js";
import { get } from "../service.js";
import { guarded } from "../views.js";

const MOST_LISTED = 12;
const TASKS = {
  optimize: "Best plan",
  evaluate: "Today's plan",
  simulate: "Simulation",
  sensitivity: "Sensitivity",
  batch: "Batch",
};
// For a scenario with no name.
const MODELS = {
  control_chart: "A control chart",
  inspection_cycle: "Sampling and renewal",
  periodic_maintenance: "A machine's service",
  production_plan: "A production plan",
};
const isFit = ({ task }) => task.startsWith("fit_");

export async function listRecentJobs() {
  const { jobs } = await get("jobs?limit=100");
  // A table is fitted again at each choice, and only the last of those fits is of interest.
  const listed = jobs.filter(
    (job, index) => !(isFit(job) && job.name && jobs[index - 1]?.name === job.name && isFit(jobs[index - 1])),
  );
  fill($("jobs"), listed.slice(0, MOST_LISTED).map(drawJob));
}

function drawJob(job) {
  const when = new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const facts = [TASKS[job.task] ?? KINDS[job.task]?.title ?? job.task, job.status !== "succeeded" && job.status, when];
  const open = button(
    "",
    guarded(() => (isFit(job) ? reopenFit(job) : reopenJob(job))),
  );
  fill(
    open,
    element("span", {}, job.name ?? MODELS[job.model] ?? "Unnamed"),
    element("small", { className: job.status }, facts.filter(Boolean).join(" · ")),
  );
  return element("li", {}, open);
}
