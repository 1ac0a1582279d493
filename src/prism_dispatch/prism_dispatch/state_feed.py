"""Decides when the whole state of a mission is published, and when only its changes are.

Idea: a short list of tasks is published whole at each change. A long list is published whole only now and then. In
between, each message of changes has all the tasks that differ from the last whole list. So a subscriber needs only the
last message of each kind.
Guarantee: one event costs no more than a short list does. The whole state takes a fixed number of bytes a second.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from prism_common.ros.mission_follower import SHORT_LIST
from prism_dispatch.messages import MissionState

# Tasks per real second. The fast rate is used while some subscriber takes only the whole state.
_FAST_RATE, _SLOW_RATE = 2000, 100
_INSTANT = 1e-6  # seconds; a stamp can still tell two times this far apart


class Publication(NamedTuple):
    state: MissionState
    changed: list[int] | None = None  # None for the whole state
    base: float = 0.0  # the time of the whole state from which they differ


class StateFeed:
    def __init__(self) -> None:
        self._base: MissionState | None = None  # Only its time and status stay as they were.
        self._based_at = -math.inf
        self._changed: set[int] = set()
        self._newer: MissionState | None = None

    @property
    def is_behind(self) -> bool:
        """Whether the last whole state is out of date."""
        return self._newer is not None

    def take(self, state: MissionState, changed: Iterable[int], real_time: float) -> Publication:
        self._changed.update(changed)
        base = self._base
        if (
            base is None
            or base.status != state.status
            or len(state.tasks) <= SHORT_LIST
            or len(self._changed) > SHORT_LIST
        ):
            return self._whole(state, real_time)
        self._newer = state
        return Publication(state, sorted(self._changed), base.time)

    def catch_up(self, real_time: float, *, is_awaited: bool) -> Publication | None:
        rate = _FAST_RATE if is_awaited else _SLOW_RATE
        if self._newer is None or real_time < self._based_at + len(self._newer.tasks) / rate:
            return None
        return self._whole(self._newer, real_time)

    def _whole(self, state: MissionState, real_time: float) -> Publication:
        if self._base is not None and self.is_behind:  # The old changes must not seem to belong to the new state.
            state = state._replace(time=max(state.time, self._base.time + _INSTANT))
        self._base = state
        self._based_at = real_time
        self._changed = set()
        self._newer = None
        return Publication(state)
