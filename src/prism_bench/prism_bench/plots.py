"""An experiment's summary as a picture: a column for each map, and a row for each measure."""

import io
import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from prism_bench.experiments import Experiment
from prism_bench.summary import Row
from prism_recording.snapshot import COLOURS

_LABELS = {
    "solved_percent": "finished (%)",
    "cost_over_bound": "cost / lower bound",
    "planning_seconds": "median planning time (s)",
    "seconds": "median run time (s)",
    "replan_p99_seconds": "99th percentile replan (s)",
    "peak_mb": "peak memory (MB)",
}
_MARKERS = "os^vDPX"


def plot(experiment: Experiment, rows: Sequence[Row]) -> bytes:
    """A PNG file's content."""
    maps = list(dict.fromkeys(row["map"] for row in rows))
    series = list(dict.fromkeys(row["series"] for row in rows))
    figure = Figure((max(7.0, 3.3 * len(maps)), 2.1 * len(experiment.measures) + 1))
    grid = figure.subplots(len(experiment.measures), len(maps), sharex="col", sharey="row", squeeze=False)
    for column, map_name in enumerate(maps):
        own = [row for row in rows if row["map"] == map_name]
        for axes, measure in zip(grid[:, column], experiment.measures, strict=True):
            _draw(axes, own, series, measure, experiment.across)
            axes.set_ylabel("" if column else _LABELS[measure])
        grid[0, column].set_title(map_name, fontsize="medium")
    handles = {line.get_label(): line for axes in grid[0] for line in axes.lines if line.get_label() in series}
    columns = min(len(handles), int(figure.get_figwidth() / (0.75 + 0.07 * max(map(len, handles)))))
    legend_height = (0.2 + 0.22 * math.ceil(len(handles) / columns)) / figure.get_figheight()
    figure.legend(handles.values(), handles, loc="lower center", ncol=columns, frameon=False)
    figure.suptitle(experiment.summary)
    figure.tight_layout(rect=(0, legend_height, 1, 1))  # Matplotlib 3.5's constrained layout takes no rect.
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=90)
    return picture.getvalue()


def _draw(axes: Any, rows: Sequence[Row], series: Sequence[str], measure: str, across: str) -> None:
    """Settings are evenly spaced. When the axis shows tasks, each fleet size gets a separate line segment."""
    settings = list(dict.fromkeys((row["robots"], row["tasks"]) for row in rows))
    for place, name in enumerate(series):
        own = (row for row in rows if row["series"] == name)
        for _, group in groupby(own, lambda row: row["robots"] if across == "tasks" else 0):
            points = [(settings.index((row["robots"], row["tasks"])), row[measure] or math.nan) for row in group]
            if measure == "solved_percent":
                points = [(x, 0 if math.isnan(y) else y) for x, y in points]
            style = {"color": COLOURS[place % 7], "marker": _MARKERS[place % 7], "markersize": 5, "linewidth": 1.2}
            axes.plot(*zip(*points, strict=True), label=name, fillstyle="none", **style)
    has_one_task_each = all(robots == tasks for robots, tasks in settings)
    axes.set_xticks(
        range(len(settings)), [f"{r}" if has_one_task_each else f"{r}\n{t}" for r, t in settings], fontsize=8
    )
    if axes.get_subplotspec().is_last_row():
        axes.set_xlabel("robots" if has_one_task_each else "robots, tasks")
    if measure == "solved_percent":
        axes.set_ylim(-5, 105)
    elif measure.endswith("seconds") and any(row[measure] for row in rows):
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    axes.grid(alpha=0.25)
