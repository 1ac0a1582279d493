"""The map at one time as a figure, and the whole run as an animated GIF."""

import io
import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from PIL import Image

from prism_common.model.floor import Floor
from prism_recording.snapshot import (
    COLOURS,
    Condition,
    RobotState,
    blocked_at,
    condition_of,
    obstacles_at,
    robots_at,
    tasks_at,
)
from prism_tools.report.figures import FAULT, INK, MUTED, WALL, WIDTH, label
from prism_tools.report.series import Series
from prism_tools.report.stuck import unfinished_robots

_PALE_WALL = "#DCCFB8"  # On a large map, dark or grey walls would make the robots hard to see.
_OBSTACLE, _KNOWN_FACE, _KNOWN_EDGE = "#8A5A2B", "#F6D5BD", "#D55E00"
_LEFT, _TOP, _BOTTOM = 0.35, 0.25, 0.55  # inches
_FRAME_MILLISECONDS = 80
_MOST_FRAMES = 150
_MOST_TASK_IDS = 60
LARGE_FLEET = 40  # In one, robots have one colour, as there are more networks than colours, and paths are cut short.
_LOOKS = {  # The marker, its face and its edge. The page's map has the same.
    Condition.FREE: ("o", None, "white"),
    Condition.WAITING: ("o", "#FFE9B8", "#D98200"),
    Condition.BLOCKED: ("s", FAULT, FAULT),
    Condition.DEAD: ("X", INK, INK),
}


def draw_floor(axes: Any, floor: Floor) -> None:
    """The walls, with axes that count cells and a scale in metres."""
    grid = floor.grid
    walls = np.ma.masked_equal(np.frombuffer(grid.free, np.uint8).reshape(grid.height, grid.width), 1)
    axes.imshow(walls, cmap=ListedColormap([WALL if walls.size <= 1000 else _PALE_WALL]), interpolation="none")
    axes.set(xlim=(-0.5, grid.width - 0.5), ylim=(grid.height - 0.5, -0.5), autoscale_on=False)
    axes.grid(visible=False)
    axes.spines[:].set_visible(True)
    axes.xaxis.tick_top()
    axes.tick_params(labelsize=7, length=2, colors=MUTED)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=(1, 2, 5, 10), min_n_ticks=1))
    metres = scale_length(floor)
    bar = AnchoredSizeBar(
        axes.transData,
        metres / floor.cell_size,
        f"{metres:g} m",
        "upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=axes.transAxes,
        borderpad=0.6,
        frameon=False,
        color=MUTED,
        fontproperties={"size": 7},
    )
    axes.add_artist(bar).set_clip_on(False)


def scale_length(floor: Floor) -> float:
    """A round number of metres, up to a fifth of the floor's width."""
    most = max(floor.grid.width / 5, 1) * floor.cell_size
    power = 10.0 ** math.floor(math.log10(most))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= most * 1.001)


