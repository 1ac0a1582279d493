"""What a program does before it talks to a running fleet."""

import argparse
import os

from prism_bringup import arguments
from prism_bringup.fleet_lock import is_simulation_running
from prism_bringup.isolation import is_simulation_hidden, simulation_environment
from prism_common.model.errors import warn
from prism_common.ros.environment import enter_ros
from prism_tools.terminal import typed


def add_wait(parser: argparse.ArgumentParser) -> None:
    text = "Wait up to S seconds for the fleet to answer. Default: %(default)g."
    parser.add_argument("--wait", type=typed(arguments.positive), default=15.0, metavar="S", help=text)


def reach_fleet(namespace: str) -> None:
    """Set this process's environment so that it hears the fleet.

    Call this before rclpy is imported, because that import loads the middleware.
    """
    if is_simulation_running(namespace) and is_simulation_hidden():
        warn("a simulation is running on this machine, so this program talks to it and to no real robot")
        os.environ.update(simulation_environment())
    enter_ros()
