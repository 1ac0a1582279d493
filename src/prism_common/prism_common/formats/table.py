"""A table's header and rows as text, whatever kind of file they came from."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

MOST_TITLE_LINES = 50  # above the header
# For a row of headings: how many needed columns it names, and how many known columns.
HeaderScore = Callable[[Sequence[str]], tuple[int, int]]


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str  # as written in the file, for quoting in messages
    follows_gap: bool = False
    misfit: str = ""  # why its cells cannot be matched with the headings


class Table(NamedTuple):
    source: Path | str
    header: Row
    rows: Callable[[], Iterator[Row]]  # the rows below the header that are not empty
    check_encoding: Callable[[str, int], None] = lambda value, line: None  # Call it with each value that is used.
