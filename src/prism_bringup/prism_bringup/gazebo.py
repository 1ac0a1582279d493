"""The `gazebo` backend: writes the world and the bridge's settings, and lists the programs to start.

`gz sim` is started directly. The launch file of ros_gz_sim would pass the world's path through a shell, and would send
signals only to that shell.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

import yaml

from prism_bringup.node_list import Setup
from prism_bringup.prepare import Fleet
from prism_bringup.process_group import kept
from prism_bringup.program import Program
from prism_common.formats.files import check_not_input, write_atomically
from prism_common.model.errors import InputError
from prism_common.model.mission import Mission
from prism_common.ros.namespaces import STATION
from prism_sim.gazebo import links
from prism_sim.gazebo.egl import require_egl
from prism_sim.gazebo.installation import Gazebo, cached_prefix, find_gazebo, own_network
from prism_sim.gazebo.world import world_sdf

_HEADROOM = 2  # The fleet's clock sets the pace, so Gazebo must be faster than that.
_TOP_SPEED = 10.0  # Gazebo also loops at its speed while it waits, which costs processor time.


def gazebo_programs(fleet: Fleet) -> list[Program]:
    """The programs that the station starts beside its nodes. Another backend, or a robot's part, has none."""
    setup = fleet.setup
    if setup.backend != "gazebo" or not setup.station:
        return []
    if setup.gui and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("Gazebo's window needs a screen, and DISPLAY is not set")
    gazebo = find_gazebo()
    if any(robot.lidar for robot in fleet.mission.robots):
        require_egl()
    world, settings = write_gazebo_files(fleet)
    commands = {"gazebo": kept(gazebo.gz, "sim", "-s", "--headless-rendering", world)}
    if setup.gui:
        commands["window"] = kept(gazebo.gz, "sim", "-g")
    environment = gazebo.environment(setup.namespace)
    programs = [Program(label, command, True, environment=environment) for label, command in commands.items()]
    return [*programs, _bridge_program(gazebo, settings, setup.namespace)]


def _bridge_program(gazebo: Gazebo, settings: Path, namespace: str) -> Program:
    # ROS reads the value as YAML, and JSON is valid YAML.
    arguments = ["--ros-args", "-p", f"config_file:={json.dumps(str(settings), ensure_ascii=False)}"]
    arguments += ["-r", f"__ns:={namespace}{STATION}"]
    environment = own_network(namespace)
    if gazebo.ros_bridge is not None:
        return Program("bridge", kept(gazebo.ros_bridge, *arguments), True, environment=environment)
    # Gazebo's bindings need their own C++ library, and ROS would load the system's older one first.
    environment["LD_PRELOAD"] = str(cached_prefix() / "lib" / "libstdc++.so.6")
    command = [sys.executable, "-m", "prism_sim.nodes.gazebo_bridge", *arguments]
    return Program("bridge", command, True, environment=environment)


def write_gazebo_files(fleet: Fleet) -> tuple[Path, Path]:
    """The world, and the bridge's settings."""
    world = fleet.setup.out / "world.sdf"
    settings = fleet.setup.out / "bridge.yaml"
    write_world(fleet.mission, fleet.setup.mission_file, world, min(_HEADROOM * fleet.setup.speed, _TOP_SPEED))
    check_not_input(settings, fleet.mission.files)
    write_atomically(settings, yaml.safe_dump(_bridges(fleet.mission, fleet.setup), sort_keys=False))
    return world, settings


def write_world(mission: Mission, mission_file: Path, out: Path, speed: float) -> None:
    check_not_input(out, mission.files)
    try:
        world = world_sdf(mission, speed)
    except InputError as error:
        raise InputError(error.cause, mission_file) from None
    write_atomically(out, world)


def _bridges(mission: Mission, setup: Setup) -> list[dict[str, Any]]:
    return [
        {
            "ros_topic_name": setup.full_name(link.ros_topic, mission),
            "ros_type_name": link.ros_type,
            "gz_topic_name": link.gz_topic,
            "gz_type_name": link.gz_type,
            "direction": link.direction,
            "publisher_queue": links.QUEUE,
            "subscriber_queue": links.QUEUE,
        }
        for link in links.links_of(mission)
    ]
