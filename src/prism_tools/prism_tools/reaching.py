"""What a program does before it talks to a running fleet."""

import os

from prism_bringup.fleet_lock import is_simulation_running
from prism_bringup.isolation import is_simulation_hidden, simulation_environment
from prism_common.model.errors import warn
from prism_common.ros.environment import enter_ros


def reach_fleet(namespace: str) -> None:
    """Call it before rclpy is imported, as that loads the middleware. It changes this process's environment."""
    if is_simulation_running(namespace) and is_simulation_hidden():
        warn("a simulation is running on this machine, so this program talks to it and to no real robot")
        os.environ.update(simulation_environment())
    enter_ros()
