"""Make a web page, tables, figures, an animation or a video of a run. It needs no ROS.

If you give several runs, the report compares them.

examples:
  prism report out/demo/bag --out report.html
  prism report run.json --csv tables --figures figures --format pdf --gif run.gif
  prism report run.json --video run.mp4 --size 1920x1080 --speed 10 --span 60:300
  prism report prism.json tpts.json --out comparison.html
"""

import argparse
import hashlib
import math
import os
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from prism_bringup import arguments
from prism_common.formats.files import write_atomically
from prism_common.model.errors import InputError
from prism_recording.bags.reader import read_run_or_bag
from prism_recording.bags.storage import Bag, is_bag
from prism_recording.out_folder import BAG, RUN_FILE, record_in
from prism_recording.run_file import Run
from prism_tools.terminal import check_output, output_file, typed

_LEAST_WALL_CLOCK = 1e9  # seconds; a simulated clock starts at 0
_VIDEO_SIZE = 1280, 720
_LEAST_PIXELS, _MOST_PIXELS, _MOST_ASPECT = 160, 4096, 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", type=Path, nargs="+", metavar="RUN", help="A run file, a bag, or the output folder of a run.")
    add(
        "--out",
        type=typed(output_file),
        metavar="FILE.html",
        help="Write the web page here. Default: report.html, if you ask for no other output.",
    )
    add("--csv", type=Path, metavar="DIR", help="Write the tables into this folder, as CSV files.")
    add("--figures", type=Path, metavar="DIR", help="Write the charts and a figure of the map into this folder.")
    add("--format", choices=("svg", "pdf", "png"), help="The file format of the figures. Default: svg.")
    add(
        "--at",
        type=typed(arguments.time),
        metavar="T",
        help="The time that the figure of the map shows, in the run's seconds or steps. Default: one third of the "
        "run's length.",
    )
    add("--gif", type=typed(output_file), metavar="FILE.gif", help="Write an animation of the map to this file.")
    add(
        "--video",
        type=typed(output_file),
        metavar="FILE.mp4",
        help="Write a video of the map to this file. It needs ffmpeg.",
    )
    add(
        "--size",
        type=typed(_size),
        metavar="WxH",
        help="The width and height of the video, in pixels. Default: 1280x720.",
    )
    speed = (
        "Show X seconds or steps of the run in each second of the video. Default: 2, or more if the video would be "
        "longer than 30 s."
    )
    add("--speed", type=typed(arguments.positive), metavar="X", help=speed)
    span = (
        "The part of the run that the video shows, in the run's seconds or steps. You may leave out FROM or TO. "
        "Default: the whole run."
    )
    add("--span", type=typed(_span), metavar="FROM:TO", help=span)


def _size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,6})[xX]([0-9]{1,6})", text)
    size = (int(match[1]), int(match[2])) if match else (0, 0)
    if not all(_LEAST_PIXELS <= side <= _MOST_PIXELS and side % 2 == 0 for side in size):
        sides = f"two even numbers from {_LEAST_PIXELS} to {_MOST_PIXELS}"
        raise ValueError(f"expected {sides}, such as 1280x720, not {text!r}")
    if max(size) > _MOST_ASPECT * min(size):
        raise ValueError(f"one side may be at most {_MOST_ASPECT} times the other, not {text!r}")
    return size


def _span(text: str) -> tuple[float, float]:
    first, colon, last = text.partition(":")
    if not colon:
        raise ValueError(f"expected FROM:TO, such as 60:300 or 60:, not {text!r}")
    since, until = arguments.time(first or "0"), arguments.time(last) if last else math.inf
    if since >= until:
        raise ValueError(f"expected FROM to be before TO, not {text!r}")
    return since, until


def main(given: argparse.Namespace) -> int:
    if not (given.out or given.csv or given.figures or given.gif or given.video):
        given.out = Path("report.html")
    _check(given)
    runs = list(map(read_run_or_bag, given.runs))

    # Imported late, so that bad input is refused a second sooner.
    from prism_tools.report.figures import styled
    from prism_tools.report.series import Series

    with styled():
        _write(given, dict(zip(_labels(given.runs), map(Series, runs), strict=True)))
    return 0


