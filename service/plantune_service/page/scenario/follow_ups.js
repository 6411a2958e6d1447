// The jobs that follow from a result. They ask about the scenario as it was run, whatever has been edited since.

import { component, withoutDefaults } from "../form/schema.js";
import { get, post } from "../service.js";
import { tornadoFactors } from "./factors.js";

// The metadata by which the report knows whose plan it plays, and a recent job finds the one that it followed.
const MARKS = ["follows_job", "played_plan"];

export async function requestOf(job) {
  const request = await get(`jobs/${job.id}/request`);
  for (const key of MARKS) delete request.metadata?.[key];
  return withoutDefaults(component(job.task === "batch" ? "Batch" : "Scenario"), request);
}

export async function simulatePlanOf(job) {
  const scenario = await requestOf(job);
  const metadata = {
    ...scenario.metadata,
    follows_job: job.id,
    played_plan: job.task === "optimize" ? "best" : "current",
  };
  const { id } = await post("simulate", JSON.stringify({ ...scenario, metadata, plan: job.result.plan }));
  return { id };
}

export async function varyInputsOf(job) {
  const scenario = await requestOf(job);
  const metadata = { ...scenario.metadata, follows_job: job.id };
  const { factors, estimates } = tornadoFactors(component("Scenario"), scenario);
  const study = (factors) =>
    post("sensitivity", JSON.stringify({ ...scenario, metadata, sensitivity: { method: "tornado", factors } }));
  // The service knows which values would make no scenario, such as a share that needs another input once it is under 1.
  const { id } = await study(factors).catch((problem) => {
    const allowed = factors.filter(
      (_, index) => !problem.errors?.some(({ pointer }) => pointer.startsWith(`/sensitivity/factors/${index}/`)),
    );
    if (!allowed.length || allowed.length === factors.length) throw problem;
    return study(allowed);
  });
  return { id, estimates };
}
