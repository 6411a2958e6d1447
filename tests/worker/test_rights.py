"""Users of the store whose rights are limited. The least rights are read from the manual."""

import re
import shlex
from urllib.parse import urlsplit

import pytest
import redis

from tests.support.examples import ROOT, example
from tests.support.stack import Stack, eventually

LINE = example("minimal-repair")
MANUAL = (ROOT / "docs" / "operations.md").read_text().replace("\\\n", " ")
LEAST, EXTRA = (shlex.split(rules) for rules in re.findall(r"ACL SETUSER plantune (.*)", MANUAL))


class Plant:
    def __init__(self, stack, server):
        _, url = stack.store(server)
        self.admin = stack.enter_context(redis.from_url(url))
        self.grant(*LEAST)
        # The login is in the query, where Celery would not look for it.
        limited = f"redis://127.0.0.1:{urlsplit(url).port}?db=3&username=plantune&password=PASSWORD"
        self.api = stack.serve(redis_url=limited, slots=1)

    def grant(self, *rules):
        self.admin.execute_command("ACL", "SETUSER", "plantune", *rules)

    def refused(self):
        return {entry["object"].lower() for entry in self.admin.acl_log()}

    def run_a_study(self):
        """Takes every kind of step that a healthy job does."""
        batch = {"items": [{"task": "evaluate", "scenario": LINE}] * 2}
        job = self.api.post("/v1/batch?wait=60", json=batch, headers={"Idempotency-Key": "k"}).json()
        assert [item["status"] for item in job["result"]["items"]] == ["succeeded"] * 2
        assert self.admin.zscore("plantune:expiries", job["id"])
        assert self.api.get("/v1/jobs?status=succeeded&task=batch").json()["jobs"][0]["id"] == job["id"]
        assert self.api.get(f"/v1/jobs/{job['id']}/request").json()["items"]
        assert self.api.metric("plantune_workers") == 1
        assert self.api.delete(job["links"]["self"]).status_code == 204


@pytest.fixture(scope="module")
def running_plant(server, tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("rights")) as stack:
        yield Plant(stack, server)


@pytest.fixture
def plant(running_plant):
    running_plant.grant("-@all", "resetkeys", "resetchannels", *LEAST)
    running_plant.admin.config_set("maxmemory", 0, "min-replicas-to-write", 0)
    running_plant.api.wait_until()
    return running_plant


def test_the_least_rights_are_enough(plant):
    plant.run_a_study()
    assert plant.refused() <= {"info", "subscribe", "client|setinfo"}
    assert "may not use its channel" in plant.api.program.output


@pytest.mark.parametrize("rules", [["+@all"], ["+@all", "-@dangerous", "allchannels"], EXTRA])
def test_so_are_the_usual_limited_users(plant, rules):
    plant.grant(*rules)
    plant.run_a_study()


def test_without_a_right_that_steps_need_nothing_is_half_done_and_readiness_names_it(plant):
    # These are refused by the server before a step begins.
    outside_steps = {"+evalsha", "+script|load", "+select"}
    for command in (rule[1:] for rule in LEAST if rule.startswith("+") and rule not in outside_steps):
        plant.grant(f"-{command}")
        for refusal in (plant.api.get("/health/ready"), plant.api.post("/v1/evaluate", json=LINE)):
            assert refusal.status_code == 503
            assert command.upper() in refusal.json()["detail"]
        plant.grant(f"+{command}")
    assert not plant.admin.keys("plantune:job:*")
    plant.run_a_study()


def test_a_full_store_refuses_new_jobs_even_if_it_may_not_be_asked_how_full_it_is(plant):
    keyed = {"headers": {"Idempotency-Key": "full"}}
    accepted = plant.api.submit("evaluate", LINE, **keyed)
    plant.admin.config_set("maxmemory", 1)
    for refusal in (plant.api.get("/health/ready"), plant.api.post("/v1/evaluate", json=LINE)):
        assert refusal.json()["type"].endswith("store_full")
    assert plant.api.submit("evaluate", LINE, **keyed) == accepted
    assert plant.api.ended(accepted)["status"] == "succeeded"
    plant.api.delete(f"/v1/jobs/{accepted}")


def test_a_store_that_takes_no_writes_is_not_ready(plant):
    plant.admin.config_set("min-replicas-to-write", 1)
    assert "too few replicas" in plant.api.get("/health/ready").json()["detail"]


def test_slots_that_cannot_reach_their_queue_do_not_count(plant):
    """A changed password leaves open connections alone, so the worker itself still reaches the store."""

    def slots():
        return [client["id"] for client in plant.admin.client_list() if client["cmd"] == "brpop"]

    eventually(lambda: len(slots()) == 2)
    plant.grant("resetpass", ">another")
    for client in slots():
        plant.admin.client_kill_filter(client)
    eventually(lambda: "no_worker" in plant.api.get("/health/ready").text)
    plant.grant(">PASSWORD")
    plant.api.wait_until()
    plant.run_a_study()
