"""Open the operator's console on a running fleet, in a browser.

Ctrl-C ends the console, and the fleet goes on.

examples:
  prism console
  prism console --port 8080 --namespace east
  prism console lab.yaml    # join real robots that run with no station
"""

import argparse
import threading
from dataclasses import replace
from pathlib import Path

from prism_bringup.node_list import Setup, default_out
from prism_common.model.errors import InputError
from prism_common.ros.exit_status import BAD_INPUT
from prism_tools.page_server import add_port
from prism_tools.reaching import reach_fleet
from prism_tools.starting import run_setup
from prism_tools.terminal import add_namespace, on_interrupt


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission",
        type=Path,
        nargs="?",
        metavar="MISSION.yaml",
        help="The fleet's mission file. Give it only for real robots that run with no station (alone_for: forever).",
    )
    add_port(parser)
    add_namespace(parser)
    add = parser.add_argument_group("with a mission file").add_argument
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="Keep the console's records in this folder. Default: out/NAME, or out/NAMESPACE/NAME, where NAME is the "
        "mission file's name.",
    )
    add("--resume", action="store_true", help="Continue from the records that the last console left in DIR.")


def main(given: argparse.Namespace) -> int:
    if given.mission is not None:
        return _join(given)
    if given.out or given.resume:
        raise InputError("--out and --resume need a mission file")
    reach_fleet(given.namespace)
    from prism_tools.console.server import console

    interrupted = threading.Event()
    with on_interrupt(interrupted.set), console(given.namespace, given.port):
        interrupted.wait()
    return 0


def _join(given: argparse.Namespace) -> int:
    """Start the station's nodes as a guest. The robots do not stop when these nodes end."""
    out = given.out or default_out(given.mission, given.namespace)
    setup = Setup(given.mission, out, "hardware", robots=(), namespace=given.namespace)
    status = run_setup(replace(setup, guest=True, keep_running=True, resume=given.resume), given.port)
    return status if status == BAD_INPUT else 0
