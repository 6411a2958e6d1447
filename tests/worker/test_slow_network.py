from urllib.parse import urlsplit

from tests.support.examples import example
from tests.support.relay import Relay


def test_a_step_that_travels_for_longer_than_the_lease_loses_no_attempt(stack):
    _, url = stack.store()
    port = urlsplit(url).port
    slow = Relay(stack, port, bytes_per_second=4_000_000)
    api = stack.api(redis_url=url, lease_seconds=2)
    stack.plantune("worker", redis_url=url.replace(f":{port}", f":{slow.port}"), slots=1, lease_seconds=2)
    heavy = example("minimal-repair", metadata={str(index): "x" * 2000 for index in range(100)})
    result = api.result("batch", {"items": [{"task": "evaluate", "scenario": heavy}] * 28})
    assert {item["status"] for item in result["items"]} == {"succeeded"}
    assert api.metric("plantune_attempts_lost_total") == 0
