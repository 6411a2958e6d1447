"""A large body costs bounded memory, and holds up nobody else. The suite service_bodies has figures."""

import gzip
import json
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.examples import ROOT, example
from tests.support.stack import eventually

CHECK = example("bottle-line-check")
LINE = example("bottle-line")


def check_of(samples, values):
    return CHECK | {"samples": [{"time": 1, "values": values}] * samples}


@pytest.mark.parametrize(
    ("path", "document", "pointers"),
    [
        ("/v1/check", check_of(1000, [""] * 1000), ["/samples/0/values/0"]),
        ("/v1/check", check_of(2, [1, ""]), ["/samples/0/values/1", "/samples/1/values/1"]),
        (
            "/v1/batch",
            {"name": 1, "items": [{"scenario": LINE | {"reactive": [{"cost": ""}] * 100}}] * 1000},
            ["/name", "/items/0/scenario/reactive/0/cost"],
        ),
        ("/v1/optimize", LINE | {"metadata": dict.fromkeys(range(15_000))}, ["/metadata/0"]),
        ("/v1/optimize", LINE | dict.fromkeys(range(30_000)), [""]),
        ("/v1/optimize", {"k" * 10**6: [float("nan")] * 2}, [f"/{'k' * 300}…/{place}" for place in (0, 1)]),
    ],
    ids=range(6),
)
def test_a_large_body_stops_at_its_first_faults(api, path, document, pointers):
    errors = api.post(path, content=json.dumps(document)).json()["errors"]
    assert [error["pointer"] for error in errors] == pointers


def test_a_body_that_would_outgrow_the_memory_is_refused_and_the_next_is_read(api):
    response = api.post(
        "/v1/batch", content=gzip.compress(b'{"items": [%s{}]}' % (b'{"":[]},' * 4_000_000), 1)
    )
    assert response.status_code == 413
    assert "500 MB of memory" in response.json()["detail"]
    padded = json.dumps({"items": [{"task": "evaluate", "scenario": LINE}]}) + " " * 3_000_000
    assert api.post("/v1/batch", content=padded).status_code == 202


def test_a_memory_limit_that_is_set_holds_for_tables_too(stack):
    api = stack.api(redis_url=f"unix://{stack.folder}/absent.sock", read_memory_limit_mb=250)
    assert "250 MB of memory" in api.post("/v1/fit/process", content=b"[%s{}]" % (b"{}," * 4_000_000)).text


def test_large_checks_hold_up_no_other_caller(api):
    large = check_of(2000, [10.1] * 5)
    assert api.post("/v1/check", json=large).json()["action"] == "continue"
    (reader,) = api.program.descendants("^plantune checks")
    # Frozen, it stands for a check that takes for ever.
    reader.send_signal(signal.SIGSTOP)
    with ThreadPoolExecutor(3) as threads:
        try:
            held = [threads.submit(api.post, "/v1/check", json=large) for _ in range(3)]
            eventually(lambda: all(one.running() for one in held))
            table = (ROOT / "examples" / "data" / "maintenance-log.csv").read_bytes()
            assert api.post("/v1/fit/lifetime", content=table).status_code == 202
            assert api.post("/v1/evaluate", content=json.dumps(LINE) + " " * 3_000_000).status_code == 202
            assert api.post("/v1/check", json=CHECK).json()["action"] == "inspect"
            assert not any(one.done() for one in held)
        finally:
            reader.send_signal(signal.SIGCONT)
    assert [one.result().json()["action"] for one in held] == ["continue"] * 3
