"""The list's filters, against a plain reading of the same jobs."""

import asyncio
import itertools
import json
import random

import pytest
import redis

from plantune.tasks import TASKS
from plantune_worker.settings import WorkerSettings
from plantune_worker.store.jobs import JobStore, Submission
from plantune_worker.store.layout import listing_key, record_key
from tests.worker.formats.released import load_release

NAMES = [None, "", "Line 1", "line 1", 'Å "17" \\ \0 🏭']
ENTRIES = [("order", "17"), ("order", "170"), ("erp:site", "a:b"), ("name", "Line 1"), ("note", "")]


@pytest.fixture
def url(stack, server):
    return stack.store(server, "--appendfsync", "no")[1]


def with_store(url, work):
    async def run():
        async with JobStore(WorkerSettings(redis_url=url), max_unfinished=10**6) as store:
            return await work(store)

    return asyncio.run(run())


async def all_pages(store, owner, status, limit, **filters):
    pages, cursor = [], None
    while cursor or not pages:
        jobs, cursor = await store.page(owner, status, limit, cursor, **filters)
        pages.append([job.id for job in jobs])
    return pages


def test_filters_combine_and_every_page_but_the_last_is_full(url):
    draw = random.Random(1)

    async def check(store):
        jobs = []
        for _ in range(400):
            labels = {"name": draw.choice(NAMES), "metadata": dict(draw.sample(ENTRIES, 2))}
            submission = Submission(draw.choice(["optimize", "evaluate"]), labels, b"{}", "", "quick")
            job = await store.submit("ours", submission, None)
            await store.submit("theirs", submission, None)
            if is_cancelled := draw.random() < 0.3:
                await store.stop("ours", job.id, delete=False)
            jobs.insert(0, (job, "cancelled" if is_cancelled else "queued"))
        entries = [[], ENTRIES[:1], ENTRIES[2:4], ENTRIES[4:], ENTRIES[:2]]
        for status, task, name, wanted in itertools.product(
            [None, "cancelled"], [None, "evaluate"], NAMES, entries
        ):
            expected = [
                job.id
                for job, its_status in jobs
                if status in (None, its_status)
                and task in (None, job.task)
                and name in (None, job.labels["name"])
                and set(wanted) <= job.labels["metadata"].items()
            ]
            limit, metadata = draw.choice([7, 40, 250, 300]), [":".join(entry) for entry in wanted]
            pages = await all_pages(store, "ours", status, limit, task=task, name=name, metadata=metadata)
            assert pages == [expected[at : at + limit] for at in range(0, len(expected) or 1, limit)]

    with_store(url, check)


@pytest.mark.parametrize(("count", "padding", "fewest_steps"), [(2_500, 0, 10), (20, 200_000, 10)])
def test_a_long_search_is_made_in_short_steps(url, count, padding, fewest_steps):
    with redis.from_url(url) as raw:
        writes = raw.pipeline(transaction=False)
        for number in range(1, count + 1):
            labels = json.dumps({"name": None, "metadata": {"order": str(number), "note": "x" * padding}})
            fields = {"format": 1, "owner": "ours", "task": "optimize", "status": "failed", "created_at": 1}
            writes.hset(record_key(str(number)), mapping=fields | {"labels": labels})
            writes.zadd(listing_key("ours", None), {str(number): number})
        writes.execute()
        pages = with_store(url, lambda store: all_pages(store, "ours", None, 50, metadata=["order:1"]))
        assert pages == [["1"]]
        assert raw.info("commandstats")["cmdstat_evalsha"]["calls"] >= fewest_steps


def test_a_releases_jobs_are_found_and_their_requests_can_be_posted_again(url):
    fixture = load_release(url, 1)
    records = {
        job_id: fixture["keys"][record_key(job_id)][1] for job_id in [*fixture["ended"], *fixture["open"]]
    }
    (owner,) = {record["owner"] for record in records.values()}

    async def check(store):
        (found,) = await all_pages(store, owner, None, 50, task="optimize", metadata=["order:Å-17"])
        assert found == [fixture["repeat"]["id"]]
        for job_id in records:
            job = await store.get(owner, job_id)
            task, stored = TASKS[job.task], await store.request_of(job)
            assert stored.decode() == records[job_id]["request"]
            if not task.read_table:
                assert task.read_file(stored, task.options()) == task.request.validate_json(stored)

    with_store(url, check)
