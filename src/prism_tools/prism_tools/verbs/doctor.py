"""Check the real robots and their tracking against a mission, and list each problem with its fix.

Run it before you start PRISM's nodes. The exit status is 1 if it finds a fault.

examples:
  prism doctor lab.yaml
  prism doctor lab.yaml --drive
  # To check the radio, run this on all robots at the same time, each with its own name:
  prism doctor lab.yaml --robot tb0 --radio udp --radio-interface wlan1 --radio-key fleet.key
"""

import argparse
import threading
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from prism_bringup import arguments
from prism_bringup.live_floor import build_floor
from prism_bringup.prepare import ros_distro
from prism_bringup.radio_options import check_radio
from prism_common.formats.mission_file import read_mission
from prism_common.formats.yaml_fields import suggest
from prism_common.model.alone import check_alone
from prism_common.model.errors import InputError
from prism_common.model.mission import Mission
from prism_common.model.radio import MIN_RADIUS_ON_ROS
from prism_common.ros.discovery import become_super_client
from prism_common.ros.environment import enter_ros
from prism_common.ros.namespaces import with_full_names
from prism_peer.radio.udp import UdpSettings
from prism_tools.doctor.diagnosis import Finding, diagnose
from prism_tools.doctor.radio_link import examine_link
from prism_tools.radio_arguments import add_radio, radio_of
from prism_tools.terminal import add_namespace, on_interrupt, typed

_TOPIC_SECONDS = 8.0
_LINK_SECONDS = 30.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=Path, metavar="MISSION.yaml", help="The mission file that names the robots and their topics.")
    add(
        "--drive",
        action="store_true",
        help="If no fault is found, drive each robot 7 cm, or up to 24 cm if its poses are noisy. This finds swapped "
        "robots and wrong headings, and measures the delay.",
    )
    waits = (
        f"Wait up to S seconds for topics to appear. Default: {_TOPIC_SECONDS:g}. With --radio udp, measure the radio "
        f"for S seconds. Default: {_LINK_SECONDS:g}."
    )
    add("--wait", type=typed(arguments.positive), metavar="S", help=waits)
    add("--robot", metavar="NAME", help="Check only the radio, as the robot with this name. It needs --radio udp.")
    add_namespace(parser)
    add_radio(parser)


def main(given: argparse.Namespace) -> int:
    udp = radio_of(given)
    if (udp is None) != (given.robot is None) or (udp is not None and given.drive):
        raise InputError("to check the radio, give both --radio udp and --robot, and leave out --drive")
    become_super_client()
    live_floor = partial(build_floor, seconds=given.wait or _TOPIC_SECONDS, namespace=given.namespace)
    mission = with_full_names(read_mission(given.mission, MIN_RADIUS_ON_ROS, live_floor), given.namespace)
    check_alone(mission)
    interrupted = threading.Event()
    faults = _check_lab(mission, given, interrupted) if udp is None else _check_link(mission, udp, given, interrupted)
    if interrupted.is_set():
        return 1
    if udp is None and mission.is_alone and len(mission.robots) > 1:
        print("The radio between the robots was not checked: run this on each robot, with --robot and --radio udp.")
    print(f"{faults} {'fault' if faults == 1 else 'faults'} to fix" if faults else "ready")
    return 1 if faults else 0


def _check_lab(mission: Mission, given: argparse.Namespace, interrupted: threading.Event) -> int:
    enter_ros()
    from prism_tools.doctor.examination import Examination
    from prism_tools.fleet_client import connected

    with on_interrupt(interrupted.set), connected() as client:
        examination = Examination(client, mission, ros_distro(), interrupted, given.namespace)
        examination.observe(given.wait or _TOPIC_SECONDS)
        findings = diagnose(mission, examination.observations, ros_distro(), will_drive=given.drive)
        faults = 0 if interrupted.is_set() else _show(findings)
        if given.drive and not faults and not interrupted.is_set():
            faults = _show(examination.drive())
    return faults


def _check_link(mission: Mission, udp: UdpSettings, given: argparse.Namespace, interrupted: threading.Event) -> int:
    if given.robot not in mission.names:
        raise InputError(f"has no robot {given.robot!r}; {suggest(given.robot, mission.names)}", given.mission)
    check_radio(udp, mission)
    seconds = given.wait or _LINK_SECONDS
    print(f"listening on {udp.interface} for {seconds:g} s", flush=True)
    with on_interrupt(interrupted.set):
        findings = list(examine_link(mission, mission.names.index(given.robot), udp, seconds, interrupted))
    return 0 if interrupted.is_set() else _show(findings)


def _show(findings: Iterable[Finding]) -> int:
    faults = 0
    for robot, text, fix, advice in findings:
        label = "FAULT" if fix else "WARN " if advice else "ok   "
        print(f"{label} {robot}: {text}" + (f"\n      -> {fix or advice}" if fix or advice else ""), flush=True)
        faults += bool(fix)
    return faults
