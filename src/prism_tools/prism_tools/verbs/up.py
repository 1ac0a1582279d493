"""Run a mission on ROS 2 until it ends, and leave DIR/run.json.

example:
  prism up config/demo.yaml --speed 5 --out out/demo
"""

import argparse
import threading
from pathlib import Path

from prism_bringup import arguments
from prism_bringup.messages import ros_environment
from prism_bringup.node_list import BACKENDS, Setup
from prism_bringup.prepare import prepare
from prism_bringup.supervisor import run_fleet
from prism_planner.dispatch.dispatcher import ALLOCATORS
from prism_tools.terminal import on_interrupt, typed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=Path, metavar="MISSION.yaml", help="a mission file")
    add("--backend", choices=BACKENDS, default="sim", help="default sim: built-in robots and motion capture")
    add("--speed", type=typed(arguments.speed), default=1.0, metavar="X", help="run the sim clock up to X times faster")
    add("--out", type=Path, metavar="DIR", help="default out/<the mission's name>")
    add("--seed", type=typed(arguments.seed), default=0, metavar="N", help="default 0")
    add("--allocator", choices=list(ALLOCATORS), default=Setup.allocator, help=f"default {Setup.allocator}")
    add("--time-limit", type=typed(arguments.positive), default=0.0, metavar="S", help="in mission time; default none")


def main(given: argparse.Namespace) -> int:
    out = given.out or Path("out", given.mission.stem)
    fleet = prepare(
        Setup(given.mission, out, given.backend, given.speed, given.seed, given.allocator, given.time_limit)
    )
    environment = ros_environment()
    interrupted = threading.Event()
    with on_interrupt(interrupted.set):
        return run_fleet(fleet, environment, interrupted)
