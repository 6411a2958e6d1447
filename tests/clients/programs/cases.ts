// Sends each case, and prints the answers. The test appends the cases as literals, so that the compiler checks
// every request and every real answer against the generated types.
import createClient from "openapi-fetch";
import type { components, paths } from "./generated.js";

type Schemas = components["schemas"];
declare const process: { argv: string[] };

const client = createClient<paths>({ baseUrl: process.argv[2] });
const seen: Record<string, unknown> = {};

async function read(job_id: string) {
  const params = { path: { job_id } };
  const table = await client.GET("/v1/jobs/{job_id}/result.csv", { params, parseAs: "arrayBuffer" });
  return {
    job: (await client.GET("/v1/jobs/{job_id}", { params })).data,
    result: (await client.GET("/v1/jobs/{job_id}/result", { params })).data,
    table: new TextDecoder("utf-8", { ignoreBOM: true }).decode(table.data),
  };
}

async function stop(body: Schemas["Scenario"]) {
  const job_id = (await client.POST("/v1/simulate", { body })).data!.id;
  const stopped = await client.POST("/v1/jobs/{job_id}/cancel", { params: { path: { job_id } } });
  const listed = await client.GET("/v1/jobs", { params: { query: { task: "simulate", metadata: ["order:A 17"] } } });
  await client.DELETE("/v1/jobs/{job_id}", { params: { path: { job_id } } });
  return [stopped.data!.status, listed.data!.jobs[0].id === job_id];
}

export function narrowed(job: Schemas["Job"]): number | null | undefined {
  if (job.task === "simulate") return job.result?.simulation.mean;
  if (job.task === "fit_lifetime" && job.result?.best.family === "weibull") return job.result.best.shape;
  if (job.task !== "optimize") return undefined;
  if (job.result?.model === "periodic_maintenance") return job.result.plan.maintenance_interval;
  // @ts-expect-error: no other model's plan has it
  return job.result?.plan.maintenance_interval;
}

// @ts-expect-error: a cost is a number
export const wrong: Schemas["Action"] = { cost: "1" };
