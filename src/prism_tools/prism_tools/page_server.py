"""Serves a page that can send commands, to this machine only. It imports no ROS.

Another site in the same browser can send requests to this port. Three rules keep it out:
- The Host header must name this machine. Otherwise the site could point a name of its own at this port.
- A command needs the token that is in the page. Only the page's own origin can read the token.
- The page may not be shown in a frame, where clicks could be stolen.
"""

import argparse
import contextlib
import json
import os
import secrets
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple

from prism_bringup import arguments
from prism_common.model.errors import InputError
from prism_tools.terminal import typed

_LOOPBACK = "127.0.0.1"


class Site(NamedTuple):
    """A page and its handlers. `web/link.js` is the client.

    Any thread may call a handler. The handler's result is sent as JSON.
    """

    name: str  # for errors, such as "the console"
    page: Callable[[str, str], str]  # from the token and the server's name
    readings: Mapping[str, Callable[[], object]]  # by path, as "now"; for GET
    commands: Mapping[str, Callable[[Any], object]]  # by path; for POST. Each takes the body, or None if it is no JSON.
    most_bytes: int = 65_536  # of a command


@contextlib.contextmanager
def serving(site: Site, port: int) -> Iterator[str]:
    """Serve the site, and yield the page's address. Port 0 means any free port."""
    try:
        server = _Server(site, port)
    except OSError as error:
        raise InputError(f"port {port} cannot be used for {site.name}: {str(error.strerror).lower()}") from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield f"http://{_LOOPBACK}:{server.server_port}/"
        finally:
            server.shutdown()


def add_port(parser: argparse.ArgumentParser) -> None:
    text = "Serve the page on this TCP port. Default: any free port."
    parser.add_argument("--port", type=typed(arguments.port), default=0, help=text)


def open_in_browser(address: str) -> None:
    """Open the page, but only if a person runs this in a terminal on a desktop."""
    if sys.stdout.isatty() and (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


class _Server(ThreadingHTTPServer):
    def __init__(self, site: Site, port: int) -> None:
        self.site = site
        self.token = secrets.token_hex(16)
        self.name = secrets.token_hex(4)  # An old page sees from a new name that its token has expired.
        self.page = site.page(self.token, self.name).encode()
        super().__init__((_LOOPBACK, port), _Handler)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], ConnectionError):  # as when a tab is closed
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        if not self._is_from_here():
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path == "/":
            self._send(self.server.page, "text/html")
        elif read := self.server.site.readings.get(self.path[1:]):
            self._send_json(read())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        token = self.headers.get("X-Prism-Token", "").encode()
        length = self.headers.get("Content-Length", "")
        command = self.server.site.commands.get(self.path[1:])
        if not (self._is_from_here() and secrets.compare_digest(token, self.server.token.encode())):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif command is None or not length.isdecimal() or int(length) > self.server.site.most_bytes:
            self.send_error(HTTPStatus.BAD_REQUEST)
        else:
            self._send_json(command(_from_json(self.rfile.read(int(length)))))

    def log_message(self, *_: Any) -> None:
        """Log nothing, because the terminal has other uses."""

    def _is_from_here(self) -> bool:
        host = self.headers.get("Host", "")
        return host.partition(":")[0] in (_LOOPBACK, "localhost") and self.headers["Origin"] in (None, f"http://{host}")

    def _send_json(self, content: object) -> None:
        self._send(json.dumps(content, separators=(",", ":")).encode(), "application/json")

    def _send(self, body: bytes, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("X-Prism-Server", self.server.name)
        self.end_headers()
        self.wfile.write(body)


def _from_json(body: bytes) -> Any:
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        return None
