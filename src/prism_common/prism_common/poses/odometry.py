"""Dead reckoning, with its last two seconds: from the commands that were sent, or from what the wheels measured."""

import math
from collections import deque
from dataclasses import dataclass

from prism_common.model.geometry import into_frame, out_of_frame
from prism_common.model.motion import STOP, Limits, Pose, Velocity, driven, wrap

PERIOD = 0.025  # seconds between the readings that are kept
_KEPT = 80


@dataclass(slots=True)
class Reading:
    """It is never changed. It is no tuple, as slots are quicker to read."""

    pose: Pose  # in a frame of its own; the yaw is not wrapped
    distance: float
    rotation: float  # all turning, whichever way


def moved_on(pose: Pose, before: Reading, after: Reading, share: float = 1.0) -> Pose:
    """The pose after that share of the motion between two readings. Its yaw is not wrapped."""
    if after is before:
        return pose
    ahead, left = into_frame(before.pose, after.pose[:2])
    x, y = out_of_frame(pose, (share * ahead, share * left))
    return Pose(x, y, pose.yaw + share * (after.pose.yaw - before.pose.yaw))


class Odometry:
    def __init__(self, limits: Limits) -> None:
        self.readings = deque([Reading(Pose(0, 0, 0), 0, 0)] * _KEPT, maxlen=_KEPT)  # the newest first
        self._limits = limits
        self._time: float | None = None  # of the newest reading

    def advance(self, now: float) -> None:
        if self._time is None or not -PERIOD <= now - self._time <= _KEPT * PERIOD:  # The clock has jumped.
            self._time = now
        while self._time < now - PERIOD / 2:
            self._time += PERIOD
            self.readings.appendleft(self._next(self.readings[0]))

    def ago(self, seconds: float) -> Reading:
        return self.readings[round(seconds / PERIOD)]

    def _next(self, reading: Reading) -> Reading:
        return reading


class CommandOdometry(Odometry):
    """Where the base would be if it did at once, and exactly, what it was told."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(limits)
        self.velocity = STOP  # of the wheels, which take time to follow a command
        self._command = STOP

    def command(self, velocity: Velocity) -> None:
        """From the time of the last `advance`."""
        self._command = velocity

    def _next(self, reading: Reading) -> Reading:
        if self.velocity == self._command == STOP:
            return reading
        before, self.velocity = self.velocity, self._limits.ramp(self.velocity, self._command, PERIOD)
        distance = (before.forward + self.velocity.forward) * PERIOD / 2
        return _after(reading, distance, (before.turn + self.velocity.turn) * PERIOD / 2)


class WheelOdometry(Odometry):
    def __init__(self, limits: Limits) -> None:
        super().__init__(limits)
        self.heard_at = -math.inf
        self._last: Pose | None = None

    def add(self, pose: Pose, now: float) -> None:
        """A pose in the base's own frame. A step that no base could make, as when it restarts, is left out."""
        self.advance(now)
        last, seconds, self._last, self.heard_at = self._last, min(1.0, abs(now - self.heard_at)) + 0.2, pose, now
        if last is not None and pose != last:
            turn = wrap(pose.yaw - last.yaw)
            distance, aside = into_frame((last.x, last.y, last.yaw + turn / 2), pose[:2])
            is_in_reach = math.hypot(distance, aside) < self._limits.max_speed * seconds
            if is_in_reach and abs(turn) < self._limits.max_turn_rate * seconds:
                self.readings[0] = _after(self.readings[0], distance, turn)


def _after(reading: Reading, distance: float, turn: float) -> Reading:
    return Reading(driven(reading.pose, distance, turn), reading.distance + distance, reading.rotation + abs(turn))
