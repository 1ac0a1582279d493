"""Reads JSON whose long tables do not fit in memory. Their rows go to a spool, one at a time."""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any, TextIO

from prism_recording.spool import Spool, SpooledRows

Place = tuple[str | None, ...]  # the keys that lead to a value; None for any item of a list
_CHUNK = 1 << 16  # characters
_SPACE = re.compile(r"[ \t\r\n]*")
_AFTER_A_VALUE = frozenset(",:]} \t\r\n")


def load_spooled(file: TextIO, spool: Spool, tables: Collection[Place]) -> Any:
    """As `json.load`, with SpooledRows for the lists at these places. Raises ValueError if it is not JSON."""
    return _Reader(file, spool, tables).value(())


class _Reader:
    def __init__(self, file: TextIO, spool: Spool, tables: Collection[Place]) -> None:
        self._file = file
        self._spool = spool
        self._tables = tables
        self._above = {table[:length] for table in tables for length in range(len(table))}
        self._decoder = json.JSONDecoder()
        self._text = ""
        self._at = 0

    def value(self, place: Place) -> Any:
        first = self._peek()
        if first == "[" and place in self._tables:
            rows = SpooledRows[Any](self._spool, lambda row: row)
            for _ in self._items("]"):
                rows.append(self._whole_value())
            return rows
        if first == "[" and place in self._above:
            return [self.value((*place, None)) for _ in self._items("]")]
        if first == "{" and place in self._above:
            return dict(self._pair(place) for _ in self._items("}"))
        return self._whole_value()

    def _pair(self, place: Place) -> tuple[str, Any]:
        key = str(self._whole_value())
        self._take(":")
        return key, self.value((*place, key))

    def _items(self, closing: str) -> Iterator[None]:
        """Yield before each item. The caller must then read the item."""
        self._take("[{")
        if self._peek() == closing:
            self._take(closing)
            return
        yield
        while self._take("," + closing) == ",":
            yield

    def _whole_value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
                if self._text[end : end + 1] in _AFTER_A_VALUE:  # Otherwise a number may continue in the next chunk.
                    self._at = end
                    return value
            except json.JSONDecodeError:
                pass
            if not self._read_more():
                raise ValueError("a value is damaged or cut short")

    def _take(self, expected: str) -> str:
        if not (found := self._peek()) or found not in expected:
            raise ValueError(f"expected one of {expected}")
        self._at += 1
        return found

    def _peek(self) -> str:
        """The next character that is not a space; empty at the end."""
        while (space := _SPACE.match(self._text, self._at)) and space.end() == len(self._text) and self._read_more():
            pass
        self._at = space.end() if space else self._at
        return self._text[self._at : self._at + 1]

    def _read_more(self) -> bool:
        if more := self._file.read(max(_CHUNK, len(self._text) - self._at)):
            self._text = self._text[self._at :] + more
            self._at = 0
        return bool(more)
