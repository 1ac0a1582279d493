"""The titles and units in which the figure and the printed table show each measure."""

import math
from collections.abc import Iterator, Sequence

from prism_bench.sweep.axes import Axis
from prism_bench.sweep.intervals import Estimate
from prism_bench.sweep.tables import SUCCESS, Row
from prism_common.model.mission import STEP_SECONDS
from prism_tools.terminal import printable

_TIMES = "sum_of_costs", "makespan", "mean_wait", "longest_wait"
_TITLES = {
    "cost_over_bound": "cost / lower bound",
    "frames": "radio frames",
    "bytes": "radio traffic (kB)",
    "fallbacks": "plans left to PRISM",
    "planning_seconds": "planning time (s)",
    "slowest_replan_seconds": "slowest replan (s)",
    "wall_seconds": "run time (s)",
    SUCCESS: "complete runs (%)",
}


def for_display(row: Row, *, in_seconds: bool) -> Row:
    """With `in_seconds`, steps become seconds, as they do for a mission's demand."""
    step = STEP_SECONDS if in_seconds and row.unit == "steps" else 1
    unit = "s" if in_seconds else row.unit
    scales = {**dict.fromkeys(_TIMES, step), "bytes": 1e-3, SUCCESS: 100}
    scales["throughput"] = 3600 / step if unit == "s" else 1
    estimates = {
        measure: Estimate(*(None if part is None else part * scales.get(measure, 1) for part in estimate))
        for measure, estimate in row.estimates.items()
    }
    return row._replace(unit=unit, estimates=estimates)


def title_of(measure: str, rows: Sequence[Row]) -> str:
    units = sorted({row.unit for row in rows} - {""}, reverse=True) or ["steps"]
    if measure == "throughput":
        return "tasks " + " or ".join("an hour" if unit == "s" else "a step" for unit in units)
    return _TITLES.get(measure, measure.replace("_", " ")) + f" ({' or '.join(units)})" * (measure in _TIMES)


def text_table(axes: Sequence[Axis], rows: Sequence[Row], measures: Sequence[str]) -> Iterator[str]:
    shown = [measure for measure in measures if measure != SUCCESS]
    lines = [[*(axis.name for axis in axes), "complete", *(title_of(measure, rows) for measure in shown)]]
    largest = {measure: max(row.estimates[measure].mean or 0 for row in rows) for measure in shown}
    for row in rows:
        figures = (_text(row.estimates[measure], largest[measure]) for measure in shown)
        lines.append([*map(printable, row.values), f"{row.complete} of {row.runs}", *figures])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _text(estimate: Estimate, largest: float) -> str:
    """The decimals are chosen so that the column's largest mean has three or four digits."""
    mean, _, high = estimate
    if mean is None:
        return "-"
    digits = (
        0 if largest >= 1000 else 1 if largest >= 10 or not largest else 2 + max(1, -math.floor(math.log10(largest)))
    )
    return f"{mean:.{digits}f}" + ("" if high is None else f" +/- {high - mean:.{digits}f}")
