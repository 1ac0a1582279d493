"""What the launch files and `prism up` both do before they start anything."""

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path

from prism_bringup.node_list import ProcessSpec, Setup, environment, fleet_processes
from prism_planner.world.files import check_writable, write_atomically
from prism_planner.world.mission_file import read_mission
from prism_planner.world.radio import MIN_RADIUS_ON_ROS


@dataclass(frozen=True)
class Fleet:
    processes: list[ProcessSpec]
    parameter_file: Path
    environment: dict[str, str]


def prepare(setup: Setup) -> Fleet:
    """Check the mission, and write every node's parameters to the output folder."""
    mission = read_mission(setup.mission_file, MIN_RADIUS_ON_ROS)
    check_writable(setup.out / "run.json")
    setup = replace(
        setup,
        mission_file=setup.mission_file.absolute(),
        out=setup.out.absolute(),
        ros_distro=os.environ.get("ROS_DISTRO") or setup.ros_distro,
    )
    processes = fleet_processes(mission, setup)
    parameters = {node.name: {"ros__parameters": node.parameters} for process in processes for node in process.nodes}
    parameter_file = setup.out / "parameters.yaml"
    # JSON is YAML with every string quoted, so ROS cannot take a path or a name for a number.
    write_atomically(parameter_file, json.dumps(parameters, indent=2, ensure_ascii=False) + "\n")
    return Fleet(processes, parameter_file, environment(setup))
