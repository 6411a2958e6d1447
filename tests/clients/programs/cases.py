"""Sends each case through the generated types, and prints what those types hold of the answers."""

import importlib
import io
import json
import sys
import typing
from pathlib import Path

from generated import Client, models
from generated.api.jobs import cancel_job, delete_job, get_job, get_request, get_result, get_table, list_jobs
from generated.api.tasks import simulate
from generated.types import File

client = Client(sys.argv[1], raise_on_unexpected_status=True)


def typed(operation, document):
    """The document as the class that the operation takes for it."""
    shape = typing.get_type_hints(operation.sync)["body"]
    kinds = typing.get_args(shape) or [shape]
    prefix = document.get("model", "").title().replace("_", "")
    return next(kind for kind in kinds if kind.__name__.startswith(prefix)).from_dict(document)


def read(case):
    operation = importlib.import_module(f"generated.api.tasks.{case['task']}")
    if case["id"] is None:
        return {"answer": operation.sync(client=client, body=typed(operation, case["body"])).to_dict()}

    def post(body):
        return operation.sync(client=client, body=body, idempotency_key=case["key"]).to_dict()

    job, result = get_job.sync(case["id"], client=client), get_result.sync(case["id"], client=client)
    seen = {
        "job": job.to_dict(),
        "result": result.to_dict(),
        "table": get_table.sync(case["id"], client=client),
    }
    if case["file"]:
        content = Path(case["file"]).read_bytes()
        form = models.TableUpload(File(io.BytesIO(content), "table.csv"))
        return seen | {"answer": post(File(io.BytesIO(content))), "again": post(form)}
    seen["answer"] = post(typed(operation, case["body"]))
    if not case["task"].startswith("fit_"):
        seen["again"] = post(get_request.sync(case["id"], client=client))
    return seen | {"plan_class": type(getattr(job.result, "plan", None)).__name__}


def stop(scenario):
    job = simulate.sync(client=client, body=typed(simulate, scenario))
    stopped = cancel_job.sync(job.id, client=client)
    listed = list_jobs.sync(client=client, task=models.ListJobsTask.SIMULATE, metadata=["order:A 17"]).jobs
    delete_job.sync_detailed(job.id, client=client)
    return [stopped.status, listed[0].id == job.id]


cases, endless = (json.loads(Path(path).read_text()) for path in sys.argv[2:])
print(json.dumps({case["key"]: read(case) for case in cases} | {"stopped": stop(endless)}))
