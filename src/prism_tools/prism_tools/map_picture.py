"""Draws a planning grid over its map. The axes are in metres. If the grid is upright, they also number its cells."""

import io
import math
import warnings
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from prism_common.formats.places import metres_label
from prism_common.model.floor import Floor
from prism_common.model.geometry import Point, out_of_frame
from prism_common.model.mission import Mission
from prism_common.model.occupancy import UNKNOWN, Occupancy
from prism_common.model.wall_map import wall_map
from prism_tools.floor_axes import add_cell_axes, box_around, box_of, draw_zones, fill_pixels, from_cells, has_cell_axes
from prism_tools.terminal import printable

_COLOURS = {"free": "#bfe3c8", "cut off": "#fbc98e", "wall": "#1a1a1a", "unknown": "#c4c4c4", "too tight": "#ffffff"}
_COLOURS |= {"closed by a zone": "#ececec", "smaller robots only": "#f3ecb0"}
_LINK, _POINT, _CHARGER = "#7fbf90", "#3d7a4d", "#05603f"
_NARROW = "#d55e00", "#cc79a7", "#332288"  # for each model but the smallest
_UNUSED_LINKS = {"cut off": _COLOURS["cut off"], "closed by a zone": "#d0d0d0"}
_ROBOT, _PLACE, _TASK, _FRAME = "#0b5cad", "#8e2a8a", "#6b7f99", "#c62828"
_INCHES_A_CELL = 0.36  # enough to print a cell's coordinates in it
_LABELLED_INCHES = 0.3  # In smaller cells, no coordinates are printed.
_LEAST_INCHES, _MOST_INCHES = 6.5, 26.0
_MARGINS = 0.85, 3.2, 0.65, 1.0  # inches: left, right, bottom and top
_LEGEND_INCHES = 3.2
_DPI = 110
_MOST_TICKS = 12
_MOST_LABELS = 60
_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
_LABEL = {"size": 9, "ha": "center", "va": "center", "bbox": _BOX, "parse_math": False}


def draw(floor: Floor, mission: Mission | None, title: str, file_format: str) -> bytes:
    columns, rows = _view(floor)
    corners = [(x, y) for x in (columns.start - 1, columns.stop) for y in (rows.start - 1, rows.stop)]
    x0, x1, y0, y1 = box_of(floor) if floor.is_fitted and floor.is_measured else box_around(floor, corners)
    across, up = (x1 - x0) / floor.cell_size, (y1 - y0) / floor.cell_size
    inches = min(max(_INCHES_A_CELL, _LEAST_INCHES / max(across, up)), _MOST_INCHES / max(across, up))  # a cell
    width, height = across * inches, up * inches
    left, right, bottom, top = _MARGINS
    whole = max(width, _LEAST_INCHES) + left + right, max(height, _LEGEND_INCHES) + bottom + top
    figure = Figure(figsize=whole, dpi=_DPI)
    axes = figure.add_axes((left / whole[0], 1 - (top + height) / whole[1], width / whole[0], height / whole[1]))
    _draw_axes(axes, floor, width, height)
    axes.set(xlim=(x0, x1), ylim=(y0, y1), autoscale_on=False)
    if floor.is_fitted:
        legend = _draw_map(axes, floor) + _draw_links(axes, floor, mission, inches)
    else:
        legend = _draw_cells(axes, floor) + _draw_map(axes, floor)
        legend += [_patch("too tight")] * (floor.occupancy is not None)
        _draw_coordinates(axes, floor, columns, rows, inches)
    legend += draw_zones(axes, floor, 10, 0.3 * floor.cell_size * (inches >= _LABELLED_INCHES and not floor.is_fitted))
    if floor.occupancy is not None:
        legend += _draw_frame(axes, 0.4 / inches * floor.cell_size)
    if mission is not None:
        legend += _draw_mission(axes, mission, inches)
    where = "fitted to the building" if floor.is_fitted else f"cell [0, 0] is at {metres_label(floor.centre(0))}"
    heading = f"{printable(title)[:40]}: cells of {floor.cell_size:g} m; {where}"
    figure.text(left / whole[0], 1 - 0.3 / whole[1], heading, size="large", parse_math=False)
    corner = (left + width + 0.7) / whole[0], 1 - top / whole[1]
    figure.legend(handles=legend, loc="upper left", bbox_to_anchor=corner, borderaxespad=0, frameon=False)
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of letters in names that the font lacks
        quick = {"pil_kwargs": {"compress_level": 3}} if file_format == "png" else {}
        figure.savefig(file, format=file_format, **quick)
    return file.getvalue()


