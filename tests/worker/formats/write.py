"""Writes the fixture of the current stored format: `python -m tests.worker.formats.write`.

It holds the keys of a real store, with jobs of each task and in each state, and the API's answers for them.
"""

import gzip
import json
import tempfile
from pathlib import Path

import redis

from plantune.tasks import TASKS
from plantune_service.examples import examples
from plantune_worker.store.layout import FORMAT, PREFIX
from tests.support.examples import busy_for, example
from tests.support.stack import Stack, eventually

# Or the jobs would expire as soon as a test had loaded them.
CENTURY = 36_500 * 86_400
KEY = "fixture-key"
MODELS = ("two-machine-line", "cusum-chart", "serviced-machine", "three-products")
LINE = example("bottle-line", metadata={"order": "Å-17"})
IMPOSSIBLE = example("xbar-chart", search={"max_arl_out_of_control": 1.01, "sample_size": {"max": 1}})


def submit_every_task(api):
    ids = [api.submit("optimize", example(name)) for name in MODELS]
    ids += [
        api.submit("evaluate", LINE),
        api.submit("simulate", LINE),
        api.submit("sensitivity", example("bottle-line-sweep")),
        api.submit("batch", example("whole-plant")),
    ]
    tables = [one for one in examples() if one.task.startswith("fit_")]
    return ids + [
        api.post(f"/v1/{one.task.replace('_', '/')}", content=one.path.read_bytes()).json()["id"]
        for one in tables
    ]


def read_key(store, key):
    kind = store.type(key)
    if kind == "zset":
        return kind, dict(store.zrange(key, 0, -1, withscores=True))
    return kind, store.hgetall(key) if kind == "hash" else store.get(key)


def main():
    target = Path(__file__).parent / f"{FORMAT}.json.gz"
    with target.open("xb") as file, tempfile.TemporaryDirectory() as folder, Stack(Path(folder)) as stack:
        _, url = stack.store()
        api = stack.api(redis_url=url, retention_seconds=CENTURY, api_keys=KEY)
        api.headers["X-API-Key"] = KEY
        worker = stack.plantune("worker", redis_url=url, slots=2)
        ended = [*submit_every_task(api), api.submit("optimize", IMPOSSIBLE)]
        ended.append(keyed := api.submit("optimize", LINE, headers={"Idempotency-Key": "A-17"}))
        ended += [
            item["id"] for job in map(api.ended, ended) for item in (job["result"] or {}).get("items", [])
        ]
        ended.append(cancelled := api.submit("simulate", busy_for(600)))
        eventually(lambda: "cycles" in api.job(cancelled)["progress"]["message"])
        api.post(f"/v1/jobs/{cancelled}/cancel")

        items = [{"task": "evaluate", "scenario": LINE}, {"task": "simulate", "scenario": busy_for(2)}]
        open_ids = [api.submit("simulate", busy_for(2)), api.submit("batch", {"items": items})]
        api.reaches(f"{open_ids[1]}-1", "running")
        worker.kill()
        assert [api.job(job_id)["status"] for job_id in open_ids] == ["running"] * 2
        open_ids += submit_every_task(api)

        answers = {job_id: api.job(job_id) for job_id in ended}
        assert {job["task"] for job in answers.values()} == TASKS.keys(), "submit_every_task lacks one"
        api.program.kill()
        with redis.from_url(url, decode_responses=True) as store:
            # These name this host, and Plantune must make them again in any case.
            store.delete(*store.keys(f"{PREFIX}queue:*"), f"{PREFIX}slots")
            keys = {key: read_key(store, key) for key in sorted(store.keys(f"{PREFIX}*"))}
        repeat = {"key": "A-17", "scenario": LINE, "id": keyed}
        fixture = {"api_key": KEY, "keys": keys, "ended": answers, "open": open_ids, "repeat": repeat}
        file.write(gzip.compress(json.dumps(fixture).encode(), mtime=0))


if __name__ == "__main__":
    main()