def _check(given: argparse.Namespace) -> None:
    if (given.gif or given.video) and len(given.runs) > 1:
        raise InputError(f"{'--gif' if given.gif else '--video'} shows one run, and several were given")
    if not given.video and (given.size or given.speed or given.span):
        raise InputError("--size, --speed and --span are for the video, so give --video FILE.mp4 too")
    if not given.figures and (given.format or given.at is not None):
        raise InputError("--format and --at are for the figures, so give --figures DIR too")
    records = [record_in(path, RUN_FILE, BAG) for path in given.runs]
    inputs = [file for path in records for file in (Bag(path).files if is_bag(path) else [path])]
    for out, suffixes in ((given.out, (".html", ".htm")), (given.gif, (".gif",)), (given.video, (".mp4",))):
        check_output(out, inputs)
        if out is not None and out.suffix.lower() not in ("", *suffixes):
            raise InputError(
                f"its name must end in {suffixes[0]}; for other kinds of file, use --figures or --csv", out
            )
    for folder in (given.csv, given.figures):
        if folder is not None and os.path.lexists(folder) and not folder.is_dir():
            raise InputError("is not a folder", folder)


def _write(given: argparse.Namespace, runs: Mapping[str, Any]) -> None:
    from prism_tools.report import charts, comparison, figures, map_figure, page, tables, video

    name, series = next(iter(runs.items()))
    is_single = len(runs) == 1
    if given.video:  # Its options are checked before anything is written.
        video.check_ffmpeg()
        film = video.plan_film(series, given.size or _VIDEO_SIZE, given.speed, given.span or (0, math.inf))
    if given.at is not None and is_single and given.at > series.duration:
        raise InputError(f"--at: the run ends at {series.duration:g}")
    if given.csv:
        tables.write_tables(given.csv, runs)
        print(f"tables: {given.csv}")
    if given.figures:
        made = charts.charts_of(series) if is_single else comparison.charts_comparing(runs)
        drawn = {chart.name: chart.axes.figure for chart in made}
        if is_single:
            drawing = map_figure.MapFigure(series)
            drawing.show(round(series.duration / 3) if given.at is None else given.at)
            drawn["map"] = drawing.figure
        removed = figures.write_figures(given.figures, drawn, given.format or "svg", _mark(runs))
        print(f"figures: {given.figures}")
        if removed:
            print(f"removed, as they showed another run: {', '.join(file.name for file in removed)}")
    if given.gif:
        write_atomically(given.gif, map_figure.animation(series))
        print(f"animation: {given.gif}")
    if given.out:
        dates = [_date(path, each.run) for path, each in zip(given.runs, runs.values(), strict=True)]
        text = page.report_page(name, series, dates[0]) if is_single else page.comparison_page(runs, dates)
        write_atomically(given.out, text)
        print(f"report: {given.out}")
    if given.video:
        write_atomically(given.video, video.video(series, film))
        seconds = len(film.times) / video.FRAME_RATE
        print(f"video: {given.video}, {seconds:.1f} s at {film.speed:g} {series.unit} a second")


def _mark(runs: Mapping[str, Any]) -> str:
    """A fingerprint of the runs' contents. It does not depend on where their files are."""
    digests = (hashlib.sha256(series.recorded.as_json().encode()).digest() for series in runs.values())
    return hashlib.sha256(b"".join(digests)).hexdigest()[:12]


def _date(path: Path, run: Run) -> str:
    """When the run began, if it ran on the wall clock. Otherwise, when its file was saved."""
    began = run.began if run.began is not None and run.began > _LEAST_WALL_CLOCK else None
    when = datetime.fromtimestamp(began or record_in(path, RUN_FILE, BAG).stat().st_mtime).astimezone()
    return f"{'begun' if began else 'saved'} {when:%Y-%m-%d %H:%M %Z}"


def _labels(paths: Sequence[Path]) -> list[str]:
    """A label for each run: its path, without the parts that all have in common."""
    full = [Path(os.path.normpath(path.absolute())) for path in paths]
    full = [path.parent if path.name in (RUN_FILE, BAG) and len(set(full)) == 1 else path for path in full]
    root = os.path.commonpath([path.parent for path in full])
    labels = [str(path.relative_to(root)).removesuffix(".json") for path in full]
    if len({path.name for path in full}) == 1 < len(set(full)):
        labels = [str(Path(label).parent) for label in labels]
    labels = [label.encode(errors="replace").decode() for label in labels]
    return [label if labels.count(label) == 1 else f"{label} ({place})" for place, label in enumerate(labels, 1)]