def _view(floor: Floor) -> tuple[range, range]:
    """The columns and rows to show. Wide margins that the mapper never saw are left out."""
    grid, occupancy = floor.grid, floor.occupancy
    if occupancy is None or occupancy.unseen is None or floor.as_file_says is None:
        return range(grid.width), range(grid.height)
    rows, columns = occupancy.without_unseen().known_box()
    (left, bottom), (right, top) = (
        _pixel_in_cells(floor, occupancy, column, row)
        for column, row in ((columns.start, rows.start), (columns.stop, rows.stop))
    )
    return (
        range(max(0, round(left)), min(grid.width, round(right) + 1)),
        range(max(0, round(top)), min(grid.height, round(bottom) + 1)),
    )


def _pixel_in_cells(floor: Floor, occupancy: Occupancy, column: int, row: int) -> Point:
    return floor.in_cells(out_of_frame(occupancy.origin, (column * occupancy.resolution, row * occupancy.resolution)))


def _draw_axes(axes: Any, floor: Floor, width: float, height: float) -> None:
    ticks = [max(1, min(_MOST_TICKS, int(inches / 0.5))) for inches in (width, height)]
    axes.set(xlabel="x in the map frame (m)", ylabel="y (m)")
    for axis, count in zip((axes.xaxis, axes.yaxis), ticks, strict=True):
        axis.set_major_locator(MaxNLocator(count, steps=[1, 2, 5, 10]))
    if has_cell_axes(floor):
        top, right = add_cell_axes(axes, floor, *ticks)
        top.set_xlabel("column")
        right.set_ylabel("row from the top")
    else:
        axes.tick_params(top=True, right=True, labeltop=True, labelright=True)


def _patch(name: str) -> Any:
    return Patch(facecolor=_COLOURS[name], edgecolor="grey", label=name)


def _fill(axes: Any, layers: dict[str, Any], to_metres: Any) -> list[Any]:
    shown = {name: mask for name, mask in layers.items() if mask.any()}
    for name, mask in shown.items():
        fill_pixels(axes, mask, to_metres, _COLOURS[name])
    return list(map(_patch, shown))


def _main_region(floor: Floor) -> int:
    regions = np.array(floor.grid.regions)
    return int(np.bincount(regions[regions >= 0], minlength=1).argmax())


def _draw_cells(axes: Any, floor: Floor) -> list[Any]:
    regions, bare = (np.reshape(own.grid.regions, (-1, own.grid.width)) for own in (floor, floor.bare))
    is_main = regions == _main_region(floor)
    is_narrow = np.isin(np.arange(regions.size), list(floor.grid.widest)).reshape(regions.shape)
    layers = {"free": is_main, "smaller robots only": is_main & is_narrow, "cut off": (regions >= 0) & ~is_main}
    layers["closed by a zone"] = (regions < 0) & (bare >= 0)
    return _fill(axes, layers, Affine2D().translate(-0.5, -0.5) + from_cells(floor))


def _draw_map(axes: Any, floor: Floor) -> list[Any]:
    """Draw only the pixels in view, and no more than the picture can show. A thin wall stays visible."""
    occupancy = wall_map(floor).without_unseen() if floor.as_file_says or floor.is_fitted else wall_map(floor)
    rim = math.ceil(2 * floor.cell_size / occupancy.resolution)
    rows, columns = (slice(max(0, side.start - rim), side.stop + rim) for side in occupancy.known_box())
    is_unknown = occupancy.values[rows, columns] == UNKNOWN
    is_wall = ~occupancy.free[rows, columns] & ~is_unknown
    height, width = is_wall.shape
    stride = math.ceil(max(is_wall.shape) / (_MOST_INCHES * _DPI))
    for axis, side in enumerate((height, width) if stride > 1 else ()):
        is_wall = np.logical_or.reduceat(is_wall, np.arange(0, side, stride), axis=axis)
    to_metres = Affine2D().scale(stride).translate(columns.start, rows.start).scale(occupancy.resolution)
    to_metres.rotate(occupancy.origin[2]).translate(*occupancy.origin[:2])
    return _fill(axes, {"unknown": is_unknown[::stride, ::stride], "wall": is_wall}, to_metres)


def _draw_links(axes: Any, floor: Floor, mission: Mission | None, inches: float) -> list[Any]:
    """A link that is too narrow for some models has the colour of the smallest of them."""
    grid = floor.grid
    bare = floor.bare.grid
    main = _main_region(floor)
    models = sorted({robot.model for robot in mission.robots} if mission else (), key=lambda model: model.radius)
    narrow = {model: f"too narrow for a {model.name}" for model in models[1:]}
    colours = {"link": _LINK, **dict(zip(narrow.values(), _NARROW, strict=False)), **_UNUSED_LINKS}
    ways: dict[str, list[Any]] = {name: [] for name in colours}
    for cell, other in bare.all_links():
        widest = min(grid.widest.get(end, math.inf) for end in (cell, other))
        if not (grid.free[cell] and other in grid.neighbours(cell)):
            name = "closed by a zone"
        elif grid.regions[cell] != main:
            name = "cut off"
        else:
            name = next((name for model, name in narrow.items() if model.radius > widest), "link")
        ways[name].append(list(map(floor.in_metres, bare.way(cell, other))))
    width = max(0.5, 3 * inches)
    for name, own in ways.items():
        axes.add_collection(
            LineCollection(own, colors=colours[name], linewidths=width * (1 + (name in narrow.values())))
        )
    if inches >= 0.1:
        points = np.array([floor.centre(cell) for cell, is_free in enumerate(grid.free) if is_free]).reshape(-1, 2)
        axes.plot(*points.T, linestyle="", marker=".", markersize=4 * width, color=_POINT, markeredgewidth=0)
    return [Line2D([], [], color=colours[name], linewidth=2, label=name) for name, own in ways.items() if own]


