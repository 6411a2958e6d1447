"""Declines an offer to upgrade the protocol, and reads the request as plain HTTP/1.1.

Java's HttpClient and `curl --http2` offer h2c. httptools ends such a request at its head, and uvicorn then
drops the body. So the head is parsed again without the offer. uvicorn's other parser, h11, needs no help,
but makes every poll much slower.
"""

from typing import Any

from httptools import HttpParserUpgrade, HttpRequestParser
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol


class DecliningProtocol(HttpToolsProtocol):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.parser = _Parser(self)

    def on_headers_complete(self) -> None:
        if not self.has_offer():
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        if not self.has_offer():
            super().on_message_complete()

    def has_offer(self) -> bool:
        # The parser takes CONNECT for an upgrade whatever its headers are.
        return self.parser.should_upgrade() and self.parser.get_method() != b"CONNECT"

    def head_without_offer(self) -> bytes:
        first = b"%s %s HTTP/%s" % (
            self.parser.get_method(),
            self.url,
            self.parser.get_http_version().encode(),
        )
        headers = (b"%s: %s" % header for header in self.headers if header[0] != b"upgrade")
        return b"\r\n".join([first, *headers, b"", b""])


class _Parser(HttpRequestParser):
    def __init__(self, protocol: DecliningProtocol) -> None:
        super().__init__(protocol)
        # As uvicorn sets its own.
        self.set_dangerous_leniencies(lenient_data_after_close=True)
        self._declining = protocol

    def feed_data(self, data: Any) -> None:
        protocol = self._declining
        while True:
            try:
                return HttpRequestParser.feed_data(protocol.parser, data)
            except HttpParserUpgrade as offer:
                if not protocol.has_offer():
                    raise
                data = protocol.head_without_offer() + data[offer.args[0] :]
                # After `Connection: close`, the old one would take no second head.
                protocol.parser = _Parser(protocol)
