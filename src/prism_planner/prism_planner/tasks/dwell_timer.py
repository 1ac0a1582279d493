"""Times a robot's dwell at one stop.

Idea: count only the time between two moments at which the robot was seen on the stop. Measure that time on both the
station's clock and the robot's own, and take the shorter result.

Guarantee: a dwell is never cut short, even if poses come late or not at all, or if a clock is set.
"""

from dataclasses import dataclass
from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.mission import Dwell


@quick
class Moment(NamedTuple):
    seen_at: float  # when the robot's last pose was measured, on the station's clock
    now: float  # on the robot's own clock
    # The time from the last real pose to `seen_at`. Odometry fills that gap, but would not show that the robot was
    # lifted.
    bridged: float = 0


@dataclass
class _Stopwatch:
    by_poses: float = 0
    by_own_clock: float = 0

    @property
    def time(self) -> float:
        return min(self.by_poses, self.by_own_clock)

    def add(self, since: Moment, until: Moment) -> None:
        self.by_poses += max(0, until.seen_at - since.seen_at)
        self.by_own_clock += max(0, until.now - since.now)


class DwellTimer:
    def __init__(self, dwell: Dwell, step_length: float) -> None:
        self._dwell = dwell
        self._step_length = step_length
        self._stood = _Stopwatch()
        self._waited = _Stopwatch()  # for a confirmation
        self._last: Moment | None = None

    def count(self, moment: Moment | None, *, may_go_on: bool) -> None:
        """`moment` is None while the robot is not seen.

        The wait for a confirmation runs only while the robot `may_go_on`. Nobody confirms during a stop of the fleet.
        """
        if self._last is not None and moment is not None:
            self._stood.add(self._last, moment)
            if may_go_on:
                self._waited.add(self._last, moment)
        self._last = moment

    def is_over(self, *, is_confirmed: bool) -> bool:
        has_waited = is_confirmed or self._waited.time >= self._dwell.confirm * self._step_length
        unproved = 0 if self._last is None else self._last.bridged
        return has_waited and max(0, self._stood.time - unproved) >= self._dwell.steps * self._step_length
