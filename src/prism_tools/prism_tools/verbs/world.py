"""Write a mission's world for Gazebo Harmonic or later. It needs neither ROS nor Gazebo.

The world is one SDF file that downloads nothing. prism up --backend gazebo writes it for you.

example:
  prism world config/demo.yaml --out demo.sdf
"""

import argparse
from pathlib import Path

from prism_bringup import arguments
from prism_bringup.gazebo import write_world
from prism_bringup.installed import mission_path
from prism_common.formats.mission_file import read_mission
from prism_tools.terminal import check_output, output_file, typed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=mission_path, metavar="MISSION.yaml", help="The mission file, or the word demo.")
    add(
        "--out",
        type=typed(output_file),
        metavar="FILE.sdf",
        help="Write the world here. Default: NAME.sdf, where NAME is the mission file's name.",
    )
    add(
        "--speed",
        type=typed(arguments.speed),
        default=1.0,
        metavar="X",
        help="Let Gazebo run the world up to X times as fast as real time. Default: 1.",
    )


def main(given: argparse.Namespace) -> int:
    mission = read_mission(given.mission)
    out = given.out or Path(f"{given.mission.stem}.sdf")
    check_output(out, mission.files, ".sdf", ".world")
    write_world(mission, given.mission, out, given.speed)
    if out.is_file():  # If the output is a pipe, this line would end up in the world.
        print(f"world: {out}")
    return 0
