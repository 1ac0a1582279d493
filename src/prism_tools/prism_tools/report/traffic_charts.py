"""The charts of the fleet as a whole. They stay readable for a fleet of any size."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.ticker import MaxNLocator

from prism_recording.snapshot import COLOURS
from prism_tools.floor_axes import box_of, from_cells
from prism_tools.report import traffic
from prism_tools.report.figures import FAULT, INK, MOST_SHAPES, WIDTH, add_legend, figure_width, new_axes, over_time
from prism_tools.report.map_figure import SQUARE, draw_floor, key, write_place_names
from prism_tools.report.series import RATES, Array, Series

_ACTIVITY_COLOURS = (COLOURS[0], COLOURS[5], "#8E86D6", COLOURS[2], COLOURS[1], FAULT, INK)  # None for having no task.
_MOST_JAMS_NAMED = 3


def throughput(series: Series) -> tuple[Any, str]:
    """The chart and its caption."""
    per, length = RATES[series.unit]
    end = series.duration or 1
    times = np.sort([record.finished for record in series.run.tasks if record.finished is not None])
    # A bar covers a whole number of steps or seconds, and at least 4 tasks on average. Fewer would show only noise.
    bars = min(len(times) // 4, 25)
    if bars < 3:
        axes = over_time(series, "tasks finished")
        axes.step([0, *times, end], [*range(len(times) + 1), len(times)], where="post", color=COLOURS[0], clip_on=False)
        axes.set_ylim(0, max(1, len(series.run.tasks)))
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        return axes, "How many of the tasks had been finished by each time."
    axes = over_time(series, f"tasks {per}")
    width = np.ceil(end / bars)
    edges = np.append(np.arange(0, end - width / 2, width) if end > width else 0, end)
    counts = np.bincount(np.searchsorted(edges[1:-1], times), minlength=len(edges) - 1)
    style = {"align": "edge", "color": COLOURS[0], "ec": "white", "label": "in each part"}
    axes.bar(edges[:-1], length * counts / np.diff(edges), np.diff(edges), **style)
    mean = length * series.run.throughput
    worked = series.run.working_time
    axes.hlines(mean, 0, worked, COLOURS[4], "--", linewidth=1.2, label=f"mean: {mean:.3g}")
    add_legend(axes)
    return axes, f"The rate at which tasks were finished. The mean is over the first {worked:,.0f} {series.unit}."


def activity(series: Series) -> Any:
    axes = over_time(series, "robots")
    doing = traffic.activities(series)
    for code, (name, colour) in enumerate(zip(traffic.ACTIVITIES, _ACTIVITY_COLOURS, strict=False)):
        if (counts := (doing == code).sum(axis=1)).any():
            is_long = len(counts) > MOST_SHAPES
            axes.step(series.times, counts, where="post", label=name, color=colour, linewidth=1.1, rasterized=is_long)
    axes.set_ylim(0, 1.02 * series.robots)
    add_legend(axes)
    return axes


def jams(series: Series) -> tuple[Any, str]:
    """The chart, and a sentence that names the worst cells."""
    floor = series.run.mission.floor
    delays = traffic.delays(series)
    visits = traffic.visits(series)
    grid = floor.grid
    left, right, bottom, top = box_of(floor)
    across, down = (right - left) / floor.cell_size, (top - bottom) / floor.cell_size
    axes = new_axes(np.clip(1.2 + 0.8 * figure_width() * down / across, 2.1, 4.7))
    shades = LinearSegmentedColormap.from_list("visits", ["#FFFFFF", "#5FA8D3"])
    style = {"cmap": shades, "norm": PowerNorm(0.7, 0, max(1, visits.max())), "zorder": 0.5}
    in_cells = from_cells(floor) + axes.transData
    if floor.is_fitted:
        cells = _largest(visits)[::-1]
        squares = np.reshape([grid.point(cell) for cell in cells.tolist()], (-1, 1, 2)) + SQUARE
        image = PolyCollection(squares, array=visits.flat[cells], transform=in_cells, rasterized=True, **style)
        axes.add_collection(image, autolim=False)
    else:
        image = axes.imshow(visits, interpolation="none", transform=in_cells, **style)
    cell = 72 * min(0.8 * figure_width() / across, 3.5 / down, 0.4)  # points
    legend = draw_floor(axes, floor)
    widest = max(9.0, 0.9 * cell)
    write_place_names(axes, floor)
    if delays.any():
        legend.append(key(f"held up for {round(delays.max(), 1):,g} {series.unit}", "o", COLOURS[4], size=widest))
    if legend:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 2, "borderpad": widest / 14}
        axes.legend(
            handles=legend, ncol=4 if figure_width() >= WIDTH else 2, fontsize=7, handletextpad=widest / 14, **place
        )
    bar = axes.inset_axes((1.07, 0, 0.025, 1))
    axes.figure.colorbar(image, cax=bar, label="visits", ticks=MaxNLocator(4, integer=True))
    worst = _largest(delays)
    if not worst.size:
        return axes, "No robot was held up."
    xs, ys = np.transpose([floor.centre(cell) for cell in worst[::-1].tolist()])
    areas = widest**2 * delays.flat[worst[::-1]] / delays.max()
    axes.scatter(xs, ys, areas, c=COLOURS[4], alpha=0.85, linewidths=0, rasterized=len(worst) > MOST_SHAPES)
    named = [f"{floor.label(int(cell))} ({round(delays.flat[cell], 1):g})" for cell in worst[:_MOST_JAMS_NAMED]]
    return axes, f"That was {delays.sum():,.0f} {series.unit} in all, and most on {', '.join(named)}."


def _largest(amounts: Array) -> Array:
    """The cells whose amount is not zero, largest first."""
    cells = np.flatnonzero(amounts)
    return cells[np.argsort(-amounts.flat[cells], kind="stable")]
