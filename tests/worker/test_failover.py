"""A primary and its replica change places behind one address, and nothing is restarted."""

import signal
from urllib.parse import urlsplit

import redis

from tests.support.examples import busy_for, example
from tests.support.relay import Relay
from tests.support.stack import eventually

LINE = example("minimal-repair")
PAIRED = ("--masterauth", "s3cret/pw", "--repl-diskless-sync-delay", "0")


def test_the_api_and_the_workers_follow_the_primary(stack, server):
    _, first_url = stack.store(server, *PAIRED)
    first_port = urlsplit(first_url).port
    second_server, second_url = stack.store(server, *PAIRED, "--replicaof", "127.0.0.1", str(first_port))
    first, second = (stack.enter_context(redis.from_url(url)) for url in (first_url, second_url))
    address = Relay(stack, first_port)
    api = stack.serve(redis_url=first_url.replace(str(first_port), str(address.port)), slots=1)
    eventually(lambda: first.info().get("slave0", {}).get("state") == "online")
    running = api.submit("simulate", busy_for(1))
    api.reaches(running, "running")

    first.execute_command("FAILOVER")
    eventually(
        lambda: second.info()["role"] == "master" and first.info()["master_failover_state"] == "no-failover"
    )
    for refusal in (api.get("/health/ready"), api.post("/v1/evaluate", json=LINE)):
        assert refusal.status_code == 503
    assert "is a replica" in refusal.json()["detail"]

    address.target = urlsplit(second_url).port
    assert api.result("evaluate", LINE)["objective"]
    assert api.ended(running)["status"] == "succeeded"

    # The rest depends on the clients alone, so one kind of server is enough.
    if server is None:
        # Back again, as when a host loses power: its connections are never closed, and only fall silent.
        eventually(lambda: first.info()["master_link_status"] == "up")
        eventually(lambda: second.info("clients")["blocked_clients"] == 2)
        second_server.process.send_signal(signal.SIGSTOP)
        first.replicaof("NO", "ONE")
        address.target = first_port
        assert api.wait_until().result("evaluate", LINE)["objective"]
    assert api.metric("plantune_attempts_lost_total") == 0
    assert not api.program.events("a part died")
