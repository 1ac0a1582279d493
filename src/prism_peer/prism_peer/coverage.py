"""Learns where a robot can hear the station, and whether the station is on at all.

Idea: a robot that does not hear the station is in a dead zone, or else the station is off. Driving helps only in the
first case. An *anchor* is a cell on which the robot has stood and heard the station well. The station counts as off if
it is silent on an anchor, or if it fell silent for several robots at the same moment.
"""

import math
from collections.abc import Collection

from prism_common.model.geometry import Point
from prism_dispatch.alone.news import PeerState

_HEARD_SECONDS = 0.6  # The station counts as heard for this long after a message from its tracker.
_ANCHOR_SECONDS = 1.0
_STILL = 0.03  # metres
_MOST_ANCHORS = 64
_SAME_MOMENT = 0.25  # seconds
_WITNESSES = 3  # or all of a smaller fleet


class Coverage:
    """Times are seconds on the robot's own clock.

    A `word` is a message from the tracker, given as its time on the station's clock.
    """

    def __init__(self, robots: int, retry: float, now: float) -> None:
        """After `retry` seconds the robot no longer believes that the station is off."""
        self.anchors: dict[int, None] = {}  # the newest last
        self.last_word: float | None = None
        self.heard_since = math.inf  # without a break
        self.off_since: float | None = None  # the station's last word to anybody
        self._witnesses = max(2, min(_WITNESSES, robots))
        self.retry = retry
        self._heard_at = -math.inf
        self._started_at = now
        self._found_off_at = math.inf
        self._standing: tuple[Point, float] = (math.inf, math.inf), now

    def is_heard(self, now: float) -> bool:
        return abs(now - self._heard_at) <= _HEARD_SECONDS

    def is_off(self, now: float) -> bool:
        return self.off_since is not None and now - self._found_off_at < self.retry

    def hear(self, word: float, now: float) -> None:
        self.heard_since = self.heard_since if self.is_heard(now) else now
        self.last_word = word
        self._heard_at = now

    def locate(self, cell: int, place: Point, noise: float, now: float) -> None:
        """`place` and `noise` are in metres."""
        if math.dist(place, self._standing[0]) > _STILL + 3 * noise:
            self._standing = place, now
        if self.is_heard(now) and now - max(self._standing[1], self.heard_since) >= _ANCHOR_SECONDS:
            self.anchors.pop(cell, None)
            self.anchors = dict.fromkeys([*self.anchors, cell][-_MOST_ANCHORS:])

    def update(self, cell: int, newest_word: float, others: Collection[PeerState], now: float) -> None:
        """`newest_word` is the station's newest message that has reached this robot, directly or through others."""
        if not self.anchors:
            self.anchors = dict.fromkeys(state.anchor for state in others if state.anchor is not None)
        if self.off_since is not None and (self.is_heard(now) or newest_word > self.off_since + _SAME_MOMENT):
            self.off_since = None
        if self.off_since is None and not self.is_heard(now) and now - self._started_at > 2 * _HEARD_SECONDS:
            is_cut_off = self.last_word is not None and newest_word > self.last_word + _SAME_MOMENT
            if (cell in self.anchors and not is_cut_off) or self._do_others_agree(newest_word, others):
                self.off_since = max(0.0, newest_word)
                self._found_off_at = now

    def _do_others_agree(self, newest_word: float, others: Collection[PeerState]) -> bool:
        def is_newest(word: float | None) -> bool:
            return word is not None and word >= newest_word - _SAME_MOMENT

        witnesses = is_newest(self.last_word) + sum(is_newest(state.last_word) for state in others)
        return witnesses >= self._witnesses or any(is_newest(state.station_off_since) for state in others)
