"""The charts that set several runs side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from prism_dispatch.ending import Status
from prism_recording.snapshot import COLOURS
from prism_tools.report.charts import Chart
from prism_tools.report.figures import MUTED, WIDTH, add_legend, figure_width, label, new_axes
from prism_tools.report.series import Series

_NOT_COMPLETED = "not completed"


def charts_comparing(runs: Mapping[str, Series]) -> Iterator[Chart]:
    """Steps and seconds are not comparable, so each clock has its own charts."""
    colours = {name: COLOURS[place % len(COLOURS)] for place, name in enumerate(runs)}
    units = dict.fromkeys(series.unit for series in runs.values())
    for unit in units:
        group = {name: series for name, series in runs.items() if series.unit == unit}
        suffix = f"-{unit}" if len(units) > 1 else ""
        caption = "A line that ends in a cross is a run that was not completed."
        yield Chart(f"progress{suffix}", "Tasks finished", caption, _progress(group, colours, unit), is_over_time=False)
        caption = "A hatched bar is a run that was not completed, so its costs cannot be compared."
        costs = {
            f"sum of costs ({unit})": [sum(series.run.costs) for series in group.values()],
            f"makespan ({unit})": [max(series.run.costs) for series in group.values()],
            "planning (s)": [series.run.effort.planning_seconds for series in group.values()],
        }
        axes = _bars(group, colours, costs)
        yield Chart(f"costs{suffix}", "Cost and planning time", caption, axes, is_over_time=False)
        if radios := {name: radio for name, series in group.items() if (radio := series.run.radio) is not None}:
            sent: dict[str, list[float]] = {
                "frames": [radio.frames for radio in radios.values()],
                "kilobytes": [radio.bytes / 1000 for radio in radios.values()],
            }
            axes = _bars({name: group[name] for name in radios}, colours, sent)
            caption = "The radio traffic that all robots sent. A run without the mesh sends no frames, and has no bar."
            yield Chart(f"radio{suffix}", "The radio's cost", caption, axes, is_over_time=False)


def _progress(runs: Mapping[str, Series], colours: Mapping[str, str], unit: str) -> Any:
    axes = new_axes()
    lines = list[Any]()
    for name, series in runs.items():
        dashes = ("-", "--", ":", "-.")[len(lines) % 4]  # so that equal curves both show
        times = sorted(record.finished for record in series.run.tasks if record.finished is not None)
        counts = [*range(len(times) + 1), len(times)]
        lines += axes.step([0, *times, series.duration], counts, where="post", color=colours[name], linestyle=dashes)
        if series.run.ending.status is not Status.DONE:
            axes.plot(series.duration, len(times), "x", color=colours[name], clip_on=False)
    axes.set(xlabel=f"time ({unit})", ylabel="tasks finished", xlim=(0, None), ylim=(0, None))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    names = [label(name).lstrip("_") for name in runs]
    if _has_failures(runs):
        lines += axes.plot([], [], "x", color=MUTED)
        names.append(_NOT_COMPLETED)
    add_legend(axes, handles=lines, labels=names)
    return axes


def _bars(runs: Mapping[str, Series], colours: Mapping[str, str], measures: Mapping[str, Sequence[float]]) -> Any:
    """A panel for each measure, with a bar for each run."""
    figure = Figure((figure_width(), max(2.6, 0.8 + 0.22 * len(runs))), layout="constrained")
    is_narrow = figure_width() < WIDTH
    count = len(measures)
    figure.set_figheight(count * (0.45 + 0.25 * len(runs)) if is_narrow else figure.get_figheight())
    panels = figure.subplots(*((count, 1) if is_narrow else (1, count)), sharey=True)
    for axes, (measure, values) in zip(panels, measures.items(), strict=True):
        bars = axes.barh(range(len(runs)), values, 0.6, color=[colours[name] for name in runs], edgecolor="white")
        for bar, series in zip(bars, runs.values(), strict=True):
            bar.set_hatch("" if series.run.ending.status is Status.DONE else "////")
        axes.bar_label(
            bars, [f"{value:,.0f}" if value >= 100 else f"{value:.3g}" for value in values], padding=2, size=8
        )
        axes.set(xlabel=measure, xlim=(0, 1.4 * max(values) or 1), xticks=[])
    panels[0].set_yticks(range(len(runs)), list(map(label, runs)))
    panels[0].invert_yaxis()
    if _has_failures(runs):
        key = Patch(facecolor=MUTED, edgecolor="white", hatch="////", label=_NOT_COMPLETED)
        panels[0].legend(handles=[key], loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    return panels[0]


def _has_failures(runs: Mapping[str, Series]) -> bool:
    return any(series.run.ending.status is not Status.DONE for series in runs.values())
