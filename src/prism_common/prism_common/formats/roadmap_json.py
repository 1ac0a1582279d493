"""What a roadmap has more than a grid, as JSON values. Floor files and run files both hold it."""

import base64
import math
import zlib
from collections.abc import Mapping
from typing import Any

from prism_common.model.geometry import Point
from prism_common.model.grid import Grid
from prism_common.model.kernel import Walls
from prism_common.model.limits import MAX_PIXELS
from prism_common.model.roadmap import MOST_LINKS, Roadmap, Spacing

_FARTHEST = 1e7  # cells


def roadmap_to_data(roadmap: Roadmap) -> dict[str, Any]:
    walls = roadmap.walls
    return {
        "contact": roadmap.spacing.contact,
        "points": [[cell, *point] for cell, point in roadmap.points.items()],
        "links": [[*link, *map(list, roadmap.way(*link)[1:-1])] for link in roadmap.all_links()],
        "widest": list(map(list, roadmap.widest.items())),
        "walls": {
            "width": walls.width,
            "frame": list(walls.frame),
            "pixel_size": walls.pixel_size,
            "pixels": base64.b64encode(zlib.compress(walls.pixels)).decode(),
        },
    }


def roadmap_from_data(data: Mapping[str, Any], grid: Grid) -> Roadmap:
    """`grid` says which cells are free. Raises ValueError if the data is not that of a roadmap."""
    try:
        links: dict[int, list[int]] = {cell: [] for cell, is_free in enumerate(grid.free) if is_free}
        bends = {}
        for cell, other, *own in data["links"]:
            links[cell].append(int(other))
            links[other].append(int(cell))
            if own:
                bends[int(cell), int(other)] = tuple(map(_point, own))
        if any(len(own) > MOST_LINKS or len({cell, *own}) <= len(own) for cell, own in links.items()):
            raise ValueError("a cell has too many links, or one twice")
        return Roadmap(
            grid.width,
            grid.height,
            grid.free,
            widest={_cell(cell, grid): _number(radius) for cell, radius in data["widest"]},
            points={_cell(cell, grid): _point(point) for cell, *point in data["points"]},
            links={cell: tuple(sorted(own)) for cell, own in links.items()},
            bends=bends,
            spacing=Spacing(_number(data["contact"])),
            walls=_walls(data["walls"]),
        )
    except (TypeError, LookupError, OverflowError, zlib.error) as error:
        raise ValueError(f"it is not a roadmap ({type(error).__name__}: {error})") from None


def _walls(data: Mapping[str, Any]) -> Walls:
    pixels = zlib.decompressobj().decompress(base64.b64decode(data["pixels"]), MAX_PIXELS)
    x, y, yaw = map(_number, data["frame"])
    return Walls(pixels, data["width"], (x, y, yaw), _number(data["pixel_size"]))


def _cell(value: Any, grid: Grid) -> int:
    if not isinstance(value, int) or not 0 <= value < len(grid.free):
        raise ValueError(f"{value!r} is not a cell")
    return value


def _point(values: Any) -> Point:
    x, y = map(_number, values)
    return x, y


def _number(value: Any) -> float:
    if not math.fabs(value) < _FARTHEST:
        raise ValueError(f"{value} is too large")
    return float(value)
