"""Write a first mission file for a map, with comments and with example robots and tasks.

The mission is run once in the step simulator before it is written, to check that it finishes.

examples:
  prism init lab.yaml    # writes mission.yaml
  prism init lab.yaml --robots 5 --model kobuki --out five.yaml
  prism init --topic /map
"""

import argparse
import os
import shlex
from functools import partial
from pathlib import Path

import yaml

from prism_bringup import arguments
from prism_common.formats.files import check_writable, write_atomically
from prism_common.formats.floor_builder import floor_over
from prism_common.formats.mission_file import is_mission_file, mission_from_data
from prism_common.formats.mission_floor import FITS
from prism_common.model.errors import InputError, no_warnings
from prism_common.model.floor import Floor
from prism_common.model.limits import MAX_ROBOTS, MAX_TASKS
from prism_common.model.mission import Mission
from prism_dispatch.ending import Status
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options
from prism_tools.first_mission import first_mission, main_cells, mission_text, most_robots
from prism_tools.map_arguments import add_map_arguments, floor_of, model_of
from prism_tools.terminal import output_file, typed

_ROBOTS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_map_arguments(parser, "The map: a map_server YAML file, or a MovingAI .map file.")
    add = parser.add_argument
    add(
        "--robots",
        type=typed(arguments.count),
        metavar="N",
        help=f"The number of robots. Default: {_ROBOTS}, or fewer if the map has no room for them.",
    )
    add("--tasks", type=typed(arguments.count), metavar="N", help="The number of tasks. Default: two for each robot.")
    add(
        "--fit",
        choices=FITS,
        default="building",
        help="How the grid is laid over a map_server map: building fits it to the walls and doors, and image lays a "
        "plain grid along the image's axes. Default: building.",
    )
    add(
        "--out",
        type=typed(output_file),
        default=Path("mission.yaml"),
        metavar="FILE.yaml",
        help="Write the mission to this file, which must not exist yet. Default: mission.yaml.",
    )


def main(given: argparse.Namespace) -> int:
    check_writable(given.out)
    if given.out.is_file():
        raise InputError("exists already, and is left as it is; name another file with --out", given.out)
    if (given.robots or 0) > MAX_ROBOTS or (given.tasks or 0) > MAX_TASKS:
        raise InputError(f"the limits are {MAX_ROBOTS} robots and {MAX_TASKS} tasks")
    if given.map is not None and is_mission_file(given.map):
        raise InputError("is a mission already; give a map", given.map)
    floor, _ = floor_of(given, fits=given.fit == "building")
    mission = _mission_that_runs(floor, given)
    map_file = given.map and _path_from(given.out.parent, given.map)
    write_atomically(given.out, mission_text(mission, map_file, given.topic))
    out = shlex.quote(str(given.out))
    print(f"wrote {given.out}; robots: {len(mission.robots)}, tasks: {len(mission.tasks)}. Next:")
    print(
        f"  prism edit {out}",
        f"  prism map {out}",
        *[f"  prism run {out}"] * (map_file is not None),
        f"  prism up {out} --speed 5",
        sep="\n",
    )
    return 0


def _path_from(folder: Path, file: Path) -> str:
    """The file's path relative to the folder, or its absolute path if they share only the root."""
    # The file's own name is not resolved: if it is a symbolic link, the map's image is looked for beside the link.
    folder, file = folder.resolve(), file.parent.resolve() / file.name
    return str(file) if os.path.commonpath((folder, file)) == file.anchor else os.path.relpath(file, folder)


def _mission_that_runs(floor: Floor, given: argparse.Namespace) -> Mission:
    name = given.map or given.topic
    most = most_robots(floor.grid)
    if not main_cells(floor.grid):
        raise InputError("has no free cell", name)
    if (given.robots or 0) > most:
        raise InputError(f"has room for {most} of these robots at this cell size, not {given.robots}", name)
    for robots in [given.robots] if given.robots else range(min(_ROBOTS, most), 0, -1):
        mission = first_mission(floor, model_of(given), robots, given.tasks or 2 * robots)
        ending = simulator_for(_as_it_will_be_read(mission), Options()).run().ending
        if ending.status is Status.DONE:
            return mission
    raise InputError(f"an example mission ended as {ending.status.value}; ask for fewer robots or tasks", name)


def _as_it_will_be_read(mission: Mission) -> Mission:
    """Write the mission and read it back.

    A floor is fitted to its mission's places too. So it may differ a little from the floor on which they were chosen.
    """
    if (occupancy := mission.floor.occupancy) is None:
        return mission
    data = yaml.safe_load(mission_text(mission, "map.yaml", None))
    with no_warnings():
        return mission_from_data(data, Path(), build_floor=partial(floor_over, occupancy))
