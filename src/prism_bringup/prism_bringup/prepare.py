"""What the launch files and `prism up` both do before they start anything."""

import os
import time
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import yaml

from prism_bringup.fleet_lock import FleetLock
from prism_bringup.installed import DEMO
from prism_bringup.isolation import ENVIRONMENT_FILE, as_script
from prism_bringup.live_floor import build_floor, build_floor_on_robot
from prism_bringup.node_list import ProcessSpec, Setup, environment, fleet_processes
from prism_bringup.radio_options import check_radio
from prism_bringup.rviz import RVIZ_FILE, rviz_settings
from prism_bringup.tuning import read_tuning, tuning_of
from prism_common.formats.disk import Folder
from prism_common.formats.files import check_not_input, check_writable, write_atomically
from prism_common.formats.floor_json import floor_to_json, saved_floor
from prism_common.formats.mission_file import read_mission
from prism_common.formats.plugins import load_plugin
from prism_common.formats.yaml_fields import suggest
from prism_common.model.alone import check_alone, founder_of
from prism_common.model.conditions import GOOD_CONDITIONS
from prism_common.model.demand import with_drawn_tasks
from prism_common.model.errors import InputError, warn
from prism_common.model.events import RADIO_FAULTS
from prism_common.model.floor import Floor
from prism_common.model.mission import MapSource, Mission
from prism_common.model.noise import check_noise
from prism_common.model.radio import MIN_RADIUS_ON_ROS
from prism_common.model.signals import EmergencyStop
from prism_dispatch import goals
from prism_dispatch.custom_allocator import allocator_named
from prism_dispatch.journal import FILE_NAME, LOG_NAME, read_journal
from prism_peer.new_run import begin_new_run, outlasting_run
from prism_recording.out_folder import BAG, PARTS, RUN_FILE, keep_as_part, robot_folder, set_aside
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
    """Check the mission, take the lock, and write every node's parameters to the output folder.

    A caller that will start the fleet gives a lock, and releases it whatever happens.
    """
    mission = read_mission(setup.mission_file, MIN_RADIUS_ON_ROS, partial(_build_floor, setup))
    mission = with_drawn_tasks(mission, setup.seed)
    tuning = [] if setup.tuning_file is None else read_tuning(setup.tuning_file, mission.names, setup.namespace)
    _check(setup, mission)
    if lock is not None:
        lock.take(setup, mission)
    if setup.resume:
        read_journal(Folder(setup.out), mission)  # It is refused here if it is damaged, or of another mission.
    setup = replace(
        setup, mission_file=setup.mission_file.absolute(), out=setup.out.absolute(), ros_distro=ros_distro()
    )
    processes = fleet_processes(mission, setup)
    suffix = "" if setup.station else f"-{processes[0].label}"
    parameter_file, floor_file = setup.out / f"node-parameters{suffix}.yaml", setup.out / f"floor{suffix}.json"
    for file in (parameter_file, floor_file, setup.out / ENVIRONMENT_FILE, setup.out / RVIZ_FILE):
        check_not_input(file, (*mission.files, setup.tuning_file))
    # Nodes take the grid from here, so they need not lay it again, and a restarted one gets the same.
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


def make_way(fleet: Fleet) -> None:
    """Move the last run's records aside. Call it last, once nothing can refuse the start.

    A robot's part that is started alone leaves its folder as it is, since the run may still be going on.
    """
    setup, mission = fleet.setup, fleet.mission
    is_new_run = setup.new_run or (setup.station and not setup.resume)
    renewed = setup.own_robots(mission) if is_new_run else []
    disks = {robot.name: Folder(setup.out / robot_folder(robot.name)) for robot in renewed if mission.is_alone}
    lasting = {name: outlasting_run(disk) for name, disk in disks.items() if setup.backend == "hardware"}
    records = [robot_folder(robot.name) for robot in renewed]
    if setup.station and setup.resume:
        keep_as_part(setup.out, RUN_FILE, BAG)
    elif setup.station:
        records = [RUN_FILE, BAG, PARTS, FILE_NAME, LOG_NAME, goals.FILE_NAME, *records]
    set_aside(setup.out, *records)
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


def _check(setup: Setup, mission: Mission) -> None:
    if setup.mission_file == DEMO and setup.backend == "hardware":
        raise InputError("real robots need a mission file for their own floor; prism init writes one")
    if setup.gui and (setup.backend != "gazebo" or not setup.station):
        raise InputError("only the station of the gazebo backend has a window to open")
    check_writable(setup.out / RUN_FILE)
    for name in setup.robots or ():
        if name not in mission.names:
            raise InputError(f"has no robot {name!r}; {suggest(name, mission.names)}", setup.mission_file)
    _check_simulated_faults(setup, mission)
    check_alone(mission, setup.delay)
    if setup.udp is not None:
        is_simulated = setup.backend != "hardware"
        check_radio(setup.udp, mission, is_simulated=is_simulated, is_used_here=bool(setup.own_robots(mission)))
    _check_founding(setup, mission)
    _check_plugins(setup, mission)
    if setup.stopped and not setup.station:
        raise InputError("it is the station that holds the stop, so start that one stopped")
    if setup.backend == "hardware" and setup.speed != 1:
        raise InputError("real robots run on the wall clock, so the speed must be 1")
    if setup.resume and setup.backend != "hardware":
        raise InputError("only a mission on hardware can be resumed, since simulated robots start afresh")
    if setup.resume and not (setup.out / FILE_NAME).exists():
        raise InputError("has no mission to resume", setup.out)


def _check_plugins(setup: Setup, mission: Mission) -> None:
    """Only those that run on this machine need to be here."""
    if setup.solver and setup.own_robots(mission):
        load_plugin("solver", setup.solver)
    if setup.station or mission.is_alone:
        allocator_named(setup.allocator)
    if setup.loss_model and setup.station:
        load_plugin("loss", setup.loss_model)


def _check_founding(setup: Setup, mission: Mission) -> None:
    founder = founder_of(mission)
    if founder is None and (setup.guest or setup.new_run):
        advice = (
            "start the station, and give prism console no mission" if setup.guest else "start that without resuming"
        )
        raise InputError(f"its alone_for is not forever, so the station founds its runs: {advice}", setup.mission_file)
    if founder is not None and setup.new_run and mission.robots[founder] not in setup.own_robots(mission):
        raise InputError(f"only {mission.names[founder]} can begin a new run, and the other robots then follow it")
    if setup.new_run and setup.resume:
        raise InputError("a run cannot be both new and resumed")


def _check_simulated_faults(setup: Setup, mission: Mission) -> None:
    if setup.backend == "hardware" and mission.events:
        raise InputError("has events, which apply to simulated robots only", setup.mission_file)
    if setup.backend == "hardware" and mission.obstacles:
        warn("its obstacles and people are for simulations, and mean nothing to real robots", setup.mission_file)
    if setup.backend != "sim" and setup.conditions != GOOD_CONDITIONS:
        raise InputError("only the sim backend can be given the rate, noise and delay of poses, late commands or slip")
    if not setup.uses_relay(mission) and (
        setup.loss or setup.loss_model or setup.delay or any(e.action in RADIO_FAULTS for e in mission.events)
    ):
        raise InputError("it is the relay that loses and delays radio frames, so that needs the relay")
    check_noise(mission, setup.conditions.pose_noise)


class _RosDumper(yaml.SafeDumper):
    """Quotes every string, so that ROS cannot take a name such as `no` for a boolean, and uses no aliases."""

    def ignore_aliases(self, data: object) -> bool:
        return True


_RosDumper.add_representer(str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"'))