class MapFigure:
    def __init__(self, series: Series) -> None:
        self._series = series
        grid = series.run.mission.grid
        self._inches = min((WIDTH - 2 * _LEFT) / grid.width, WIDTH / grid.height, 0.8)  # of a cell
        across, down = self._inches * grid.width, self._inches * grid.height
        width, height = max(4.5, across + 2 * _LEFT), down + _TOP + _BOTTOM
        self.figure = Figure((width, height))
        box = (1 - across / width) / 2, _BOTTOM / height, across / width, down / height
        self._axes = axes = self.figure.add_axes(box, facecolor="#F7F8FA")
        draw_floor(axes, series.run.mission.floor)
        if self._inches > 0.15:
            style = {"colors": WALL, "linewidth": 0.4, "alpha": 0.15, "zorder": 1}
            axes.vlines(np.arange(1, grid.width) - 0.5, -0.5, grid.height - 0.5, **style)
            axes.hlines(np.arange(1, grid.height) - 0.5, -0.5, grid.width - 0.5, **style)
        self._caption = self.figure.text(0.5, 0.08 / height, "", ha="center", color=MUTED)
        self._at_end = {entry.robot: entry.condition for entry in unfinished_robots(series.run)}
        self._drawn: list[Any] = []

    def show(self, time: float) -> None:
        series, axes, run = self._series, self._axes, self._series.run
        for artist in self._drawn:
            artist.remove()
        before, robots = set(axes.get_children()), robots_at(run, time)
        points, is_large = 72 * self._inches, series.robots > LARGE_FLEET
        self._draw_obstacles(time, points)
        self._draw_tasks(time, points)
        if is_large:
            robots = {robot: state._replace(colour=COLOURS[0]) for robot, state in robots.items()}
        colours = [state.colour for state in robots.values()]
        paths = [[state.place, *state.path[: 6 if is_large else None]] for state in robots.values()]
        axes.add_collection(LineCollection(paths, colors=colours, linewidths=max(0.6, points / 14), alpha=0.45))
        pairs = series.links_at(min(int(time / series.period + 1e-6), len(series.times) - 1))
        links = [(robots[a].place, robots[b].place) for a, b in pairs if a in robots and b in robots]
        axes.add_collection(
            LineCollection(links, colors=INK, linewidths=min(0.9, points / 15), linestyles=(0, (2, 1.5)))
        )
        conditions = {robot: condition_of(state.code) for robot, state in robots.items()}
        self._draw_robots(robots, conditions | (self._at_end if time >= series.duration else {}), points)
        finished = sum(record.finished is not None and record.finished <= time for record in run.tasks)
        self._caption.set_text(f"{time:.0f} {series.unit}  ·  {finished} of {len(run.tasks)} tasks finished")
        self._drawn = [artist for artist in axes.get_children() if artist not in before]

    def _draw_obstacles(self, time: float, points: float) -> None:
        """The true ones, and each cell that is known to be blocked, with who knows it."""
        axes, run = self._axes, self._series.run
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
        mission, ids = self._series.run.mission, defaultdict[tuple[int, int], list[int]](list)
        for tasks, end, shape in zip(tasks_at(self._series.run, time), ("start", "goal"), "sD", strict=True):
            cells = [mission.grid.xy(getattr(mission.tasks[task], end)) for task in tasks]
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
            states = [state for robot, state in robots.items() if conditions[robot] is condition]
            if states:
                colours = [state.colour for state in states]
                style = {
                    "facecolors": face or colours,
                    "edgecolors": edge,
                    "linewidths": max(0.8, size / 8) * bool(face),
                }
                self._axes.scatter(
                    *np.array([state.place for state in states]).T, size**2, marker=marker, zorder=3, **style
                )
        for robot, state in robots.items() if points > 20 else ():
            if conditions[robot] is Condition.DEAD and points < 40:
                continue
            name = label(self._series.run.mission.robots[robot].name, 5)
            colour = INK if conditions[robot] is Condition.WAITING else "white"
            style = {"color": colour, "fontsize": min(9, 0.85 * points / max(3.3, len(name))), "weight": "bold"}
            self._axes.text(*state.place, name, ha="center", va="center_baseline", **style)


def animation(series: Series) -> bytes:
    """A GIF file's content. It rests for a moment on the last frame."""
    drawing = MapFigure(series)
    canvas, frames = FigureCanvasAgg(drawing.figure), []
    smooth = math.ceil(series.duration * (2 if series.unit == "s" else 4))
    for time in np.linspace(0, series.duration, min(_MOST_FRAMES, smooth + 1)):
        drawing.show(time)
        canvas.draw()
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    # One palette for all frames, so that only what has moved is stored.
    samples = np.vstack([np.asarray(frame) for frame in frames[:: max(1, len(frames) // 12)]])
    palette = Image.fromarray(samples).quantize(128, method=2)
    first, *rest = (frame.quantize(palette=palette, dither=0) for frame in frames)
    file, durations = io.BytesIO(), [_FRAME_MILLISECONDS] * len(rest) + [1500]
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations if rest else 1500, loop=0)
    return file.getvalue()
