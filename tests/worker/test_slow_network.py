import contextlib
import socket
import threading
import time
from urllib.parse import urlsplit

from tests.support.examples import example

BYTES_PER_SECOND = 4_000_000


def relay(source, sink):
    with contextlib.suppress(OSError):
        while data := source.recv(65_536):
            sink.sendall(data)
            time.sleep(len(data) / BYTES_PER_SECOND)


def slow_link(stack, port):
    """A port on loopback that leads to `port`, slowly."""
    listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65_536)
    stack.callback(listener.shutdown, socket.SHUT_RDWR)

    def accept():
        with contextlib.suppress(OSError), contextlib.ExitStack() as sockets:
            while near := sockets.enter_context(listener.accept()[0]):
                far = sockets.enter_context(socket.create_connection(("127.0.0.1", port)))
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=relay, args=pair, daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    return listener.getsockname()[1]


def test_a_step_that_travels_for_longer_than_the_lease_loses_no_attempt(stack):
    _, url = stack.store()
    port = urlsplit(url).port
    api = stack.api(redis_url=url, lease_seconds=2)
    stack.plantune(
        "worker", redis_url=url.replace(f":{port}", f":{slow_link(stack, port)}"), slots=1, lease_seconds=2
    )
    heavy = example("minimal-repair", metadata={str(index): "x" * 2000 for index in range(100)})
    result = api.result("batch", {"items": [{"task": "evaluate", "scenario": heavy}] * 28})
    assert {item["status"] for item in result["items"]} == {"succeeded"}
    assert api.metric("plantune_attempts_lost_total") == 0
