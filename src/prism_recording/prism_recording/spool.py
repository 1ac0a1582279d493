"""Lists that keep their older rows on disk, so that the record of a long run needs no more memory than a short one.

A full page of rows is stored as the JSON that the run file will have, so writing that file is little more than a copy.
"""

import contextlib
import json
import os
import tempfile
from array import array
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, overload

from prism_common.formats.files import unwritable

_PAGE_ROWS = 128
_CACHED_PAGES = 160  # enough for searches by time in the tracks of a dozen robots
Row = TypeVar("Row", bound=tuple[Any, ...])


class Spool:
    """A temporary file with no name, which disappears when this process ends.

    A page never changes once it is written.
    """

    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        except OSError as error:
            raise unwritable(folder, error) from None
        self._ends = array("q", [0])
        self._unwritten: dict[int, bytes] = {}  # the pages for which the disk had no room
        self.rows = lru_cache(_CACHED_PAGES)(self._decode)

    @property
    def size(self) -> int:
        """The size of all pages, in bytes."""
        return self._ends[-1] + sum(map(len, self._unwritten.values()))

    def add(self, rows: Sequence[object]) -> int:
        """Returns the new page's number."""
        page = len(self._ends) - 1
        start = self._ends[-1]
        written = 0
        data = json.dumps(rows, separators=(",", ":"), allow_nan=False)[1:-1].encode()
        with contextlib.suppress(OSError):
            written = os.pwrite(self._file.fileno(), data, start)
        if written < len(data):
            self._unwritten[page] = data
        self._ends.append(start + written)
        return page

    def text(self, page: int) -> str:
        start, end = self._ends[page : page + 2]
        return (self._unwritten.get(page) or os.pread(self._file.fileno(), end - start, start)).decode()

    def _decode(self, page: int, make_row: Callable[[Any], Any]) -> list[Any]:
        return list(map(make_row, json.loads(f"[{self.text(page)}]")))


class SpooledRows(Sequence[Row]):
    """A list of rows in a spool, with only the methods that a record needs. `make_row` turns a JSON list into a row."""

    def __init__(self, spool: Spool, make_row: Callable[[Any], Row]) -> None:
        self._spool = spool
        self._make_row = make_row
        self._pages = array("q")
        self._newest: list[Row] = []

    def append(self, row: Row) -> None:
        if len(self._newest) == _PAGE_ROWS:
            self._pages.append(self._spool.add(self._newest))
            self._newest = []
        self._newest.append(row)

    def copy(self) -> "SpooledRows[Row]":
        twin = copy(self)
        twin._pages = self._pages[:]
        twin._newest = self._newest[:]
        return twin

    def made_by(self, make_row: Callable[[Any], Any]) -> "SpooledRows[Any]":
        """The same rows, as another type."""
        twin = self.copy()
        twin._make_row = make_row
        twin._newest = list(map(make_row, self._newest))
        return twin

    def json_pieces(self) -> Iterator[str]:
        yield "["
        for page in self._pages:
            yield self._spool.text(page) + ","
        yield json.dumps(self._newest, separators=(",", ":"), allow_nan=False)[1:]

    def __len__(self) -> int:
        return _PAGE_ROWS * len(self._pages) + len(self._newest)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        if not isinstance(index, slice):
            page, place = divmod(range(len(self))[index], _PAGE_ROWS)
            return self._rows_of(page)[place]
        start, stop, step = index.indices(len(self))
        if step != 1:
            return list(self)[index]
        pages = range(start // _PAGE_ROWS, 1 + (stop - 1) // _PAGE_ROWS)
        before = pages.start * _PAGE_ROWS
        return [row for page in pages for row in self._rows_of(page)][start - before : max(start, stop) - before]

    def __setitem__(self, index: int, row: Row) -> None:
        page, place = divmod(range(len(self))[index], _PAGE_ROWS)
        if page == len(self._pages):
            self._newest[place] = row
        else:
            rows = self._rows_of(page)
            self._pages[page] = self._spool.add([*rows[:place], row, *rows[place + 1 :]])

    def __iter__(self) -> Iterator[Row]:
        for page in range(len(self._pages) + 1):
            yield from self._rows_of(page)

    def __reversed__(self) -> Iterator[Row]:
        for page in range(len(self._pages), -1, -1):
            yield from reversed(self._rows_of(page))

    def _rows_of(self, page: int) -> list[Row]:
        return self._spool.rows(self._pages[page], self._make_row) if page < len(self._pages) else self._newest


Rows = list[Row] | SpooledRows[Row]


def new_rows(spool: Spool | None, make_row: Callable[[Any], Row]) -> Rows[Row]:
    """An empty list of rows. Without a spool, the rows stay in memory."""
    return [] if spool is None else SpooledRows(spool, make_row)
