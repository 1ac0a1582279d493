"""Publish a recorded run under /replay, with markers for RViz and Foxglove. It never commands a robot.

example:
  prism replay out/demo/bag --speed 4 --loop
"""

import argparse
import json
import os
import sys
from pathlib import Path

from prism_bringup import arguments
from prism_common.ros.environment import ros_environment
from prism_recording.bags.storage import Bag
from prism_recording.out_folder import BAG, record_in
from prism_tools.terminal import typed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", type=Path, metavar="BAG", help="The bag, or the output folder of a run.")
    add(
        "--speed",
        type=typed(arguments.speed),
        default=1.0,
        metavar="X",
        help="Play X seconds of the run in each real second. Default: 1.",
    )
    add("--loop", action="store_true", help="Start again at the end, until you press Ctrl-C.")


def main(given: argparse.Namespace) -> int:
    bag = Bag(record_in(given.bag, BAG))
    next(bag.messages(), None)  # This refuses a file that is not a bag before ROS is needed.
    command = [sys.executable, "-m", "prism_bringup.container", "/prism/replay", "--ros-args"]
    for name, value in (("bag", str(bag.path)), ("speed", given.speed), ("loop", given.loop)):
        command += ["--param", f"{name}:={json.dumps(value, ensure_ascii=False)}"]  # ROS reads each as YAML
    os.execve(sys.executable, command, {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{message}", **ros_environment()})
