"""waitress, which takes in the whole of a request before the portal sees it."""

import json
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import BaseWSGIServer, create_server
from waitress.utilities import Error

from processing.errors import InputError
from processing.limits import Limit
from studyportal.outages import Outage, outage_of


def web_server(host: str, port: int) -> Any:
    sockets: dict[int, Any] = {}
    try:
        server = create_server(
            get_wsgi_application(),
            sockets,
            host=host,
            port=port,
            threads=16,
            url_scheme="https" if settings.SESSION_COOKIE_SECURE else "http",
            max_request_body_size=int(Limit.FILE_GIB.most * 2**30) + (1 << 20),
            recv_bytes=1 << 18,
            outbuf_overflow=17 << 20,  # above what it lets a client fall behind, so an answer needs no disk
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another host or port."
        ) from None
    for listener in sockets.values():
        if isinstance(listener, BaseWSGIServer):
            listener.channel_class = _Channel
    return server


class _DiskFullError(Error):
    def to_response(self, ident: str | None = None) -> Any:
        body = json.dumps({"detail": Outage.DISK_FULL.refusal}).encode()
        return "507 Insufficient Storage", [("Content-Type", "application/json")], body


class _Nowhere(bytes):
    """Stands in for the buffer of a body that is not kept."""

    def append(self, data: bytes) -> None:
        pass

    def close(self) -> None:
        pass


class _Request(HTTPRequestParser):
    def received(self, data: bytes) -> int:
        """On a full disk it reads on to the end, since few clients listen while they send."""
        body: Any = self.body_rcv
        try:
            return super().received(data)
        except OSError as error:
            if not outage_of(error):
                raise
        with suppress(OSError):
            self.close()
        body.buf, self.error = _Nowhere(), _DiskFullError("")
        return super().received(data)


class _Channel(HTTPChannel):
    parser_class = _Request

    def handle_close(self) -> None:
        """What a dropped connection had sent is let go at once."""
        if self.request:
            with suppress(OSError):
                self.request.close()
        super().handle_close()
