"""Data folders as a power cut or a bad disk leaves them."""

import json
import random
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest
import redis

from plantune_worker import aof
from plantune_worker.embedded import embedded_store
from plantune_worker.store.layout import listing_key, record_key
from tests.support.examples import example
from tests.support.stack import PATIENCE, Stack, eventually

LINE = example("minimal-repair")


@dataclass
class Sound:
    """A folder whose snapshot holds the job "old", and whose later writes hold the others."""

    folder: Path
    jobs: dict[str, dict]

    def copy_to(self, stack):
        folder = shutil.copytree(self.folder, stack.folder / "data", ignore=shutil.ignore_patterns("*.sock"))
        return folder, aof.files(folder, "incr")[-1]

    def ids(self, *names):
        return {self.jobs[name]["id"] for name in names}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("sound")) as stack:
        api, jobs = stack.serve(data_dir=(folder := stack.folder / "data"), slots=1), {}

        def run(name, task="evaluate", document=LINE):
            headers = {"Idempotency-Key": name}
            jobs[name] = api.ended(api.submit(task, document | {"name": name}, headers=headers))

        run("old")
        with redis.Redis(unix_socket_path=str(folder / "store.sock")) as store:
            store.bgrewriteaof()
            eventually(lambda: not store.info()["aof_rewrite_in_progress"])
        run("first")
        run("study", "batch", {"items": [{"task": "evaluate", "scenario": LINE}] * 2})
        run("last")
        api.program.kill()
    return Sound(folder, jobs)


def place_of(path, field, job):
    """Where the value of a job's field begins in the file."""
    content = path.read_bytes()
    for write in aof.whole_writes(content):
        for command in write.commands:
            if command[:2] == [b"HSET", record_key(job["id"]).encode()] and field in command:
                return content.index(command[command.index(field) + 1], write.start)
    raise LookupError(field)


def overwrite(path, at, new):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(new)


def repair(stack, folder):
    program = stack.plantune("repair", "--data-dir", folder)
    assert program.process.wait(PATIENCE) == 0, program.output
    return program.output


def stored_jobs(stack, folder):
    """By the server alone, which is quicker to start than the service."""
    with embedded_store(folder) as embedded:
        options = ["--port", "0", "--unixsocket", embedded.socket, "--dir", folder, "--appendonly", "yes"]
        server = stack.run([embedded.binary, *options, "--aof-load-truncated", "no"])
        with redis.from_url(embedded.url, decode_responses=True) as store:
            eventually(store.ping)
            jobs = set(store.zrange(listing_key("anyone", "succeeded"), 0, -1))
        server.kill()
    return jobs


def test_serve_cuts_a_torn_tail_keeps_a_copy_and_says_so(stack, sound):
    folder, path = sound.copy_to(stack)
    path.write_bytes(torn := path.read_bytes() + b"*1\r\n$5\r\nMULTI\r\n*4\r\n$4\r\nHS" + bytes(4096))
    (folder / "written-by").write_bytes(bytes(11))
    api = stack.serve(data_dir=folder, slots=1)
    assert [api.job(job["id"]) for job in sound.jobs.values()] == list(sound.jobs.values())
    (line,) = [json.loads(line) for line in api.program.output.splitlines() if "torn tail" in line]
    assert (Path(line["copy"]).read_bytes(), line["bytes_cut"]) == (torn, 4096 + 25)


def test_a_write_torn_anywhere_is_cut_at_its_start(stack, sound):
    folder, path = sound.copy_to(stack)
    content, draw = path.read_bytes(), random.Random(3)
    at = place_of(path, b"result", sound.jobs["last"])
    start, end = content.rindex(b"*1\r\n$5\r\nMULTI", 0, at), content.index(b"EXEC\r\n", at) + 6
    tails = [
        content[start : draw.randrange(start, end)] + bytes(draw.choice([1, 3, 5000])) for _ in range(30)
    ]
    tails += [content[start : content.index(b"\r\n", place) + 2] for place in range(start, end - 6, 97)]
    # Blocks may reach the disk out of order, or hold what was there before.
    tails += [content[start:at] + bytes(512) + content[at + 512 : end], draw.randbytes(4096)]
    for tail in tails:
        path.write_bytes(content[:start] + tail)
        aof.cut_torn_tail(folder)
        assert path.read_bytes() == content[:start]
    assert stored_jobs(stack, folder) == sound.ids("old", "first", "study")


