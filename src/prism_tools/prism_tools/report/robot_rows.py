"""Charts over time that have a row for each robot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from prism_tools.report.figures import MOST_SHAPES, label, over_time
from prism_tools.report.series import Array, Series

NAMED_ROBOTS = 20
Span = tuple[int, float, float]  # a robot and two times


def by_robot(series: Series) -> Any:
    is_named = series.robots <= NAMED_ROBOTS
    axes = over_time(series, "" if is_named else "robots, in order of cost", 2.6 if series.robots <= 12 else 3.4)
    axes.set_ylim(series.robots - 0.5, -0.5)
    axes.grid(visible=False, axis="y")
    if is_named:
        axes.set_yticks(range(series.robots), [label(name, 16) for name in series.run.mission.names])
    return axes


def top_down(series: Series) -> Array:
    """The robots in the order of their rows."""
    return np.arange(series.robots) if series.robots <= NAMED_ROBOTS else np.argsort(series.run.costs, kind="stable")


def add_bars(
    axes: Any, series: Series, spans: Sequence[Span], colour: str, name: str = "", part: tuple[float, float] = (-1, 1)
) -> None:
    """Bars with a name get an entry in the legend. `part` is their extent in the row, from -1 at the top to 1."""
    if not spans:
        return
    rows = np.argsort(top_down(series))
    top, bottom = np.multiply(part, 0.38 if series.robots <= 60 else 0.5)
    corners = [
        [(a, rows[r] + top), (b, rows[r] + top), (b, rows[r] + bottom), (a, rows[r] + bottom)] for r, a, b in spans
    ]
    edge = 0.6 if series.robots <= 60 and len(spans) < 300 else 0
    style = {"facecolors": colour, "edgecolors": "white", "linewidths": edge, "antialiaseds": bool(edge)}
    bars = PolyCollection(corners, label=name, **style)
    bars.set_rasterized(len(spans) > MOST_SHAPES or series.robots > 100)
    axes.add_collection(bars, autolim=False)


def add_brief_bars(axes: Any, series: Series, spans: Sequence[Span], colour: str, name: str = "") -> None:
    """Like `add_bars`, but each bar is drawn wide enough to be seen."""
    add_bars(axes, series, [(robot, a, max(b, a + series.duration / 250)) for robot, a, b in spans], colour, name)


def add_heat_map(axes: Any, series: Series, values: Array, **style: Any) -> Any:
    """`values` has a row for each of the series' times, and a column for each robot."""
    extent = 0, series.duration or 1, series.robots - 0.5, -0.5
    axes.grid(visible=False)
    return axes.imshow(values.T[top_down(series)], aspect="auto", extent=extent, interpolation="nearest", **style)
