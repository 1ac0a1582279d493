"""Keeps a robot's own track for the times in which the station cannot record it.

Idea: the last 5 s are always in memory. They are saved when the station falls silent, because a station that is killed
loses its own last seconds. All later poses are saved too, until the station has been back for 5 s. Poses are saved a
few seconds at a time, and a robot that stands needs only one row.
Guarantee: a crash loses at most the last 4 s of driving.
"""

import math
from collections import deque
from typing import NamedTuple

from prism_common.model.motion import Pose, wrap
from prism_common.model.own_tracks import ROW_LENGTH, TrackPiece, samples_in
from prism_peer.track_log import TrackLog

_MARGIN = 5.0  # seconds
_MOST_ROWS = 40  # of a piece, so that it fits in one datagram
_LONGEST_PIECE = 30.0  # seconds
_LONGEST_GAP = 0.5  # seconds between two poses, over which a robot can be said to have stood
_STILL_SECONDS = 1.0
_STILL_METRES, _STILL_RADIANS = 0.005, 0.03


class Fix(NamedTuple):
    time: float  # since the mission began
    pose: Pose
    noise: float  # metres


class TrackKeeper:
    """`now` is on the robot's own clock. Each method that saves raises InputError if it cannot."""

    def __init__(self, log: TrackLog, now: float) -> None:
        self.log = log
        self.needed = log.count  # The pieces from this number on show only a robot that stands.
        self._recent: deque[Fix] = deque()  # while the station records
        self._keeps_until = now + _MARGIN
        self._start = 0.0
        self._rows: list[int] = []  # of the piece that is not yet saved
        self._has_moved = False  # in those rows
        self._still: Fix | None = None  # the first pose of the present standstill
        self._last_time = -math.inf

    @property
    def has_unsaved_move(self) -> bool:
        return self._has_moved

    def last_saved_time(self) -> float:
        samples = samples_in(self.log.piece(self.log.count - 1)) if self.log.count else ()
        return max((time for time, *_ in samples), default=0.0)

    def note(self, fix: Fix | None, now: float, *, is_seen: bool, is_recorded: bool) -> None:
        """`is_seen` says that the tracker is heard, and `is_recorded` that the rest of the station is up too."""
        if not is_seen or (now < self._keeps_until and not is_recorded):
            self._keeps_until = now + _MARGIN
        if fix is not None and fix.time > self._last_time + 0.002:  # Rows count whole milliseconds.
            self._last_time = fix.time
            self._recent.append(fix)
        if now < self._keeps_until:
            while self._recent:
                self._keep(self._recent.popleft())
            return
        self.save()
        while self._recent and self._recent[0].time < self._last_time - _MARGIN:
            self._recent.popleft()

    def save(self, *, is_needed: bool = False) -> None:
        if self._rows:
            self.log.add(TrackPiece(self._start, tuple(self._rows)))
        if self._has_moved or is_needed:
            self.needed = self.log.count
        self._rows = []
        self._has_moved = False

    def set_forward(self, first_piece: int, seconds: float) -> None:
        """The mission's clock has been behind by `seconds`, from that piece of the track on."""
        self.save()
        self.log.set_forward(first_piece, seconds)
        self._recent = deque(fix._replace(time=fix.time + seconds) for fix in self._recent)
        self._still = None

    def _keep(self, fix: Fix) -> None:
        if fix.time - self._start > _LONGEST_PIECE:
            self.save()
        if not self._rows:
            self._start = round(fix.time, 3)
        if self._still is None or not _is_same_place(self._still, fix):
            self._still = fix
            self._has_moved = True
        time, rows = round(1000 * (fix.time - self._start)), self._rows
        is_still = fix.time - self._still.time > _STILL_SECONDS
        if is_still and rows and time - rows[-ROW_LENGTH] - rows[-1] <= 1000 * _LONGEST_GAP:
            rows[-1] = time - rows[-ROW_LENGTH]
        else:
            rows += time, *(round(1000 * part) for part in (*fix.pose[:2], wrap(fix.pose.yaw))), 0
        if len(rows) >= _MOST_ROWS * ROW_LENGTH or (is_still and self._has_moved):
            self.save()


def _is_same_place(before: Fix, after: Fix) -> bool:
    is_near = math.dist(before.pose[:2], after.pose[:2]) <= _STILL_METRES + 6 * after.noise
    return is_near and abs(wrap(after.pose.yaw - before.pose.yaw)) <= _STILL_RADIANS + 20 * after.noise
