"""A sweep's summary as a figure, with one row of panels for each measure.

The first varied option runs along the horizontal axis, the second makes the lines, and the third makes the columns.
Further options make more lines.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from prism_bench.sweep.axes import Axis
from prism_bench.sweep.display import title_of
from prism_bench.sweep.tables import FIGURE_KINDS, FIGURE_MARK, SUCCESS, Row
from prism_common.formats.files import write_atomically
from prism_recording.snapshot import COLOURS
from prism_tools.report.figures import MUTED, WIDTH, label, saved, show_note, styled

_MARKERS = "os^vDPX"
_LEAST_GAP = 0.06  # between two values, as a share of the axis, for their labels to fit
_SPREAD = 0.2  # of the gap between two values; the lines are shifted apart by this, so their error bars show
_MOST_COLUMNS = 6
_LOG_RATIO = 30  # The scale is logarithmic if the largest mean is over this many times the least.


def write_figure(folder: Path, axes: Sequence[Axis], rows: Sequence[Row], measures: Sequence[str], note: str) -> None:
    with styled():
        figure = draw(axes, rows, measures, note)
        for kind in FIGURE_KINDS:
            write_atomically(folder / f"figure.{kind}", saved(figure, kind, FIGURE_MARK))


def draw(axes: Sequence[Axis], rows: Sequence[Row], measures: Sequence[str], note: str) -> Any:
    split = _column_axis(axes)
    others = [place for place in range(len(axes)) if place != split]
    across = others[0] if others else None
    columns = [None] if split is None else list(axes[split].values)
    names = {row.values: ", ".join(_name(axes[place], row.values[place]) for place in others[1:]) for row in rows}
    lines = list(dict.fromkeys(names.values()))
    places = {"": 0.0} if across is None else _places(list(axes[across].values))
    figure = Figure((max(WIDTH, 2.0 * len(columns)), 2.0 * len(measures) + 0.8))
    has_one_unit = len({row.unit for row in rows} - {""}) <= 1
    grid = figure.subplots(len(measures), len(columns), sharex=True, sharey=has_one_unit and "row", squeeze=False)
    for column, value in enumerate(columns):
        own = [row for row in rows if split is None or row.values[split] == value]
        for panel, measure in zip(grid[:, column], measures, strict=True):
            for number, line in enumerate(lines):
                shift = _SPREAD * _gap(list(places.values())) * ((number + 0.5) / len(lines) - 0.5)
                points = [
                    (places["" if across is None else row.values[across]] + shift, row)
                    for row in own
                    if names[row.values] == line
                ]
                _draw_line(panel, sorted(points, key=lambda point: point[0]), measure, number, line)
            _finish(panel, rows if has_one_unit else own, measure, has_title=not (column and has_one_unit))
        if split is not None and value is not None:
            grid[0, column].set_title(_name(axes[split], value), fontsize="medium")
        _label_axis(grid[-1, column], None if across is None else axes[across], places, len(columns))
    _lay_out(figure, grid, lines, note)
    return figure


def _column_axis(axes: Sequence[Axis]) -> int | None:
    """Steps and seconds cannot share a panel."""
    if clocks := [place for place, axis in enumerate(axes) if axis.setting == "clock"]:
        return clocks[0]
    return 2 if len(axes) > 2 and len(axes[2].values) <= _MOST_COLUMNS else None


def _text(axis: Axis, value: str) -> str:
    """A file is shown without its folder, unless two have the same name."""
    stems = {Path(own).stem for own in axis.values}
    is_shortened = isinstance(axis.values[value], Path) and len(stems) == len(axis.values)
    return label(Path(value).stem if is_shortened else value, 32)


def _name(axis: Axis, value: str) -> str:
    return f"{axis.name} {_text(axis, value)}"


def _places(values: Sequence[str]) -> dict[str, float]:
    """Numbers are placed to scale if their labels fit. Other values are evenly spaced."""
    try:
        numbers = list(map(float, values))
    except ValueError:
        numbers = []
    if not numbers or _gap(numbers) < _LEAST_GAP * (max(numbers) - min(numbers)):
        numbers = list(range(len(values)))
    return dict(zip(values, numbers, strict=True))


def _gap(places: Sequence[float]) -> float:
    return min((b - a for a, b in pairwise(sorted(places))), default=1.0)


def _draw_line(panel: Any, points: Sequence[tuple[float, Row]], measure: str, number: int, name: str) -> None:
    means, below, above = [], [], []
    for _, row in points:
        mean, low, high = (math.nan if part is None else part for part in row.estimates[measure])
        means.append(mean)
        below.append(mean - max(low, 0))  # No measure is negative.
        above.append(high - mean)
    style = {"color": COLOURS[number % len(COLOURS)], "marker": _MARKERS[number % len(_MARKERS)], "markersize": 4}
    bars = None if all(map(math.isnan, above)) else (below, above)
    panel.errorbar([x for x, _ in points], means, bars, label=name, capsize=2.5, linewidth=1.2, elinewidth=0.9, **style)


def _finish(panel: Any, rows: Sequence[Row], measure: str, *, has_title: bool) -> None:
    """The rows are all those that share the panel's vertical axis."""
    panel.set_ylabel(title_of(measure, rows) if has_title else "")
    estimates = [row.estimates[measure] for row in rows]
    means = [mean for mean, _, _ in estimates if mean is not None]
    if not means:
        show_note(panel, "no run gave this")
    elif measure == SUCCESS:
        panel.set_ylim(-5, 105)
    elif 0 < _LOG_RATIO * min(means) < max(means):
        panel.set_yscale("log")
        panel.set_ylim(min(means) / 2, 1.3 * max(high or mean or 0 for mean, _, high in estimates))
        panel.yaxis.set_major_formatter("{x:g}")
        panel.yaxis.set_minor_formatter("")
    else:
        panel.ticklabel_format(axis="y", style="plain", useOffset=False)


def _label_axis(panel: Any, axis: Axis | None, places: dict[str, float], columns: int) -> None:
    texts = [""] if axis is None else [_text(axis, value) for value in places]
    is_crowded = len(texts) * (max(map(len, texts)) + 1) > 80 / min(columns, 3)
    panel.set_xticks(list(places.values()), texts, **({"rotation": 40, "ha": "right"} if is_crowded else {}))
    gap = _gap(list(places.values()))
    panel.set_xlim(min(places.values()) - gap / 3, max(places.values()) + gap / 3)
    panel.set_xlabel("" if axis is None else axis.name)


def _lay_out(figure: Any, grid: Any, lines: Sequence[str], note: str) -> None:
    """The legend is above the panels, and the note below them."""
    top = 0.0
    if any(lines):
        across = max(1, min(len(lines), int(figure.get_figwidth() / (0.6 + 0.065 * max(map(len, lines))))))
        top = 0.1 + 0.18 * math.ceil(len(lines) / across)
        figure.legend(grid[0, 0].containers, lines, loc="upper center", ncol=across)
    figure.set_figheight(height := figure.get_figheight() + top)
    figure.text(0.5, 0.06 / height, note, ha="center", va="bottom", fontsize=8, color=MUTED)
    figure.align_ylabels()
    figure.tight_layout(rect=(0, 0.18 / height, 1, 1 - top / height))  # Matplotlib 3.5's other layout takes no rect.
