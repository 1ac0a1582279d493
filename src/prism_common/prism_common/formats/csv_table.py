"""Reads tables in CSV, as spreadsheets save them and as people type them."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from prism_common.formats.files import Text, read_user_text
from prism_common.formats.table import MOST_TITLE_LINES, HeaderScore, Row, Table
from prism_common.model.errors import InputError

_DELIMITERS = ",;\t| "
_LONGEST_HEADER = 4000
_LONGEST_LINE = 100_000
_END = "\uffff"  # an extra last line, which shows whether a quote was left open


class _Header(NamedTuple):
    score: tuple[int, int]
    row: Row
    delimiter: str


def read_csv_table(path: Path, score: HeaderScore, needed: int) -> Table | None:
    """Returns None if the file has no header. The lines above the header are a title."""
    text = read_user_text(path)
    candidates = []
    for number, line in islice(text.lines(), MOST_TITLE_LINES):
        candidates += [_as_header(line[:_LONGEST_HEADER], number, delimiter, score) for delimiter in _DELIMITERS]
        # A title such as `From, to and so on` may name the needed columns too, so a line or two more are tried.
        if any(candidate.score[0] == needed for candidate in candidates[: -2 * len(_DELIMITERS)]):
            break
    header = max(candidates, key=lambda candidate: candidate.score, default=None)
    if header is None or not header.score[0]:
        return None
    return Table(path, header.row, partial(_rows, text, header), text.warn_if_encoding_guessed)


def _as_header(line: str, number: int, delimiter: str, score: HeaderScore) -> _Header:
    words = _unspaced(line) if delimiter == " " else line
    cells = [cell.strip() for cell in next(csv.reader([words], delimiter=delimiter, skipinitialspace=True))]
    needed, known = score(cells)
    # A title also contains spaces. So a header that is separated by spaces must have only known words, and no other
    # delimiter.
    if delimiter == " " and (known < len(cells) or re.search(r"[,;|\t]", line.strip())):
        needed, known = min(needed, 1), min(known, 1)
    return _Header((needed, known), Row(number, cells, line), delimiter)


def _unspaced(header: str) -> str:
    """Keeps `Start X (m)` as one heading in a header that is separated by spaces."""
    return re.sub(r"(?i) (?=[xy]\b|[(\[])", "_", header.strip())


def _rows(text: Text, header: _Header) -> Iterator[Row]:
    taken: list[tuple[int, str]] = []  # the lines of the row being read

    def lines() -> Iterator[str]:
        for number, line in chain(text.lines(), [(header.row.line + 1, _END)]):
            if len(line) > _LONGEST_LINE:
                raise InputError(f"this line is longer than the limit of {_LONGEST_LINE} characters", text.path, number)
            if number > header.row.line:
                blanks = number - taken[-1][0] - 1 if taken else 0  # Inside quotes they are part of the text.
                taken.append((number, line))
                yield "\n" * blanks + line + "\n"

    previous = header.row.line
    try:
        for raw in csv.reader(lines(), delimiter=header.delimiter, skipinitialspace=header.delimiter != " "):
            cells = [cell.strip() for cell in raw]
            if cells == [_END]:
                return
            if cells[-1].endswith(_END):
                break
            if any(cells):
                line, written = taken[0]
                yield _fitted(Row(line, cells, written.strip(), line > previous + 1), header)
                previous = taken[-1][0]
            taken.clear()
    except csv.Error:  # The cell is longer than the library's limit.
        pass
    line, written = taken[0]
    raise InputError(f'a quote (") is opened here and never closed; the row is {written[:100]!r}', text.path, line)


def _fitted(row: Row, header: _Header) -> Row:
    width = len(header.row.cells)
    filled = [cell for cell in row.cells if cell]
    if header.delimiter == " " and row.text.startswith("#"):
        return row._replace(cells=[row.text])
    if header.delimiter == " " and len(filled) == width:
        return row._replace(cells=filled)
    if not any(row.cells[width:]):
        return row
    hint = {
        ",": "quote a value that has a comma, or write decimals with a point",
        " ": "spaces do not show which value is in which column, so separate the columns with commas",
    }.get(header.delimiter, f"quote a value that has a {header.delimiter!r}")
    return row._replace(misfit=f"this row does not fit the header's {width} columns; {hint}")
