"""The data that a roadmap adds to a grid, as JSON values. Floor files and run files both hold it."""

from collections.abc import Mapping
from typing import Any

from prism_common.formats.walls_json import length_in_cells, walls_from_data, walls_to_data
from prism_common.model.geometry import Point
from prism_common.model.grid import Grid
from prism_common.model.roadmap import MOST_LINKS, Roadmap, Spacing


def roadmap_to_data(roadmap: Roadmap) -> dict[str, Any]:
    return {
        "contact": roadmap.spacing.contact,
        "points": [[cell, *point] for cell, point in roadmap.points.items()],
        "links": [[*link, *map(list, roadmap.way(*link)[1:-1])] for link in roadmap.all_links()],
        "widest": list(map(list, roadmap.widest.items())),
        "walls": walls_to_data(roadmap.walls),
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
            widest={_cell(cell, grid): length_in_cells(radius) for cell, radius in data["widest"]},
            points={_cell(cell, grid): _point(point) for cell, *point in data["points"]},
            links={cell: tuple(sorted(own)) for cell, own in links.items()},
            bends=bends,
            spacing=Spacing(length_in_cells(data["contact"])),
            walls=walls_from_data(data["walls"]),
        )
    except (TypeError, LookupError, OverflowError) as error:
        raise ValueError(f"it is not a roadmap ({type(error).__name__}: {error})") from None


def _cell(value: Any, grid: Grid) -> int:
    if not isinstance(value, int) or not 0 <= value < len(grid.free):
        raise ValueError(f"{value!r} is not a cell")
    return value


def _point(values: Any) -> Point:
    x, y = map(length_in_cells, values)
    return x, y