def test_damage_before_the_end_is_never_cut_and_repair_loses_only_the_job_that_it_hit(stack, sound):
    folder, path = sound.copy_to(stack)
    overwrite(path, place_of(path, b"request", sound.jobs["first"]), bytes(512))
    overwrite(path, place_of(path, b"result", sound.jobs["study"]), b"\xff\xfe")
    damaged = path.read_bytes()
    refused = stack.plantune("serve", "--port", 0, "--data-dir", folder)
    assert refused.process.wait(PATIENCE) == 1
    assert refused.output.endswith(f"plantune repair --data-dir {folder}\n")

    assert f"submitted again: {sound.jobs['first']['id']}\n" in repair(stack, folder)
    assert next(folder.glob(f"damaged-*/{path.name}")).read_bytes() == damaged
    api = stack.serve(data_dir=folder, slots=1)
    for name in ("old", "last"):
        assert api.job(sound.jobs[name]["id"]) == sound.jobs[name]
    assert api.ended(sound.jobs["study"]["id"])["result"]["items"] == sound.jobs["study"]["result"]["items"]
    again = {
        name: api.submit("evaluate", LINE | {"name": name}, headers={"Idempotency-Key": name})
        for name in ("first", "last")
    }
    assert again["last"] == sound.jobs["last"]["id"]
    assert api.ended(again["first"])["status"] == "succeeded"
    listed = api.get("/v1/jobs?status=succeeded").json()["jobs"]
    assert [job["name"] for job in listed] == ["first", "last", "study", "old"]


def test_a_damaged_length_is_not_taken_for_the_end_of_the_file(stack, sound):
    folder, path = sound.copy_to(stack)
    content = path.read_bytes()
    at = content.rindex(b"$", 0, place_of(path, b"request", sound.jobs["first"])) + 1
    overwrite(path, at, b"9999999\r\n")
    refused = stack.plantune("serve", "--port", 0, "--data-dir", folder, slots=1)
    assert refused.process.wait(PATIENCE) == 1
    assert "plantune repair" in refused.output
    assert path.stat().st_size == len(content)


def test_repair_does_without_a_snapshot_a_manifest_and_a_command_that_are_damaged(stack, sound):
    folder, path = sound.copy_to(stack)
    overwrite(aof.files(folder, "base")[0], 300, b"damage")
    overwrite(path.with_name("appendonly.aof.manifest"), 0, bytes(20))
    at = place_of(path, b"request", sound.jobs["last"])
    overwrite(path, path.read_bytes().rindex(b"HSET", 0, at), b"H ET")
    assert "snapshot is damaged" in repair(stack, folder)
    assert stored_jobs(stack, folder) == sound.ids("first", "study")


def test_the_manuals_repair_for_a_redis_of_ones_own(stack, redis_server):
    server, url = stack.store(redis_server)
    with redis.from_url(url) as store:
        store.set("plantune:accepted", 1)
        server.kill()
        (manifest,) = stack.folder.glob("store-*/appendonlydir/appendonly.aof.manifest")
        with aof.files(manifest.parents[1], "incr")[-1].open("ab") as file:
            file.write(bytes(4096))
        server.start()
        assert server.process.wait(PATIENCE) == 1
        subprocess.run(["redis-check-aof", "--fix", manifest], input=b"y\n", check=True)
        server.start()
        assert eventually(lambda: store.get("plantune:accepted")) == b"1"
