"""Tests whether it is safe to drive again, after the robot has not moved as it was told.

Idea: wait, then turn a little on the spot. That turn is safe wherever the robot really is. The pose follows the turn
only if the base responds and the pose belongs to this robot. The wait is short if the pose has changed meanwhile, as it
does when tracking returns or the robot is put down.
Guarantee: the probe never drives forward, and it turns only while the planner allows it.
"""

import math
from enum import Enum, auto

from prism_common.model.motion import STOP, Pose, Velocity, wrap
from prism_common.poses.kernel import Drift, PoseStatistics

_RATE = 1.0  # rad/s
_TURNING_SECONDS = 0.7
_WARNING_SECONDS = 1.2  # before the turn, in which the robot says that it is about to test itself
_WATCHING_SECONDS = 1.8  # after the turn, for late poses
_STILL_SECONDS = 1.5
_LONGEST_WAIT = 4  # times the first wait
_DRIFT_SHARE = 0.5  # of what is allowed in any motion; the turn makes a localizer correct its pose a few times


class Phase(Enum):
    WAITING = auto()
    READY = auto()  # The probe wants to turn, and waits for the planner's permission.
    TESTING = auto()
    PASSED = auto()


class Probe:
    def __init__(self, noise: PoseStatistics, drift: Drift, now: float, period: float, wait: float) -> None:
        """The first try is after `wait` seconds. Later tries are `period` apart at first, and then farther apart."""
        self.phase = Phase.WAITING
        self._noise = noise
        self._drift = drift
        self._period = period
        self._due = now + wait
        self._tries = 0
        self._rest: Pose | None = None  # where the pose has been since `_still_since`
        self._began = self._still_since = now
        self._start = Pose(0, 0, 0)

    def hurry(self) -> None:
        self._due = -math.inf

    def command(self, pose: Pose | None, now: float, *, is_allowed: bool) -> Velocity:
        if pose is None or (self.phase is Phase.TESTING and not is_allowed):
            self.phase = Phase.WAITING
        elif self.phase is Phase.TESTING:
            return self._test(pose, now - self._began, now)
        elif not self._is_still(pose, now) or now < self._due:
            self.phase = Phase.WAITING
        elif self.phase is Phase.READY and is_allowed:
            self.phase = Phase.TESTING
            self._began = now
            self._start = pose
        else:
            self.phase = Phase.READY
        return STOP

    def _is_still(self, pose: Pose, now: float) -> bool:
        if self._rest is None or self._has_moved(self._rest, pose) or self._turn(self._rest, pose) > 0.2:
            if self._rest is not None and now - self._began > _STILL_SECONDS:  # not just the end of its last drive
                self.hurry()
            self._rest = pose
            self._still_since = now
        return now - self._still_since >= _STILL_SECONDS

    def _test(self, pose: Pose, seconds: float, now: float) -> Velocity:
        side = -1 if self._tries % 2 else 1
        drift = 0.0 if seconds < _WARNING_SECONDS else _DRIFT_SHARE * self._drift.allowance
        has_strayed = self._has_moved(self._start, pose, drift)
        if seconds < _WARNING_SECONDS:
            has_strayed |= self._turn(self._start, pose) > 0.2
        if not has_strayed and seconds < _WARNING_SECONDS + _TURNING_SECONDS + _WATCHING_SECONDS:
            return Velocity(0.0, side * _RATE) if 0 <= seconds - _WARNING_SECONDS < _TURNING_SECONDS else STOP
        share = side * wrap(pose.yaw - self._start.yaw) / (_RATE * _TURNING_SECONDS)
        self.phase = Phase.PASSED if 0.45 < share < 1.5 and not has_strayed else Phase.WAITING
        self._due = now + self._period * min(_LONGEST_WAIT, 1 + self._tries // 2)
        self._tries = self._tries + 1
        self._rest = None
        self._began = now
        return STOP

    def _has_moved(self, before: Pose, after: Pose, drift: float = 0.0) -> bool:
        return math.dist(before[:2], after[:2]) > 0.04 + 6 * self._noise.position + drift

    def _turn(self, before: Pose, after: Pose) -> float:
        return abs(wrap(after.yaw - before.yaw)) - 5 * self._noise.yaw
