"""A robot's battery levels over a run. Only the rows that are needed to draw the curve with straight lines are kept."""

from bisect import bisect_right
from collections.abc import Sequence
from copy import copy
from operator import itemgetter

from prism_recording.spool import Rows, Spool, new_rows

Level = tuple[float, float]  # the time, and the level from 0 for flat to 1 for full
_CHANGE = 0.005  # A new row is kept when the level has changed by this much.


class LevelLog:
    """Each reading is within twice `_CHANGE` of the lines between the rows. The last reading is always a row."""

    def __init__(self, spool: Spool | None = None) -> None:
        self._rows: Rows[Level] = new_rows(spool, tuple)
        self._kept: Level | None = None
        self._newest: Level | None = None

    def copy(self) -> "LevelLog":
        twin = copy(self)
        twin._rows = self._rows.copy()
        return twin

    def add(self, time: float, level: float) -> None:
        """Readings must come in order of time. An older reading is ignored."""
        before = self._newest
        if before is not None and time <= before[0]:
            return
        # Only a battery that is flat has the level 0.
        row = self._newest = time, max(round(level, 4), 0.0001 * (level > 0))
        if before is None or self._kept is None:
            self._keep(row)
        elif row[1] != before[1]:
            if before[1] in (0, 1) or abs(row[1] - before[1]) >= _CHANGE:
                self._keep(before)
            if row[1] in (0, 1) or abs(row[1] - self._kept[1]) >= _CHANGE:
                self._keep(row)

    def rows(self) -> Rows[Level]:
        rows = self._rows.copy()
        if self._newest is not None and self._newest != self._kept:
            rows.append(self._newest)
        return rows

    def _keep(self, row: Level) -> None:
        if row != self._kept:
            self._rows.append(row)
            self._kept = row


def level_at(rows: Sequence[Level], time: float) -> float | None:
    """Interpolate between the rows. None before the first row."""
    place = bisect_right(rows, time, key=itemgetter(0))
    if place in (0, len(rows)):
        return rows[-1][1] if place else None
    since, first = rows[place - 1]
    until, second = rows[place]
    return first + (second - first) * (time - since) / (until - since)


def flat_since(rows: Sequence[Level]) -> float | None:
    """The time at which the battery first ran flat, or None."""
    return next((time for time, level in rows if level == 0), None)
