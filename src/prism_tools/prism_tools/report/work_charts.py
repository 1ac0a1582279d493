"""The charts of a working day: tasks and their stops, the use of time, batteries, deadlines and earshot."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from prism_recording.snapshot import COLOURS
from prism_tools.report.figures import (
    FAULT,
    INK,
    MOST_SHAPES,
    MUTED,
    add_legend,
    figure_width,
    label,
    over_time,
    robot_colour,
    show_note,
)
from prism_tools.report.robot_rows import NAMED_ROBOTS, Span, add_bars, add_brief_bars, add_heat_map, by_robot
from prism_tools.report.series import Series
from prism_tools.report.time_use import Use

_USE_COLOURS = {  # in the order of the bars: moving, planned stays, waits, and halts
    Use.DRIVING: "#0072B2",
    Use.TURNING: "#56B4E9",
    Use.DWELLING: "#8E86D6",
    Use.WAITING_FOR_A_CONFIRMATION: "#332288",
    Use.CHARGING: "#009E73",
    Use.WAITING_FOR_A_CHARGER: "#A6DBC3",
    Use.PAUSED: "#5B6675",
    Use.WAITING_FOR_A_ROBOT: "#E69F00",
    Use.WAITING_FOR_A_PLAN: "#CC79A7",
    Use.BLOCKED: "#8A5A2B",
    Use.WAITING_FOR_THE_STATION: "#882255",
    Use.UNEXPLAINED: "#F0E442",
    Use.HALTED: FAULT,
    Use.FLAT: INK,
    Use.WAITING_FOR_AN_ORDER: "#B8C0CA",
    Use.FINISHED: "#E3E7EC",
}
_STAYS = Use.DWELLING, Use.WAITING_FOR_A_CONFIRMATION, Use.CHARGING, Use.PAUSED, Use.HALTED, Use.FLAT
_MOST_TASK_IDS = 30


def task_timeline(series: Series) -> Any:
    axes = by_robot(series)
    end = series.duration
    run = series.run
    stays = {use: _spans(series, use) for use in _STAYS}
    upper = -1, 0.4 if any(stays.values()) else 1
    fetches = [
        (robot, order.time, history.orders[place + 1].time if place + 1 < len(history.orders) else end)
        for robot, history in enumerate(series.histories)
        for place, order in enumerate(history.orders)
        if order.leg != "rest"  # On wheels, the order to deliver comes before the pick-up.
    ]
    carried = {
        number: (record.robot, record.started, end if record.finished is None else record.finished)
        for number, record in enumerate(run.tasks)
        if record.robot is not None and record.started is not None and not record.cancelled
    }
    add_bars(axes, series, fetches, "#BBD9EC", "busy with a task", upper)
    for is_finished, colour, name in ((True, COLOURS[0], "carrying"), (False, COLOURS[4], "never delivered")):
        own = [span for number, span in carried.items() if (run.tasks[number].finished is not None) == is_finished]
        add_bars(axes, series, own, colour, name, upper)
    for use, spans in stays.items():
        add_bars(axes, series, spans, _USE_COLOURS[use], use.label, (0.4, 1))
    for number, (robot, since, until) in carried.items():
        room = int(9 * figure_width() * (until - since) / (end or 1))  # in letters
        text = label(f"{number} {run.mission.tasks[number].name}".strip(), max(room, 1))
        if room >= len(str(number)) + 1:
            style = {"ha": "center", "va": "center_baseline", "color": "white", "fontsize": 7}
            axes.text((since + until) / 2, robot + 0.19 * sum(upper), text, **style)
    if not carried and not any(stays.values()):
        show_note(axes, "No task was picked up.")
    add_legend(axes)
    return axes


def _spans(series: Series, use: Use) -> list[Span]:
    return [(robot, *span) for robot, timeline in enumerate(series.timelines) for span in timeline.spans(use)]


def time_use(series: Series) -> Any:
    axes = by_robot(series)
    starts = np.zeros(series.robots)
    total = series.time_use.sum()
    for use, colour in _USE_COLOURS.items():
        times = series.time_use[:, use]
        spans = [(int(robot), starts[robot], starts[robot] + times[robot]) for robot in np.flatnonzero(times)]
        share = times.sum() / (total or 1)
        add_bars(axes, series, spans, colour, f"{use.label}: " + (f"{share:.0%}" if share >= 0.005 else "<1%"))
        starts += times
    add_legend(axes)
    return axes


def batteries(series: Series) -> Any:
    run = series.run
    if series.robots > NAMED_ROBOTS:
        axes = by_robot(series)
        levels = np.full((len(series.times), series.robots), np.nan)
        for robot, rows in run.batteries.items():
            levels[:, robot] = 100 * np.interp(series.times, *np.transpose(rows), left=np.nan)
        shades = colormaps["viridis"].with_extremes(under=FAULT)
        image = add_heat_map(axes, series, levels, cmap=shades, vmin=1e-3, vmax=100)
        axes.figure.colorbar(image, label="level (%); red is flat", extend="min", pad=0.02)
        return axes
    axes = over_time(series, "level (%)")
    flat = []
    for robot, rows in run.batteries.items():
        times, levels = np.transpose(rows)
        style = {"color": robot_colour(robot), "linewidth": 1.2, "rasterized": len(rows) > MOST_SHAPES}
        axes.plot(times, 100 * levels, label=label(run.mission.names[robot], 12).lstrip("_"), **style)
        flat += times[np.diff(levels <= 0, prepend=False) & (levels <= 0)].tolist()
    low = run.mission.battery.low
    axes.axhline(100 * low, color=MUTED, linewidth=1, linestyle="--", label=f"low: {low:.0%}")
    if flat:
        axes.plot(flat, np.zeros(len(flat)), "X", color=FAULT, label="went flat", clip_on=False)
    axes.set_ylim(-2, 102)
    add_legend(axes, ncol=1 if series.robots <= 10 else 2, columnspacing=0.8)
    return axes


def deadlines(series: Series) -> Any:
    run = series.run
    end = series.duration
    missed = series.run.missed_deadlines
    axes = over_time(series, f"lateness ({series.unit})")
    groups = {"in time": ("o", COLOURS[2]), "late": ("s", FAULT), "not finished": ("^", INK)}
    points: dict[str, dict[int, tuple[float, float]]] = {name: {} for name in groups}
    for number, record in enumerate(run.tasks):
        if (deadline := run.deadline_of(number)) is not None and not record.cancelled:
            time = end if record.finished is None else record.finished
            name = "not finished" if record.finished is None else "late" if number in missed else "in time"
            points[name][number] = time, time - deadline
    axes.axhline(0, color=MUTED, linewidth=1, linestyle="--", label="the deadline")
    for name, (marker, colour) in groups.items():
        if own := list(points[name].values()):
            style = {"label": f"{name}: {len(own):,}", "clip_on": False, "rasterized": len(own) > MOST_SHAPES}
            axes.plot(*np.transpose(own), marker, color=colour, markersize=4, **style)
    numbered = {number: point for own in points.values() for number, point in own.items()}
    for number, point in numbered.items() if len(numbered) <= _MOST_TASK_IDS else ():
        axes.annotate(str(number), point, (0, 4), textcoords="offset points", ha="center", fontsize=7)
    axes.margins(y=0.12)
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    add_legend(axes)
    return axes


def earshot(series: Series) -> Any:
    axes = by_robot(series)
    add_brief_bars(axes, series, series.out_of_earshot, "#882255", "out of earshot")
    if not series.out_of_earshot:
        show_note(axes, "The station heard of every robot throughout.")
    add_legend(axes)
    return axes
