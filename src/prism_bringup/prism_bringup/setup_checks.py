"""Refuses options that contradict each other or the mission, before any process starts."""

from prism_bringup.installed import DEMO
from prism_bringup.node_list import Setup
from prism_bringup.radio_options import check_radio
from prism_common.formats.files import check_writable
from prism_common.formats.plugins import load_plugin
from prism_common.formats.yaml_fields import suggest
from prism_common.model.alone import check_alone, founder_of
from prism_common.model.conditions import GOOD_CONDITIONS
from prism_common.model.errors import InputError, warn
from prism_common.model.events import RADIO_FAULTS
from prism_common.model.mission import Mission
from prism_common.model.noise import check_noise
from prism_dispatch.custom_allocator import allocator_named
from prism_dispatch.journal import FILE_NAME
from prism_recording.out_folder import RUN_FILE


def check_setup(setup: Setup, mission: Mission) -> None:
    if setup.mission_file == DEMO and setup.backend == "hardware":
        raise InputError("real robots need a mission file for their own floor; prism init writes one")
    if setup.gui and (setup.backend != "gazebo" or not setup.station):
        raise InputError("only the station of the gazebo backend can open Gazebo's window")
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
        raise InputError("only the station can be started stopped, because the station keeps the emergency stop")
    if setup.backend == "hardware" and setup.speed != 1:
        raise InputError("real robots run on the wall clock, so the speed must be 1")
    if setup.resume and setup.backend != "hardware":
        raise InputError("only a mission on hardware can be resumed, since simulated robots start afresh")
    if setup.resume and not (setup.out / FILE_NAME).exists():
        raise InputError("has no mission to resume", setup.out)


def _check_plugins(setup: Setup, mission: Mission) -> None:
    """Only the plug-ins that run on this machine must be installed here."""
    if setup.solver and setup.own_robots(mission):
        load_plugin("solver", setup.solver)
    if setup.station or mission.is_alone:
        allocator_named(setup.allocator)
    if setup.loss_model and setup.station:
        load_plugin("loss", setup.loss_model)


def _check_founding(setup: Setup, mission: Mission) -> None:
    founder = founder_of(mission)
    if founder is None and (setup.guest or setup.new_run):
        advice = "start the station" + (", and give prism console no mission" if setup.guest else " without resuming")
        raise InputError(
            f"its alone_for is not forever, so only the station can begin a run: {advice}", setup.mission_file
        )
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
        raise InputError("only the sim backend takes the settings of simulated poses, commands, slip and sensors")
    if not setup.uses_relay(mission) and (
        setup.loss or setup.loss_model or setup.delay or any(e.action in RADIO_FAULTS for e in mission.events)
    ):
        raise InputError("a simulated loss, delay or fault of the radio needs the relay, and this run has no relay")
    check_noise(mission, setup.conditions.pose_noise)
