"""Decides when the station may take over the tasks of a robot that has gone.

Idea: before it went, the robot may have handed a task on where the station could not hear. Another robot then has the
newer record. So the station waits until each robot on the floor has told it all that this robot knows.
Guarantee: no task is taken from a robot that is still there, as long as the robot that has gone sends nothing more.
This is exact for robots that the station hears directly. News by way of other robots is assumed to arrive within 10 s.
"""

import math
from collections.abc import Collection, Iterable

_RELAYED_SECONDS = 10.0
_LATE_SECONDS = 2.0  # by which news on a robot's own link may be late


class RollCall:
    """Times are seconds on the station's clock."""

    def __init__(self) -> None:
        self._gone_since: dict[int, float] = {}
        self._heard_since: dict[int, float] = {}  # without a break
        self._told_until: dict[int, float] = {}  # The station knows all that the robot knew then.

    def hear_all_of(self, robot: int, now: float) -> None:
        """Over its own link, the robot has nothing more to tell."""
        self._told_until[robot] = now - _LATE_SECONDS

    def update(self, gone: Iterable[int], heard: Collection[int], now: float) -> None:
        self._gone_since = {robot: self._gone_since.get(robot, now) for robot in gone}
        self._heard_since = {robot: self._heard_since.get(robot, now) for robot in heard}
        for robot, since in self._heard_since.items():
            if now - since >= _RELAYED_SECONDS:
                self._told_until[robot] = max(now - _RELAYED_SECONDS, self._told_until.get(robot, -math.inf))

    def awaited(self, on_floor: Collection[int]) -> dict[int, list[int]]:
        """For each robot that has gone, the robots that have not answered yet."""
        return {
            gone: [robot for robot in on_floor if self._told_until.get(robot, -math.inf) < since]
            for gone, since in self._gone_since.items()
        }
