"""Serves the console of a fleet on ROS."""

import contextlib
from collections.abc import Iterator

from prism_tools.console.commands import Commands
from prism_tools.console.fleet_view import FleetView
from prism_tools.fleet_client import connected, node_in
from prism_tools.page_server import Site, open_in_browser, serving
from prism_tools.report.page import console_page


@contextlib.contextmanager
def console(namespace: str, port: int) -> Iterator[None]:
    """Serve the console within this context. Port 0 means any free port."""
    with connected(namespace) as client, node_in(client.context, namespace) as listener:
        view = FleetView(client, listener)
        readings = {"now": view.now, "floor": view.drawn_floor}
        commands = {"command": Commands(client, view).answer, "check": view.check}
        site = Site("the console", console_page, readings, commands)
        with client.spinning(), listener.spinning(), serving(site, port) as address:
            print(f"live view: {address}", flush=True)
            open_in_browser(address)
            yield
