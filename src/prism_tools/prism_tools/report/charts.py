"""The charts of one run."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import LogLocator, MaxNLocator

from prism_recording.snapshot import COLOURS
from prism_tools.report import traffic_charts, work_charts
from prism_tools.report.figures import (
    FAULT,
    INK,
    MOST_SHAPES,
    MUTED,
    add_legend,
    label,
    new_axes,
    over_time,
    robot_colour,
    show_note,
)
from prism_tools.report.robot_rows import NAMED_ROBOTS, add_brief_bars, add_heat_map, by_robot
from prism_tools.report.series import GAP_SECONDS, Series

_SIZE_CLASSES = (1, 2, 3, 5, 9, 17, 65, 257)  # the smallest network in each class
_SOLVERS = ("kept", "optimal", "bounded", "complete", "windowed", "retimed", "custom", "lanes")


class Chart(NamedTuple):
    name: str
    title: str
    caption: str
    axes: Any
    is_over_time: bool = True


def charts_of(series: Series) -> Iterator[Chart]:
    yield from _of_work(series)
    yield from _of_planning_and_driving(series)


def _of_work(series: Series) -> Iterator[Chart]:
    run = series.run
    if series.robots <= NAMED_ROBOTS:
        caption = (
            "A task's bar runs from the arrival at its start to the arrival at its goal. The thin strip below it "
            "shows when the robot stood at a stop, charged or was halted."
        )
        yield Chart("tasks", "Task timeline", caption, work_charts.task_timeline(series))
    else:
        caption = "How many robots were doing each thing. A robot that is waiting or blocked counts as held up."
        yield Chart("tasks", "What the robots were doing", caption, traffic_charts.activity(series))
    if run.trace is not None or run.tracks is not None:
        caption = (
            "How each robot spent the run. “turning” is turning on the spot, and an arc counts as “driving”. "
            "“halted” means a fault or a stop of the fleet. “finished” is the rest after the robot's last move."
        )
        yield Chart("time", "Where the time went", caption, work_charts.time_use(series), is_over_time=False)
    if run.batteries:
        caption = "The share of each battery's usable charge. At 0 % a robot can no longer drive."
        yield Chart("batteries", "Batteries", caption, work_charts.batteries(series))
    if any(task.deadline is not None for task in run.mission.tasks):
        caption = "How long after its deadline each task was finished. An unfinished task is shown at the run's end."
        yield Chart("deadlines", "Deadlines", caption, work_charts.deadlines(series))
    if series.has_earshot:
        caption = "When the station had no news of a robot, either directly or through other robots."
        yield Chart("earshot", "Out of the station's earshot", caption, work_charts.earshot(series))
    axes, caption = traffic_charts.throughput(series)
    yield Chart("throughput", "Throughput", caption, axes)
    axes, worst = traffic_charts.jams(series)
    caption = f"A circle's area is the time that robots were held up there. Planned stops do not count. {worst}"
    yield Chart("traffic", "Where traffic jams", caption, axes, is_over_time=False)


def _of_planning_and_driving(series: Series) -> Iterator[Chart]:
    run = series.run
    if run.trace is not None:
        caption = "An info packet is what a robot remembers of another robot that has left its network."
        yield Chart("packets", "Info packets per robot", caption, _packets(series))
        yield Chart(
            "networks",
            "Network sizes",
            "A network is a group of robots that are linked by radio, and plan together.",
            _networks(series),
        )
        caption = (
            "The processor time of each plan, by the solver that made it. “kept”: no paths conflicted. “optimal”: "
            "the best plan. “bounded”: a plan near the best. “complete”: any plan that works. “windowed”: a plan for "
            "the next few steps. “retimed”: the same routes, with more waits. “custom”: a plan by your own solver. "
            "“lanes”: a plan for the next few steps, on the lanes of a dense fleet."
        )
        yield Chart("replans", "Replan times by solver", caption, _replans(series), is_over_time=False)
    if run.tracks is not None:
        caption = "The distance from the line that a robot was sent along, with its arcs and short cuts."
        if not any(history.routes for history in series.histories):
            caption = (
                "The distance from the line through the cells. This run file lacks the planned arcs and short cuts."
            )
        yield Chart("tracking", "Tracking error", caption, _tracking(series))
        caption = "The least distance between two robots' edges. At zero they touch."
        yield Chart("approach", "Closest approach", caption, _approach(series))
        caption = f"Each time that a robot had no trusted pose for over {GAP_SECONDS} s."
        yield Chart("gaps", "Gaps in motion capture", caption, _gaps(series))


def _packets(series: Series) -> Any:
    counts = series.packet_counts
    if series.robots > NAMED_ROBOTS:
        axes = by_robot(series)
        shades = colormaps["viridis_r"].with_extremes(under="white")
        image = add_heat_map(axes, series, counts, cmap=shades, vmin=0.5, vmax=max(1, counts.max()))
        axes.figure.colorbar(image, label="packets", ticks=MaxNLocator(integer=True), pad=0.02)
        return axes
    axes = over_time(series, "packets")
    for robot, name in enumerate(series.run.mission.names):
        changes = np.flatnonzero(np.diff(counts[:, robot], prepend=0))
        corners = np.unique([0, *changes, len(counts) - 1])
        # Lines are set a little apart, as those at one count would hide each other.
        values = counts[corners, robot] + 0.16 * ((robot + 0.5) / series.robots - 0.5)
        axes.step(
            series.times[corners],
            values,
            where="post",
            label=label(name, 12).lstrip("_"),
            color=robot_colour(robot),
            linewidth=1,
            marker="os^vD"[robot % 5],
            markersize=3,
            markevery=list(np.flatnonzero(np.isin(corners, changes))),
            rasterized=len(corners) * series.robots > MOST_SHAPES,
        )
    axes.set_ylim(-0.3, max(1, counts.max()) + 0.3)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(axes, ncol=1 if series.robots <= 10 else 2, columnspacing=0.8)
    return axes


def _networks(series: Series) -> Any:
    axes = over_time(series, "robots")
    sizes = series.network_sizes
    least = [size for size in _SIZE_CLASSES if size <= sizes.max()]
    classes = list(zip(least, [size - 1 for size in least[1:]] + [int(sizes.max())], strict=True))[::-1]
    counts = np.array([((sizes >= low) & (sizes <= high)).sum(axis=1) for low, high in classes])
    changes = np.flatnonzero(np.diff(counts, prepend=-1).any(axis=0))
    axes.stackplot(
        [*series.times[changes], series.duration or 1],
        counts[:, [*changes, -1]],
        step="post",
        labels=["alone" if high == 1 else str(low) if low == high else f"{low} to {high}" for low, high in classes],
        colors=[*colormaps["YlGnBu"](np.linspace(0.9, 0.3, len(classes) - 1)), "#DDE2E8"],
        linewidth=0,
        rasterized=len(changes) > MOST_SHAPES / 4,
    )
    axes.set_ylim(0, series.robots)
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=(1, 2, 5, 10)))
    handles, labels = axes.get_legend_handles_labels()
    add_legend(axes, handles=handles[::-1], labels=labels[::-1], title="network size", title_fontsize=8)
    return axes


def _replans(series: Series) -> Any:
    axes = new_axes()
    times = {solver: list[float]() for solver in _SOLVERS}
    for replan in series.run.trace.replans if series.run.trace else ():
        times.setdefault(replan.solver, []).append(max(1000 * replan.seconds, 0.001))
    times = {solver: values for solver, values in times.items() if values}
    for row, (solver, values) in enumerate(times.items()):
        colour = COLOURS[_SOLVERS.index(solver)] if solver in _SOLVERS else MUTED
        spread = row + 0.6 * (np.arange(len(values)) * 0.618034 % 1 - 0.5) * (len(values) > 1)
        is_crowded = len(values) > 300
        axes.scatter(
            values, spread, s=5 if is_crowded else 16, c=colour, alpha=0.7, linewidths=0, rasterized=is_crowded
        )
        axes.vlines(np.median(values), row - 0.38, row + 0.38, INK, linewidth=1.5)
    axes.set_yticks(range(len(times)), [f"{label(solver)}\nn = {len(values):,}" for solver, values in times.items()])
    axes.set(xlabel="processor time (ms)", ylim=(max(1, len(times)) - 0.5, -0.5))
    axes.grid(visible=False, axis="y")
    if not times:
        show_note(axes, "No plan was made.")
        return axes
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.set_xlim(min(low, high / 10), high)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 3000 * low else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.plot([], [], "o", color=MUTED, markersize=4, label="one plan")
    axes.plot([], [], "|", color=INK, markersize=9, markeredgewidth=1.5, label="median")
    add_legend(axes)
    return axes


def _tracking(series: Series) -> Any:
    axes = over_time(series, "error (cm)")
    errors = 100 * series.tracking_errors
    axes.plot(series.times, np.nanmax(errors, axis=1), color=COLOURS[4], linewidth=0.8, label="worst robot")
    axes.plot(series.times, np.nanmedian(errors, axis=1), color=COLOURS[0], linewidth=0.8, label="median")
    axes.set_ylim(bottom=0)
    add_legend(axes)
    return axes


def _approach(series: Series) -> Any:
    axes = over_time(series, "clearance (cm)")
    least = 100 * series.clearances[0].min(axis=1)
    if not np.isfinite(least).any():
        show_note(axes, "There were never two robots.")
        return axes
    axes.plot(series.times, least, color=COLOURS[0], linewidth=1, label="nearest two")
    style = {"color": COLOURS[4], "markersize": 4, "clip_on": False, "label": f"least: {least.min():.1f} cm"}
    axes.plot(series.times[least.argmin()], least.min(), "o", **style)
    axes.axhline(0, color=FAULT, linewidth=1, linestyle="--", label="contact")
    add_legend(axes)
    return axes


def _gaps(series: Series) -> Any:
    axes = by_robot(series)
    add_brief_bars(axes, series, series.gaps, FAULT, "no pose")
    add_legend(axes)
    if not series.gaps:
        show_note(axes, "There was no gap.")
    return axes
