"""The map at one time as a figure, and the whole run as an animated GIF."""

import io
import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D
from PIL import Image

from prism_common.formats.walls_json import walls_from_data
from prism_common.model.floor import Floor
from prism_common.model.geometry import Point
from prism_common.model.kernel import Walls
from prism_recording.snapshot import (
    ALONE,
    COLOURS,
    Condition,
    RobotState,
    blocked_at,
    condition_of,
    obstacles_at,
    robots_at,
    tasks_at,
)
from prism_tools.floor_axes import add_cell_axes, box_of, draw_zones, from_cells, has_cell_axes
from prism_tools.report.figures import FAULT, INK, MUTED, WALL, WIDTH, label
from prism_tools.report.page_floor import walls_of
from prism_tools.report.series import Series
from prism_tools.report.stuck import unfinished_robots

_PALE_WALL = "#DCCFB8"  # On a large map, dark or grey walls would make the robots hard to see.
_TOO_TIGHT = "#E6E9EE"  # A blocked cell, where the floor plan shows floor.
_OBSTACLE, _KNOWN_FACE, _KNOWN_EDGE = "#8A5A2B", "#F6D5BD", "#D55E00"
_LEFT, _TOP, _BOTTOM, _LEGEND = 0.5, 0.25, 0.55, 0.17  # inches; the last for each row of the key
SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
_DOTS = 0, (2, 1.5)
_FRAME_MILLISECONDS = 80
_MOST_FRAMES = 150
_MOST_TASK_IDS = _MOST_PLACE_NAMES = 60
_PARKING, _CHARGER = "#DCEBF5", "#D3EFDF"
_KEY_WIDTH, _LEAST_SIDE = 1.25, 5.0  # inches; the second of a video's frame
LARGE_FLEET = 40  # A larger fleet has more networks than colours. So all robots get one colour, and short paths.
_LOOKS = {  # The marker, its face and its edge. web/map.js draws the same shapes.
    Condition.FREE: ("o", None, "white"),
    Condition.WAITING: ("o", "#FFE9B8", "#D98200"),
    Condition.STAYING: ("h", "#E2DFF6", "#332288"),
    Condition.CHARGING: ("p", "#BFEBD6", "#007A59"),
    Condition.BLOCKED: ("s", FAULT, FAULT),
    Condition.DEAD: ("X", INK, INK),
}
_NAMES = {Condition.FREE: "robot", Condition.STAYING: "at a stop, or paused", Condition.DEAD: "out of service"}


def key(name: str, marker: str, face: str, edge: str = "none", size: float = 7) -> Any:
    """An entry for a legend."""
    return Line2D([], [], ls="", marker=marker, markersize=size, markerfacecolor=face, markeredgecolor=edge, label=name)


def write_place_names(axes: Any, floor: Floor, size: float = 7) -> None:
    """Write each name under its cell, and inside the map."""
    left, right, bottom, _ = box_of(floor)
    names = floor.place_names
    halo = [patheffects.withStroke(linewidth=2, foreground="white")]
    for cell, name in names.items() if len(names) <= _MOST_PLACE_NAMES else ():
        x, y = floor.centre(cell)
        side = (
            "left" if x - left < 0.04 * (right - left) else "right" if right - x < 0.04 * (right - left) else "center"
        )
        x += {"left": -0.45, "right": 0.45, "center": 0}[side] * floor.cell_size
        y -= 0.38 * floor.cell_size
        style = {"color": INK, "size": size, "style": "italic", "path_effects": halo, "zorder": 4}
        text = axes.text(
            x, y, label(name, 18), ha=side, va="center" if y - bottom > 0.03 * (right - left) else "baseline", **style
        )
        text.set_in_layout(False)


