"""Which poses to believe.

Idea: motion capture can fall silent, send nonsense, or take another body for this one. So a pose must be recent,
valid, and within reach of the last good one. A far pose that then holds steady is believed, since robots do get
carried. Each limit grows with the measured noise and with the time between poses. Where there is odometry, it
smooths the poses and fills the gaps between them.
Guarantee: `pose` is never older than the `stale` limit, or than 2.5 of the usual intervals (at most 0.5 s) if that is
longer. It rests on odometry alone for no more than the `bridge` limits.
"""

import math
from dataclasses import dataclass

from prism_common.model.geometry import Point
from prism_common.model.motion import Limits, Pose, wrap
from prism_common.model.parameters import parameter
from prism_common.model.troubles import Code, Trouble
from prism_common.poses.kernel import OdometryBridge, PoseStatistics

_LONGEST_BLIND_DRIVE = 0.6  # seconds; a robot that is not seen has stopped by then
_LONGEST_INTERVAL = 0.2  # seconds; with no odometry, poses must come at 5 Hz or more
_OVERDUE = 0.13  # seconds after a pose, from which odometry fills in
_NEAR_ORIGIN = 0.3  # metres


@dataclass(frozen=True)
class PoseFilterParams:
    stale: float = parameter(0.2, "s without a good pose, after which the robot stops; more for slow poses", most=60)
    jump: float = parameter(0.12, "m more than the base could have driven, at which a pose is not believed")
    twist: float = parameter(0.7, "rad more than the base could have turned, at which a pose is not believed")
    settle: float = parameter(0.5, "s for which such a pose must hold steady to be believed after all")
    bridge: float = parameter(0.4, "m that the robot may drive on odometry alone", 0, 100)
    bridge_time: float = parameter(3.0, "s for which it may do so", 0, 3600)


def may_be_at_origin(origin: Point, last: Pose | None, expected: Point | None) -> bool:
    """Exactly the origin is what some drivers say of a hidden body, and what a localizer says at its start."""
    place = expected if last is None else last[:2]
    return place is not None and math.dist(place, origin) < (_NEAR_ORIGIN if last is None else 0.02)


class PoseFilter:
    """Times are of receipt, on one clock."""

    def __init__(self, limits: Limits, params: PoseFilterParams) -> None:
        self.last_good: Pose | None = None
        self.doubted: Pose | None = None  # a far pose that is not believed yet
        self.jumps = 0  # how many far poses have been believed
        self.statistics = PoseStatistics()
        self.expected: Point | None = None  # where the robot should be before its first pose
        self.bridge = OdometryBridge(limits, self.statistics)
        self._limits = limits
        self._params = params
        self._stale = params.stale
        self._good_at = self._doubted_at = self._doubted_since = -math.inf
        self._fault: Trouble | None = Trouble(Code.NO_POSE)

    def see(self, pose: Pose | None, now: float) -> bool:
        """Returns whether there is a new `last_good`."""
        jumps = self.jumps
        if pose is None or (pose == (0, 0, 0) and not may_be_at_origin((0, 0), self.last_good, self.expected)):
            if self.doubted is not None or self._bridged(now, 0) is None:
                self._fault = Trouble(Code.INVALID_POSE)
                self.doubted = None
            return False
        if self.last_good is not None and not self._could_reach(self.last_good, pose, now - self._good_at):
            if self.doubted is None or not self._could_reach(self.doubted, pose, now - self._doubted_at):
                self._doubted_since = now
            self.doubted, self._doubted_at = pose, now
            if now - self._doubted_since < self._params.settle:
                self._fault = Trouble(Code.FAR_POSE)
                return False
            self.jumps += 1
        self.last_good = self.bridge.correct(pose, now, has_jumped=self.jumps != jumps)
        self._good_at, self.doubted = now, None
        self._stale = max(self._params.stale, 2.5 * min(self.statistics.interval, _LONGEST_INTERVAL))
        self._fault = None if self.statistics.is_known else Trouble(Code.FEW_POSES)
        return True

    def see_odometry(self, odometry: Pose, now: float) -> bool:
        """Returns whether there is a new `last_good`."""
        self.bridge.odometry.add(odometry, now)
        if (pose := self._bridged(now, _OVERDUE)) is None or self.fault(now) is not None:
            return False
        self.last_good, self._good_at = pose, now
        return True

    def fault(self, now: float) -> Trouble | None:
        return self._fault or (None if abs(now - self._good_at) <= self._stale else Trouble(Code.STALE_POSE))

    def pose(self, now: float) -> Pose | None:
        return None if self.fault(now) else self.last_good

    def _bridged(self, now: float, least_age: float) -> Pose | None:
        if not self.bridge.is_heard(now) or not self._params.bridge:
            return None
        return self.bridge.estimate(now, least_age, self._params.bridge_time, self._params.bridge)

    def _could_reach(self, before: Pose, after: Pose, seconds: float) -> bool:
        seconds, limits, noise = min(abs(seconds), _LONGEST_BLIND_DRIVE), self._limits, self.statistics
        return (
            math.hypot(after.x - before.x, after.y - before.y)
            <= limits.max_speed * seconds + self._params.jump + 4 * noise.position
            and abs(wrap(after.yaw - before.yaw)) <= limits.max_turn_rate * seconds + self._params.twist + 4 * noise.yaw
        )
