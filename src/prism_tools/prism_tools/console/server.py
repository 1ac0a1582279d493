"""Serves the console to this machine alone.

Another site in the same browser can send requests here, so three things keep it out. The Host header must name this
machine, or the site could point a name of its own at this port. A command needs the token that is in the page, which
only the page's own origin can read. And the page may not be put in a frame, where clicks could be stolen.
"""

import contextlib
import json
import os
import secrets
import sys
import threading
import webbrowser
from collections.abc import Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from prism_common.model.errors import InputError
from prism_tools.console.commands import Commands
from prism_tools.console.fleet_view import FleetView
from prism_tools.fleet_client import connected
from prism_tools.report.page import console_page
from prism_tools.terminal import NoAnswerError

_LOOPBACK = "127.0.0.1"
_MOST_BYTES = 4096  # of a command


@contextlib.contextmanager
def console(namespace: str, port: int) -> Iterator[None]:
    """Port 0 is any that is free."""
    with connected(namespace) as client:
        view = FleetView(client)
        try:
            server = _Server(port, view, Commands(client, view))
        except OSError as error:
            raise InputError(f"port {port} cannot be used for the console: {str(error.strerror).lower()}") from None
        with server, client.spinning():
            threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
            address = f"http://{_LOOPBACK}:{server.server_port}/"
            print(f"live view: {address}", flush=True)
            if sys.stdout.isatty() and (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            try:
                yield
            finally:
                server.shutdown()


class _Server(ThreadingHTTPServer):
    def __init__(self, port: int, view: FleetView, commands: Commands) -> None:
        self.view, self.commands, self.token = view, commands, secrets.token_hex(16)
        self.name = secrets.token_hex(4)  # by which an old page sees that its token is no longer good
        self.page = console_page(self.token, self.name).encode()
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
        elif self.path == "/now":
            self._send_json(self.server.view.now() | {"server": self.server.name})
        elif self.path == "/floor":
            self._send_json(self.server.view.drawn_floor())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        token, length = self.headers.get("X-Prism-Token", "").encode(), self.headers.get("Content-Length", "")
        if not (self._is_from_here() and secrets.compare_digest(token, self.server.token.encode())):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path != "/command" or not length.isdecimal() or int(length) > _MOST_BYTES:
            self.send_error(HTTPStatus.BAD_REQUEST)
        else:
            try:
                self._send_json({"isDone": True, "text": self.server.commands.run(self.rfile.read(int(length)))})
            except (InputError, NoAnswerError) as error:
                self._send_json({"isDone": False, "text": str(error)})

    def log_message(self, *_: Any) -> None:
        """Log nothing, because the terminal shows the mission's output."""

    def _is_from_here(self) -> bool:
        host = self.headers.get("Host", "")
        return host.partition(":")[0] in (_LOOPBACK, "localhost") and self.headers["Origin"] in (None, f"http://{host}")

    def _send_json(self, content: object) -> None:
        self._send(json.dumps(content).encode(), "application/json")

    def _send(self, body: bytes, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(body)
