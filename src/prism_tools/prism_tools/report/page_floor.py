"""All that a page needs to draw a floor. Places are in cells, and the page turns them into the `map` frame."""

from typing import Any

import numpy as np

from prism_common.formats.walls_json import walls_from_data
from prism_common.model.floor import Floor
from prism_common.model.kernel import Walls
from prism_common.model.roadmap import Roadmap
from prism_recording.zone_marks import arrow_strokes, zone_marks
from prism_tools.floor_axes import box_of, has_cell_axes


def floor_data(floor: Floor) -> dict[str, Any]:
    grid = floor.grid
    points, bends = (grid.points, grid.bends) if isinstance(grid, Roadmap) else ({}, {})
    return {
        "rows": grid.rows(),
        "cellSize": floor.cell_size,
        "origin": floor.origin,
        "box": box_of(floor),
        "isFitted": floor.is_fitted,
        "hasCellAxes": has_cell_axes(floor),
        "walls": _image(walls_of(floor)),
        "plan": floor.plan and _image(walls_from_data(floor.plan)),
        "points": [[grid.xy(cell), point] for cell, point in points.items()],
        "bends": [[list(map(grid.xy, link)), own] for link, own in bends.items()],
        "zones": [
            {
                "rule": mark.rule.name.lower(),
                "label": mark.rule.label,
                "colour": mark.rule.colour,
                "pieces": np.round(mark.pieces, 3).tolist(),
                "isOutlined": mark.is_outlined,
                "strokes": [stroke for arrow in mark.arrows for stroke in arrow_strokes(*arrow)],
                "text": mark.text,
                "textAt": mark.text_at,
            }
            for mark in zone_marks(floor)
        ],
    }


def walls_of(floor: Floor) -> Walls:
    """The walls that a report shows: a fitted floor's pixels, or else the blocked cells."""
    grid = floor.bare.grid
    return grid.walls if isinstance(grid, Roadmap) else Walls(grid.free, grid.width, (-0.5, -0.5, 0.0), 1.0)


def _image(walls: Walls) -> dict[str, Any]:
    is_free = np.frombuffer(walls.pixels, np.uint8) > 0
    return {
        "size": [walls.width, walls.height],
        "frame": walls.frame,
        "pixelSize": walls.pixel_size,
        "runs": run_lengths(is_free),
    }


def run_lengths(flags: Any) -> list[int]:
    """Run-length encode an array of booleans. Runs of false and of true alternate, and the first is of false."""
    lengths: list[int] = np.diff(np.flatnonzero(np.diff(flags, prepend=False)), prepend=0, append=len(flags)).tolist()
    return lengths
