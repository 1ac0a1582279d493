"""Open the operator's console on a fleet that is running. Ctrl-C ends the console, and the fleet goes on.

examples:
  prism console
  prism console --port 8080 --namespace east
"""

import argparse
import threading

from prism_bringup import arguments
from prism_tools.reaching import reach_fleet
from prism_tools.terminal import add_namespace, on_interrupt, typed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=typed(arguments.port), default=0, help="default any that is free")
    add_namespace(parser)


def main(given: argparse.Namespace) -> int:
    reach_fleet(given.namespace)
    from prism_tools.console.server import console

    interrupted = threading.Event()
    with on_interrupt(interrupted.set), console(given.namespace, given.port):
        interrupted.wait()
    return 0
