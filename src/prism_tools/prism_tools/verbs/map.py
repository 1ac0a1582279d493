"""Turn a map into a planning grid, and draw the grid over the map with its cell coordinates.

If you give a mission file, the picture shows that mission's grid, robots, places and tasks.

examples:
  prism map lab.yaml --out lab.map    # also writes lab.grid.png
  prism map lab.yaml --cell-size 0.6 --model waffle --out lab.map
  prism map mission.yaml --picture mission.png
  prism map --topic /map --out lab.map
"""

import argparse
from collections import Counter
from functools import partial
from pathlib import Path

from prism_bringup.live_floor import build_floor
from prism_common.formats.files import write_atomically
from prism_common.formats.mission_file import is_mission_file, read_mission
from prism_common.formats.movingai import map_text
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.mission import Mission
from prism_tools.map_arguments import add_map_arguments, floor_of
from prism_tools.terminal import check_output, output_file, typed

_PICTURE_FORMATS = ("png", "svg", "pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_map_arguments(parser, "The map: a map_server YAML file, a MovingAI .map file, or a mission file.")
    parser.add_argument(
        "--out",
        type=typed(output_file),
        metavar="FILE.map",
        help="Write the grid here, as a MovingAI map. Default: write only the picture.",
    )
    parser.add_argument(
        "--picture",
        type=Path,
        metavar="FILE.png",
        help="Write the picture here, as .png, .svg or .pdf. Default: NAME.grid.png, named after the --out file or "
        "else after the map.",
    )


def main(given: argparse.Namespace) -> int:
    # Not FILE.png, which may well be the map's own image.
    picture = given.picture or (given.out or Path()).parent / f"{(given.out or given.map or Path('map')).stem}.grid.png"
    picture_format = picture.suffix[1:].lower()
    if picture_format not in _PICTURE_FORMATS:
        raise InputError(f"a picture's name must end in one of {', '.join(_PICTURE_FORMATS)}", picture)
    if given.out is not None and given.out.suffix.lower() in (".yaml", ".yml", ".pgm", f".{picture_format}"):
        raise InputError(
            "--out is for the grid, so its name should end in .map; use --picture for the picture", given.out
        )
    mission = _mission(given)
    floor, inputs = floor_of(given) if mission is None else (mission.floor, mission.files)
    if given.out is not None and floor.is_fitted:
        raise InputError("has fit: building, and a .map file cannot hold such a floor; leave out --out", given.map)
    check_output(given.out, inputs, ".map")
    check_output(picture, inputs)
    from prism_tools.map_picture import draw

    write_atomically(picture, draw(floor, mission, given.topic or given.map.name, picture_format))
    print(_summary(floor), f"picture: {picture}", sep="\n")
    if given.out is not None:
        write_atomically(given.out, map_text(floor.grid))
        print(f"grid: {given.out}")
        if any(floor.origin):
            print("A .map file has no scale or origin, so a mission that uses this one also needs:")
            print(f"  cell_size: {floor.cell_size}\n  origin: {list(floor.origin)}")
    return 0


def _mission(given: argparse.Namespace) -> Mission | None:
    if given.map is None or not is_mission_file(given.map):
        return None
    if given.cell_size or given.model:
        raise InputError("is a mission, which has its own cell size and models", given.map)
    return read_mission(given.map, build_floor=partial(build_floor, seconds=given.wait))


def _summary(floor: Floor) -> str:
    grid = floor.grid
    sizes = sorted(Counter(region for region in grid.regions if region >= 0).values(), reverse=True)
    parts = "all connected" if len(sizes) < 2 else f"in {len(sizes)} separate parts, the largest of {sizes[0]}"
    return f"{grid.width} by {grid.height} cells of {floor.cell_size:g} m; {sum(sizes)} free, {parts}"
