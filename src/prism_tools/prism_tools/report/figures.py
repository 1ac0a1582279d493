"""The look of every figure, and its files."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from prism_common.formats.files import unwritable, write_atomically
from prism_tools.report.series import Series
from prism_tools.terminal import check_own, printable

INK, MUTED, WALL, FAULT = "#1B2430", "#5B6675", "#39424E", "#C62828"
WIDTH = 6.5  # inches: the text of a one-column paper
PHONE_WIDTH = 3.7
MOST_SHAPES = 3000  # More are drawn as pixels, to keep the file small.
_CREATOR = "prism report"
_OWN_FILE = re.compile(
    r"(map|tasks|throughput|traffic|time|batteries|deadlines|earshot|packets|networks|replans|tracking|approach|gaps"
    r"|(progress|costs|radio)(-s|-steps)?)\.(svg|pdf|png)"
)
_STYLE = {
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "grid.color": "#E3E7EC",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.hashsalt": "prism",
}


@contextlib.contextmanager
def styled(width: float = WIDTH) -> Iterator[None]:
    """Make and save figures within this context."""
    with matplotlib.rc_context(_STYLE | {"figure.figsize": (width, width)}), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not support|All-NaN|Mean of empty"
        )
        yield


def figure_width() -> float:
    return float(matplotlib.rcParams["figure.figsize"][0])


def new_axes(height: float = 2.6) -> Any:
    return Figure((figure_width(), height), layout="constrained").subplots()


def over_time(series: Series, quantity: str, height: float = 2.6) -> Any:
    axes = new_axes(height)
    axes.set(xlim=(0, series.duration or 1), xlabel=f"time ({series.unit})", ylabel=quantity)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=(1, 2, 5, 10)))
    return axes


def show_note(axes: Any, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=MUTED)


def add_legend(axes: Any, **options: Any) -> None:
    """Put the legend beside the chart, or above a narrow chart."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    if not (labels := options.get("labels") or axes.get_legend_handles_labels()[1]):
        return
    if figure_width() >= WIDTH:
        axes.figure.set_figheight(max(axes.figure.get_figheight(), 0.6 + 0.175 * len(labels) / options.get("ncol", 1)))
    else:
        columns = max(1, 48 // (7 + max(map(len, labels), default=0)))
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncol": columns, "columnspacing": 0.8}
        axes.figure.set_figheight(axes.figure.get_figheight() + 0.17 * (len(labels) // columns))
    axes.legend(handlelength=1.4, **(options | place))


def robot_colour(robot: int) -> Any:
    """For up to 20 robots."""
    return matplotlib.colormaps["tab20"](2 * robot % 20 + robot // 10)


def label(text: str, most: int = 24) -> str:
    """A user's text on one short line. XML cannot hold control characters, and dollar signs would begin a formula."""
    plain = printable(text)
    return (plain if len(plain) <= most else plain[: most - 1] + "…").replace("$", r"\$")


def saved(figure: Any, kind: str, mark: str = "") -> bytes:
    """The figure as a file's content. It holds no date, so the same run always gives the same file."""
    file = io.BytesIO()
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind, {})
    figure.savefig(file, format=kind, dpi=200, metadata={"Creator": f"{_CREATOR} {mark}".strip(), **metadata})
    return file.getvalue()


def write_figures(folder: Path, figures: Mapping[str, Any], kind: str, mark: str) -> list[Path]:
    """Write the figures.

    `mark` identifies the runs. Earlier figures of other runs are deleted, and their paths returned.
    """
    files = {folder / f"{name}.{kind}": figure for name, figure in figures.items()}
    for file in files:
        check_own(file, _CREATOR.encode())  # For example, map.png may be the user's SLAM map.
    for file, figure in files.items():
        write_atomically(file, saved(figure, kind, mark))
    try:
        stale = [file for file in sorted(folder.iterdir()) if _is_of_other_runs(file, mark)]
        for file in stale:
            file.unlink()
    except OSError as error:
        raise unwritable(folder, error) from None
    return stale


def _is_of_other_runs(file: Path, mark: str) -> bool:
    """A figure that the user has renamed is the user's own."""
    content = file.read_bytes() if _OWN_FILE.fullmatch(file.name) and file.is_file() else b""
    return _CREATOR.encode() in content and f"{_CREATOR} {mark}".encode() not in content