def draw_floor(axes: Any, floor: Floor) -> list[Any]:
    """The walls and the zones, with axes in metres. Returns their entries for a legend."""
    left, right, bottom, top = box_of(floor)
    if floor.plan:
        _draw_walls(axes, floor, walls_of(floor), _TOO_TIGHT)
        _draw_walls(axes, floor, walls_from_data(floor.plan), _PALE_WALL)
    else:
        is_small = len(floor.grid.free) <= 1000 and not floor.is_fitted
        _draw_walls(axes, floor, walls_of(floor), WALL if is_small else _PALE_WALL)
    axes.set(xlim=(left, right), ylim=(bottom, top), autoscale_on=False)
    axes.grid(visible=False)
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", steps=(1, 2, 5, 10), min_n_ticks=1))
        axis.set_major_formatter(lambda metres, _: f"{round(metres, 6) + 0:g} m")
    for own in (axes, *(add_cell_axes(axes, floor, 8, 6) if has_cell_axes(floor) else ())):
        own.tick_params(labelsize=7, length=2, colors=MUTED)
    return [key("too tight for a robot", "s", _TOO_TIGHT)] * bool(floor.plan) + draw_zones(axes, floor, 7)


def _draw_walls(axes: Any, floor: Floor, walls: Walls, colour: str) -> None:
    is_free = np.frombuffer(walls.pixels, np.uint8).reshape(-1, walls.width) > 0
    pixels = Affine2D().translate(0.5, 0.5).scale(walls.pixel_size).rotate(walls.frame[2]).translate(*walls.frame[:2])
    to_page = pixels + from_cells(floor) + axes.transData
    interpolation = "nearest" if floor.is_fitted or floor.plan else "none"
    rim = 0 if not (floor.is_fitted and floor.is_measured) else math.ceil(0.5 / walls.pixel_size)
    style = {"cmap": ListedColormap([colour]), "interpolation": interpolation, "zorder": 0.6}
    axes.imshow(
        np.ma.masked_equal(np.pad(is_free, rim), 1), transform=Affine2D().translate(-rim, -rim) + to_page, **style
    )


