"""Draws a floor on Matplotlib axes. The axes are in metres in the `map` frame, and the grid may be rotated in them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from prism_common.model.floor import Floor
from prism_common.model.geometry import Point, out_of_frame
from prism_common.model.occupancy import Array
from prism_common.model.roadmap import Roadmap
from prism_recording.zone_marks import Rule, arrow_strokes, zone_marks

Box = tuple[float, float, float, float]  # left, right, bottom and top, in metres
_RUNS_A_PATH = 5000  # The renderer limits the size of one path.
_HATCHES = {Rule.KEEP_OUT: "////", Rule.NO_WIFI: ".."}
_MOST_ZONE_LABELS = 60


def from_cells(floor: Floor) -> Any:
    """The transform from cells to metres."""
    flipped = Affine2D().translate(0.5, 0.5 - floor.grid.height).scale(floor.cell_size, -floor.cell_size)
    return flipped.rotate(floor.origin[2]).translate(*floor.origin[:2])


def has_cell_axes(floor: Floor) -> bool:
    """Whether a column or a row can be read off the side of a picture."""
    return abs(math.remainder(floor.origin[2], math.tau)) < 1e-6 and not (floor.is_fitted and floor.is_measured)


def box_around(floor: Floor, places: Sequence[Point]) -> Box:
    xs, ys = from_cells(floor).transform(places).T
    return float(xs.min()), float(xs.max()), float(ys.min()), float(ys.max())


def box_of(floor: Floor) -> Box:
    """The box around the whole grid.

    A fitted grid has corners far outside the building, so its box holds only the building's floor and walls.
    """
    grid = floor.bare.grid
    if not (isinstance(grid, Roadmap) and floor.is_measured and 1 in grid.walls.pixels):
        return box_around(floor, [(x - 0.5, y - 0.5) for x in (0, grid.width) for y in (0, grid.height)])
    walls = grid.walls
    is_free = np.frombuffer(walls.pixels, np.uint8).reshape(-1, walls.width) > 0
    rows, columns = (np.flatnonzero(is_free.any(axis=axis)) for axis in (1, 0))
    rim = 0.5 / walls.pixel_size
    corners = [(x, y) for x in (columns[0] - rim, columns[-1] + 1 + rim) for y in (rows[0] - rim, rows[-1] + 1 + rim)]
    return box_around(
        floor, [out_of_frame(walls.frame, (x * walls.pixel_size, y * walls.pixel_size)) for x, y in corners]
    )


def add_cell_axes(axes: Any, floor: Floor, columns: int | str, rows: int | str) -> list[Any]:
    """Number the columns above the axes and the rows on the right. `columns` and `rows` limit the number of ticks."""
    x, y = floor.in_metres((0, 0))
    size = floor.cell_size
    top = axes.secondary_xaxis("top", functions=(lambda at: (at - x) / size, lambda column: x + column * size))
    right = axes.secondary_yaxis("right", functions=(lambda at: (y - at) / size, lambda row: y - row * size))
    for axis, most, count in ((top.xaxis, columns, floor.grid.width), (right.yaxis, rows, floor.grid.height)):
        locator = MaxNLocator(most, integer=True, steps=(1, 2, 5, 10), min_n_ticks=1)
        axis.set_ticks([tick for tick in locator.tick_values(0, count - 0.5) if 0 <= tick < count])
    return [top, right]


def fill_pixels(axes: Any, mask: Array, to_metres: Any, colour: str) -> None:
    """Draw a rectangle for each run of pixels in a row. Matplotlib needs far more memory to scale an image."""
    rows, columns = np.nonzero(np.diff(np.pad(mask, ((0, 0), (1, 1))), axis=1))
    rows = rows[::2]
    firsts = columns[::2]
    ends = columns[1::2]
    corners = np.stack(
        [np.stack([firsts, ends, ends, firsts, firsts], axis=1), rows[:, None] + [0, 0, 1, 1, 0]], axis=2
    )
    parts = (corners[first : first + _RUNS_A_PATH] for first in range(0, len(corners), _RUNS_A_PATH))
    paths = [Path.make_compound_path_from_polys(part.astype(float)).transformed(to_metres) for part in parts]
    style = {"facecolors": colour, "linewidths": 0, "antialiaseds": False, "snap": False}
    axes.add_collection(PathCollection(paths, **style), autolim=False)


def draw_zones(axes: Any, floor: Floor, text_size: float, lower: float = 0.0) -> list[Any]:
    """Returns the entries for a legend. Arrows are drawn `lower` metres down the page, where cells have labels."""
    marks, to_metres = zone_marks(floor), from_cells(floor)
    for mark in marks:
        colour = mark.rule.colour
        for first in range(0, len(mark.pieces), _RUNS_A_PATH):
            closed = np.array([(*piece, piece[0]) for piece in mark.pieces[first : first + _RUNS_A_PATH]], float)
            path = Path.make_compound_path_from_polys(closed).transformed(to_metres)
            axes.add_artist(PathPatch(path, linewidth=float(mark.is_outlined), zorder=1.5, **_style(mark.rule)))
        strokes = [
            to_metres.transform(stroke) - (0, lower) for arrow in mark.arrows for stroke in arrow_strokes(*arrow)
        ]
        axes.add_collection(LineCollection(strokes, colors=colour, linewidths=text_size / 6, zorder=2.1), autolim=False)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
    for mark in [mark for mark in marks if mark.text][:_MOST_ZONE_LABELS]:
        style = {"color": mark.rule.colour, "size": text_size, "weight": "bold", "ha": "center", "va": "center"}
        axes.text(*floor.in_metres(mark.text_at), mark.text, bbox=backing, clip_on=True, zorder=2.2, **style)
    return [Patch(label=rule.label, **_style(rule)) for rule in reversed(Rule) if any(m.rule is rule for m in marks)]


def _style(rule: Rule) -> dict[str, Any]:
    return {"facecolor": to_rgba(rule.colour, 0.2), "edgecolor": to_rgba(rule.colour, 0.7), "hatch": _HATCHES.get(rule)}
