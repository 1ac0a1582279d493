"""The one writer of CSV files."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from prism_common.formats.files import write_atomically


def write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    write_atomically(path, text.getvalue())


def _as_text(value: object) -> object:
    """Put an apostrophe before text that begins like a formula. A spreadsheet would otherwise run that text."""
    if not isinstance(value, str):
        return value
    # Where lists are written with semicolons, a spreadsheet starts a new cell at each.
    parts = value.replace("\r", " ").replace("\0", " ").split(";")
    return ";".join(f"'{part}" if part.lstrip().startswith(("=", "+", "-", "@")) else part for part in parts)
