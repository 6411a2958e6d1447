"""A port on loopback that leads to another, as a proxy or a name that can be moved does."""

import contextlib
import socket
import threading
import time


class Relay:
    """New connections go to `target`. Those that are open stay where they are."""

    def __init__(self, stack, target, bytes_per_second=float("inf")):
        self.target, self._bytes_per_second = target, bytes_per_second
        self._listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65_536)
        self.port = self._listener.getsockname()[1]
        stack.callback(self._listener.shutdown, socket.SHUT_RDWR)
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError), contextlib.ExitStack() as sockets:
            while near := sockets.enter_context(self._listener.accept()[0]):
                far = sockets.enter_context(socket.create_connection(("127.0.0.1", self.target)))
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._pass_on, args=pair, daemon=True).start()

    def _pass_on(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65_536):
                sink.sendall(data)
                time.sleep(len(data) / self._bytes_per_second)
            sink.shutdown(socket.SHUT_WR)
