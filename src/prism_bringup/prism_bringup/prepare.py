"""The steps that the launch files and `prism up` both take before they start any process."""

import os
import time
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import yaml

from prism_bringup.fleet_lock import FleetLock
from prism_bringup.isolation import ENVIRONMENT_FILE, as_script
from prism_bringup.live_floor import build_floor, build_floor_on_robot
from prism_bringup.node_list import ProcessSpec, Setup, environment, fleet_processes
from prism_bringup.rviz import RVIZ_FILE, rviz_settings
from prism_bringup.setup_checks import check_setup
from prism_bringup.tuning import read_tuning, tuning_of
from prism_common.formats.disk import Folder
from prism_common.formats.files import check_not_input, write_atomically
from prism_common.formats.floor_json import floor_to_json, saved_floor
from prism_common.formats.mission_file import read_mission
from prism_common.model.demand import with_drawn_tasks
from prism_common.model.floor import Floor
from prism_common.model.mission import MapSource, Mission
from prism_common.model.radio import MIN_RADIUS_ON_ROS
from prism_common.model.signals import EmergencyStop
from prism_dispatch import goals
from prism_dispatch.journal import FILE_NAME, LOG_NAME, read_journal
from prism_peer.new_run import begin_new_run, outlasting_run
from prism_recording.out_folder import BAG, PARTS, RUN_FILE, archive_records, keep_as_part, robot_folder
from prism_station import memory


@dataclass(frozen=True)
class Fleet:
    mission: Mission
    setup: Setup
    processes: list[ProcessSpec]
    parameter_file: Path
    environment: dict[str, str]
    lock: FleetLock


def ros_distro() -> str:
    return os.environ.get("ROS_DISTRO") or Setup.ros_distro


def prepare(setup: Setup, lock: FleetLock | None = None) -> Fleet:
    """Checks the mission, takes the lock, and writes every node's parameters to the output folder.

    A caller that will start the fleet passes a lock, and must always release it.
    """
    mission = read_mission(setup.mission_file, MIN_RADIUS_ON_ROS, partial(_build_floor, setup))
    mission = with_drawn_tasks(mission, setup.seed)
    tuning = [] if setup.tuning_file is None else read_tuning(setup.tuning_file, mission.names, setup.namespace)
    check_setup(setup, mission)
    if lock is not None:
        lock.take(setup, mission)
    if setup.resume:
        read_journal(Folder(setup.out), mission)  # This refuses a damaged journal, or that of another mission.
    setup = replace(
        setup, mission_file=setup.mission_file.absolute(), out=setup.out.absolute(), ros_distro=ros_distro()
    )
    processes = fleet_processes(mission, setup)
    suffix = "" if setup.station else f"-{processes[0].label}"
    parameter_file = setup.out / f"node-parameters{suffix}.yaml"
    floor_file = setup.out / f"floor{suffix}.json"
    for file in (parameter_file, floor_file, setup.out / ENVIRONMENT_FILE, setup.out / RVIZ_FILE):
        check_not_input(file, (*mission.files, setup.tuning_file))
    # Nodes read the grid from this file. So they need not build it again, and a restarted node gets the same grid.
    shared: dict[str, object] = {"floor": str(floor_file) if mission.source else "", "check_floor": not setup.station}
    shared |= {"demand_seed": setup.seed} if mission.demand else {}
    parameters = {
        node.name: {
            "ros__parameters": tuning_of(node, tuning)
            | (shared if "mission" in node.parameters else {})
            | node.parameters
        }
        for process in processes
        for node in process.nodes
    }
    if mission.source:
        write_atomically(floor_file, floor_to_json(mission.floor))
    write_atomically(parameter_file, yaml.dump(parameters, Dumper=_RosDumper, allow_unicode=True, width=1 << 20))
    if setup.station:
        write_atomically(setup.out / RVIZ_FILE, rviz_settings(mission, setup.namespace))
    if variables := environment(setup):
        write_atomically(setup.out / ENVIRONMENT_FILE, as_script(variables))
    return Fleet(mission, setup, processes, parameter_file, variables, lock or FleetLock())


def set_last_run_aside(fleet: Fleet) -> None:
    """Moves the last run's records aside. Call it last, when nothing can refuse the start any more.

    A robot's part that is started alone keeps its folder, because the run may still be going on.
    """
    setup = fleet.setup
    mission = fleet.mission
    is_new_run = setup.new_run or (setup.station and not setup.resume)
    renewed = setup.own_robots(mission) if is_new_run else []
    disks = {robot.name: Folder(setup.out / robot_folder(robot.name)) for robot in renewed if mission.is_alone}
    lasting = {name: outlasting_run(disk) for name, disk in disks.items() if setup.backend == "hardware"}
    records = [robot_folder(robot.name) for robot in renewed]
    if setup.station and setup.resume:
        keep_as_part(setup.out, RUN_FILE, BAG)
    elif setup.station:
        records = [RUN_FILE, BAG, PARTS, FILE_NAME, LOG_NAME, goals.FILE_NAME, *records]
    archive_records(setup.out, *records)
    for name, disk in disks.items():
        begin_new_run(disk, mission, mission.names.index(name), lasting.get(name), time.time_ns() // 1000)
    if setup.station:
        # Real robots stay where they were, and a stop lasts until it is lifted. Simulated ones start afresh.
        disk = Folder(setup.out)
        known = memory.read_memory(disk)[0] if setup.backend == "hardware" else memory.Memory()
        memory.write_memory(
            disk, known._replace(stop=EmergencyStop.STOPPED) if setup.stopped else known, is_new_run=not setup.resume
        )


def _build_floor(setup: Setup, source: MapSource) -> Floor:
    if not setup.station:
        return build_floor_on_robot(source, setup.namespace)
    if setup.resume and (setup.out / "floor.json").exists():  # The journal's cells are those of that grid.
        return saved_floor(setup.out / "floor.json", source).bare  # The zones are read again.
    return build_floor(source, namespace=setup.namespace)


class _RosDumper(yaml.SafeDumper):
    """Quotes every string, so that ROS cannot take a name such as `no` for a boolean, and uses no aliases."""

    def ignore_aliases(self, data: object) -> bool:
        return True


_RosDumper.add_representer(str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"'))
