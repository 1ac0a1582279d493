"""Decides when a robot that has started, or has been carried, may ask for cells.

Idea: other robots assume that this robot is near the place in its last broadcast: within its pose error, plus the
distance that it can have driven since. The robot checks that assumption against its own poses. So it also notices when
it is carried smoothly, or when its localizer slides. It then stands and *listens*, until it has heard each robot near
it and each of their planners has its new place.
Guarantee: under the conditions in `prism_common.model.alone`, a robot that is not listening is inside its grown body in
every snapshot that a nearby planner still uses.
"""

import math
from collections import deque

from prism_common.model.alone import LONGEST_DELAY, LONGEST_SILENCE
from prism_peer.messages import Whereabouts
from prism_planner.inputs import OWN_SNAPSHOT_LIFE


def listening_seconds() -> float:
    """The sum of a broadcast's longest delay, the longest silence until the next one, and the life of a snapshot."""
    return LONGEST_DELAY + LONGEST_SILENCE + OWN_SNAPSHOT_LIFE


class Listening:
    """Times are seconds on the robot's own clock."""

    def __init__(self, max_speed: float, now: float) -> None:
        self._max_speed = max_speed
        self._since = now
        self._told: deque[tuple[float, Whereabouts]] = deque()  # the broadcasts that other robots may still rely on

    def is_over(self, now: float) -> bool:
        return abs(now - self._since) > listening_seconds()

    def begin_again(self, now: float) -> None:
        self._since = now
        self._told.clear()

    def note(self, own: Whereabouts, now: float) -> None:
        """Call it for each broadcast and each snapshot."""
        if not own.places:
            return
        if self._told and own == self._told[-1][1] and now == self._told[-1][0]:
            return
        while self._told and abs(now - self._told[0][0]) > listening_seconds():
            self._told.popleft()
        if not self._told or any(
            math.dist(own.places[0], told.places[0]) > told.error + self._max_speed * (now - time)
            for time, told in self._told
        ):
            self.begin_again(now)
        self._told.append((now, own))