class MapFigure:
    def __init__(self, series: Series, aspect: float | None = None) -> None:
        """`aspect` is the figure's width over its height. Without one, the figure takes the shape of the floor."""
        self._series = series
        self._floor = floor = series.run.mission.floor
        self._at_end = {entry.robot: entry.condition for entry in unfinished_robots(series.run) if entry.is_stuck}
        self.figure = Figure()
        self._axes = axes = self.figure.add_axes((0, 0, 1, 1), facecolor="#F7F8FA")
        self._in_cells = from_cells(floor) + axes.transData
        self._lay_out([*self._keys(), *draw_floor(axes, floor)], aspect)
        self._draw_marked_cells()
        write_place_names(axes, floor)
        grid = floor.grid
        height = self.figure.get_figheight()
        if self._inches > 0.15 and not floor.is_fitted:
            style = {"colors": WALL, "linewidth": 0.4, "alpha": 0.15, "zorder": 1, "transform": self._in_cells}
            axes.vlines(np.arange(1, grid.width) - 0.5, -0.5, grid.height - 0.5, **style)
            axes.hlines(np.arange(1, grid.height) - 0.5, -0.5, grid.width - 0.5, **style)
        self._caption = self.figure.text(0.5, 0.08 / height, "", ha="center", color=MUTED)
        self._drawn: list[Any] = []

    def _lay_out(self, keys: list[Any], aspect: float | None) -> None:
        left, right, bottom, top = box_of(self._floor)
        columns, rows = (right - left) / self._floor.cell_size, (top - bottom) / self._floor.cell_size
        width = WIDTH if aspect is None else max(_LEAST_SIDE, _LEAST_SIDE * aspect)
        key_columns = int(width / _KEY_WIDTH)
        below = _BOTTOM + _LEGEND * math.ceil(len(keys) / key_columns)
        room = WIDTH if aspect is None else width / aspect - _TOP - below
        self._inches = min((width - 2 * _LEFT) / columns, room / rows, 0.8)  # of a cell
        across, down = self._inches * columns, self._inches * rows
        spare = 0 if aspect is None else (room - down) / 2
        height = down + 2 * spare + _TOP + below
        self.figure.set_size_inches(width, height)
        self._axes.set_position(((1 - across / width) / 2, (below + spare) / height, across / width, down / height))
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 0.25 / height), "borderaxespad": 0}
        self.figure.legend(handles=keys, ncol=key_columns, fontsize=7, columnspacing=1, handletextpad=0.4, **place)

    def _keys(self) -> list[Any]:
        """The legend's entries, only for things that this run has."""
        series = self._series
        run = self._series.run
        codes = (history.code_of(row) for history in series.histories for row in history.hindrances)
        seen = {Condition.FREE, *self._at_end.values(), *map(condition_of, codes if run.trace else ())}
        keys = [
            key(_NAMES.get(condition, condition.value), marker, face or ALONE, edge)
            for condition, (marker, face, edge) in _LOOKS.items()
            if condition in seen
        ]
        others = (
            (run.trace and 1 < series.robots <= LARGE_FLEET, key("one colour: a network", "o", COLOURS[0])),
            (run.trace, Line2D([], [], color=COLOURS[0], alpha=0.45, linewidth=2, label="planned path")),
            (series.robots > 1, Line2D([], [], color=INK, linewidth=0.9, linestyle=_DOTS, label="radio link")),
            (run.tasks, key("pick-up, task id", "s", "none", MUTED, 5)),
            (run.tasks, key("delivery, task id", "D", "none", MUTED, 5)),
            (run.mission.parking, key("parking", "s", _PARKING)),
            (run.mission.chargers, key("charger", "s", _CHARGER)),
            (run.obstacles, key("box or person", "s", _OBSTACLE)),
            (any(own.blocked for own in series.histories), key("known to be blocked", "s", _KNOWN_FACE, _KNOWN_EDGE)),
        )
        return keys + [entry for is_there, entry in others if is_there]

    def _draw_marked_cells(self) -> None:
        mission = self._series.run.mission
        for cells, colour in ((mission.parking, _PARKING), ([cell for cell, _ in mission.chargers], _CHARGER)):
            squares = np.reshape([mission.grid.point(cell) for cell in cells], (-1, 1, 2)) + SQUARE
            self._axes.add_collection(PolyCollection(squares, facecolors=colour, transform=self._in_cells, zorder=0.5))

    def show(self, time: float) -> None:
        series = self._series
        axes = self._axes
        run = self._series.run
        for artist in self._drawn:
            artist.remove()
        before = set(axes.get_children())
        robots = robots_at(run, time)
        points = 72 * self._inches
        is_large = series.robots > LARGE_FLEET
        self._draw_obstacles(time, points)
        self._draw_tasks(time, points)
        if is_large:
            robots = {robot: state._replace(colour=COLOURS[0]) for robot, state in robots.items()}
        colours = [state.colour for state in robots.values()]
        paths = [[state.place, *state.path[: 6 if is_large else None]] for state in robots.values()]
        axes.add_collection(LineCollection(paths, colors=colours, linewidths=max(0.6, points / 14), alpha=0.45))
        pairs = series.links_at(min(int(time / series.period + 1e-6), len(series.times) - 1))
        links = [(robots[a].place, robots[b].place) for a, b in pairs if a in robots and b in robots]
        axes.add_collection(LineCollection(links, colors=INK, linewidths=min(0.9, points / 15), linestyles=_DOTS))
        conditions = {robot: condition_of(state.code) for robot, state in robots.items()}
        self._draw_robots(robots, conditions | (self._at_end if time >= series.duration else {}), points)
        finished = sum(record.finished is not None and record.finished <= time for record in run.tasks)
        self._caption.set_text(f"{time:.0f} {series.unit}  ·  {finished} of {len(run.tasks)} tasks finished")
        self._drawn = [artist for artist in axes.get_children() if artist not in before]
        for artist in self._drawn:  # They were all given in cells.
            if isinstance(artist, PathCollection):
                artist.set_offset_transform(self._in_cells)
            else:
                artist.set_transform(self._in_cells)

    def _draw_obstacles(self, time: float, points: float) -> None:
        """Draw the real obstacles; and each cell that is known to be blocked, with the robots that know it."""
        axes = self._axes
        run = self._series.run
        for (x, y), robots in blocked_at(run, time).items():
            axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=_KNOWN_FACE, edgecolor=_KNOWN_EDGE))
            if points > 20:
                names = [label(run.mission.robots[robot].name, 5) for robot in robots]
                text = "\n".join(names) if len(names) <= 3 else f"{len(names)}\nrobots"
                backing = {"facecolor": _KNOWN_FACE, "linewidth": 0, "pad": 0.8}
                axes.text(x, y, text, ha="center", va="center", color=INK, size=min(7, 0.2 * points), bbox=backing)
        for (is_round, size), centre in obstacles_at(run, time):
            corner = centre[0] - size / 2, centre[1] - size / 2
            shape = Circle(centre, size / 2) if is_round else Rectangle(corner, size, size)
            axes.add_patch(shape).set(facecolor=_OBSTACLE, linewidth=0)

    def _draw_tasks(self, time: float, points: float) -> None:
        mission = self._series.run.mission
        ids = defaultdict[Point, list[int]](list)
        for tasks, end, shape in zip(tasks_at(self._series.run, time), ("start", "goal"), "sD", strict=True):
            cells = [mission.grid.point(getattr(mission.tasks[task], end)) for task in tasks]
            style = {"c": "none", "marker": shape, "edgecolors": MUTED, "linewidths": min(1, points / 20)}
            self._axes.scatter(*np.array(cells).reshape(-1, 2).T, (0.3 * points) ** 2, **style)
            for task, cell in zip(tasks, cells, strict=True):
                ids[cell].append(task)
        for (x, y), tasks in ids.items() if points > 10 and len(ids) <= _MOST_TASK_IDS else ():
            text = f"{tasks[0]}" + f" +{len(tasks) - 1}" * (len(tasks) > 1)
            self._axes.text(x, y - 0.2, text, ha="center", va="bottom", color=INK, size=min(7, 0.35 * points), zorder=4)

    def _draw_robots(self, robots: dict[int, RobotState], conditions: dict[int, Condition], points: float) -> None:
        size = max(0.72 * points, 3)
        for condition, (marker, face, edge) in _LOOKS.items():
            shown = [robot for robot in robots if conditions[robot] is condition]
            if states := [robots[robot] for robot in shown]:
                # On a fitted floor a robot has its true size, since it may pass a door that is narrower than a cell.
                widths = np.array(
                    [2 * self._series.run.mission.radii[robot] / self._floor.cell_size for robot in shown]
                )
                sizes = np.maximum(widths * points, 3) if self._floor.is_fitted else size
                colours = [state.colour for state in states]
                style = {
                    "facecolors": face or colours,
                    "edgecolors": edge,
                    "linewidths": max(0.8, size / 8) * bool(face),
                }
                self._axes.scatter(
                    *np.array([state.place for state in states]).T, sizes**2, marker=marker, zorder=3, **style
                )
        for robot, state in robots.items() if points > 20 else ():
            if conditions[robot] is Condition.DEAD and points < 40:
                continue
            name = label(self._series.run.mission.robots[robot].name, 5)
            colour = "white" if conditions[robot] in (Condition.FREE, Condition.BLOCKED, Condition.DEAD) else INK
            style = {"color": colour, "fontsize": min(9, 0.85 * points / max(3.3, len(name))), "weight": "bold"}
            self._axes.text(*state.place, name, ha="center", va="center_baseline", **style)


def animation(series: Series) -> bytes:
    """A GIF file's content. It rests for a moment on the last frame."""
    drawing = MapFigure(series)
    canvas = FigureCanvasAgg(drawing.figure)
    frames = []
    smooth = math.ceil(series.duration * (2 if series.unit == "s" else 4))
    for time in np.linspace(0, series.duration, min(_MOST_FRAMES, smooth + 1)):
        drawing.show(time)
        canvas.draw()
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    # One palette for all frames, so that only what has moved is stored.
    samples = np.vstack([np.asarray(frame) for frame in frames[:: max(1, len(frames) // 12)]])
    palette = Image.fromarray(samples).quantize(128, method=2)
    first, *rest = (frame.quantize(palette=palette, dither=0) for frame in frames)
    file = io.BytesIO()
    durations = [_FRAME_MILLISECONDS] * len(rest) + [1500]
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations if rest else 1500, loop=0)
    return file.getvalue()
