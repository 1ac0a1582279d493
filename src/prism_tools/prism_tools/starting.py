"""Runs a fleet, or a part of one, from this terminal."""

import contextlib
import os
import threading

from prism_bringup.fleet_lock import FleetLock
from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare
from prism_bringup.supervisor import run_fleet
from prism_common.ros.environment import enter_ros, ros_environment
from prism_tools.terminal import on_interrupt


def run_setup(setup: Setup, port: int | None) -> int:
    """Run the fleet, and return the exit status. If a port is given, also serve the console."""
    if port is not None:
        enter_ros()
    with contextlib.ExitStack() as stack:
        lock = FleetLock()
        interrupted = threading.Event()
        stack.callback(lock.release)
        fleet = prepare(setup, lock)
        environment = ros_environment()
        stack.enter_context(on_interrupt(interrupted.set))
        if port is not None:
            from prism_tools.console.server import console

            os.environ.update(fleet.environment)
            stack.enter_context(console(setup.namespace, port))
        return run_fleet(fleet, environment, interrupted)