def _draw_coordinates(axes: Any, floor: Floor, columns: range, rows: range, inches: float) -> None:
    grid = floor.grid
    cells_to_page = from_cells(floor) + axes.transData
    if inches >= 0.04:
        lines = [((x - 0.5, -0.5), (x - 0.5, grid.height - 0.5)) for x in range(grid.width + 1)]
        lines += [((-0.5, y - 0.5), (grid.width - 0.5, y - 0.5)) for y in range(grid.height + 1)]
        axes.add_collection(LineCollection(lines, colors="#00000030", linewidths=0.5, transform=cells_to_page))
    if inches >= _LABELLED_INCHES:
        # A text for each cell would take seconds to lay out, so each column's and each row's number is made once.
        size = min(11 / 72 / inches, 0.27 if max(columns.stop, rows.stop) <= 100 else 0.2)  # in cells
        befores = {x: _outline(f"{x},", size, is_before=True) for x in columns}
        afters = {y: _outline(str(y), size, is_before=False) for y in rows}
        cells = [(x, y) for y in rows for x in columns if grid.is_free(x, y)]
        upright = Affine2D().scale(floor.cell_size, -floor.cell_size)
        paths = [
            Path(upright.transform(part.vertices) + floor.in_metres((x, y)), part.codes)
            for x, y in cells
            for part in (befores[x], afters[y])
        ]
        axes.add_collection(PathCollection(paths, facecolors="#24402b", linewidths=0, snap=False), autolim=False)


def _outline(text: str, size: float, *, is_before: bool) -> Any:
    """The outline of a text, in cells from a cell's centre.

    The text ends near the centre if `is_before`, or begins there.
    """
    outline = TextPath((0, 0), text, size=size)
    left = 0.2 * size - (outline.vertices[:, 0].max() + 0.08 * size) * is_before
    return Path(outline.vertices * (1, -1) + (left, 0.36 * size), outline.codes)


def _draw_frame(axes: Any, length: float) -> list[Any]:
    """The `map` frame's axes, in which metres are given, if its origin is in view."""
    if not axes.viewLim.contains(0, 0):
        return []
    arrow = {"arrowstyle": "<|-", "color": _FRAME, "shrinkA": 0, "shrinkB": 0}
    for name, tip in (("x", (length, 0.0)), ("y", (0.0, length))):
        axes.annotate(name, (0, 0), tip, arrowprops=arrow, color=_FRAME, **_LABEL)
    return [Line2D([], [], color=_FRAME, label="map frame")]


def _draw_mission(axes: Any, mission: Mission, inches: float) -> list[Any]:
    xy = mission.floor.centre
    legend = []
    for task in mission.tasks[:_MOST_LABELS]:
        arrow = {"arrowstyle": "-|>", "color": _TASK, "connectionstyle": "arc3,rad=0.1", "shrinkA": 12, "shrinkB": 12}
        axes.annotate("", xy(task.goal), xy(task.start), arrowprops=arrow)
    if mission.tasks:
        label = "task" if len(mission.tasks) <= _MOST_LABELS else f"the first {_MOST_LABELS} tasks"
        legend.append(Line2D([], [], color=_TASK, label=label))
    size = max(5.0, 60 * inches)
    for label, marker, colour, side, named in (
        ("place", "s", _PLACE, -1, list(mission.floor.places.items())),
        ("parking", "D", _TASK, 0, [("", cell) for cell in mission.parking]),
        ("charger", "P", _CHARGER, 0, [("", cell) for cell, _ in mission.chargers]),
        ("robot", "o", _ROBOT, 1, [(robot.name, robot.start) for robot in mission.robots]),
    ):
        if named:
            style = {"linestyle": "", "marker": marker, "color": colour, "fillstyle": "none", "markeredgewidth": 1.6}
            axes.plot(*zip(*(xy(cell) for _, cell in named), strict=True), markersize=size, **style)
            legend.append(Line2D([], [], label=label, markersize=10, **style))
        for name, cell in named[:_MOST_LABELS]:
            offset = 0, side * (size / 2 + 7)
            axes.annotate(printable(name)[:30], xy(cell), offset, textcoords="offset points", color=colour, **_LABEL)
    return legend
