"""Carries a pose forward by wheel odometry, where poses are slow, noisy or missing for a moment.

Idea: keep an anchor, and move it by what the wheels have measured since. Each pose pulls the anchor towards itself, as
in a Kalman filter whose variance grows with the distance driven. Poses with little noise replace the anchor.
Guarantee: its estimates are as late as the poses are, so the two can be mixed. It gives none beyond its limits on
distance and time.
"""

import math

from prism_common.model.motion import Limits, Pose, wrap
from prism_common.poses.delay_estimator import DelayEstimator
from prism_common.poses.odometry import WheelOdometry, moved_on
from prism_common.poses.pose_statistics import PoseStatistics

_SILENCE = 0.3  # seconds without odometry, after which it is not used
_QUIET_NOISE = 0.004  # metres
_DRIFT = 0.04**2  # the variance that a metre or a radian adds, to the position and to the yaw
_METRES_PER_RADIAN = 0.1  # what a turn counts for
_SLOW_INTERVAL = 0.25  # seconds


class OdometryBridge:
    def __init__(self, limits: Limits, noise: PoseStatistics) -> None:
        self.odometry = WheelOdometry(limits)
        self._noise = noise
        self._delays = DelayEstimator()
        self._anchor: Pose | None = None
        self._reading = self.odometry.ago(0)  # that belongs to the anchor
        self._anchored_at = -math.inf
        self._variances = math.inf, math.inf  # of the anchor's position and yaw
        self._motion = Pose(0, 0, 0)  # the sum of what was expected between slow poses

    def is_heard(self, now: float) -> bool:
        return abs(now - self.odometry.heard_at) <= _SILENCE

    def correct(self, pose: Pose, now: float, *, has_jumped: bool) -> Pose:
        """Take a pose that is believed, also for the statistics. Returns the best estimate."""
        noise, anchor, before = self._noise, self._anchor, self._reading
        if not self.is_heard(now):
            self._anchor = None
            noise.add(self._without_motion(pose), now)
            return pose
        self.odometry.advance(now)
        self._delays.add(pose, now, self.odometry, noise)
        self._reading = self.odometry.ago(self._delays.delay)
        expected = pose if anchor is None or has_jumped else moved_on(anchor, before, self._reading)
        if anchor is not None and now - self._anchored_at > _SLOW_INTERVAL:  # Such motion is uneven, but no noise.
            self._motion = Pose(*(sum_ + b - a for sum_, a, b in zip(self._motion, anchor, expected, strict=True)))
        noise.add(self._without_motion(pose), now)
        if expected is pose or noise.position <= _QUIET_NOISE:
            self._variances = math.inf, math.inf
        distance, rotation = abs(self._reading.distance - before.distance), self._reading.rotation - before.rotation
        gain, position = _weigh(self._variances[0] + _DRIFT * (distance + 0.01 * abs(rotation)), noise.position)
        yaw_gain, yaw = _weigh(self._variances[1] + _DRIFT * (distance + abs(rotation)), noise.yaw)
        self._variances, self._anchored_at = (position, yaw), now
        self._anchor = Pose(
            pose.x + (1 - gain) * (expected.x - pose.x),
            pose.y + (1 - gain) * (expected.y - pose.y),
            wrap(pose.yaw + (1 - yaw_gain) * wrap(expected.yaw - pose.yaw)),
        )
        return self._anchor

    def estimate(self, now: float, least_seconds: float, most_seconds: float, most_metres: float) -> Pose | None:
        """If the last pose is between these ages, and the robot has not driven too far since."""
        reading, before = self.odometry.ago(self._delays.delay), self._reading
        driven = abs(reading.distance - before.distance) + _METRES_PER_RADIAN * (reading.rotation - before.rotation)
        if self._anchor is None or not least_seconds <= now - self._anchored_at <= most_seconds or driven > most_metres:
            return None
        x, y, yaw = moved_on(self._anchor, before, reading)
        return Pose(x, y, wrap(yaw))

    def _without_motion(self, pose: Pose) -> Pose:
        return Pose(pose.x - self._motion.x, pose.y - self._motion.y, pose.yaw - self._motion.yaw)


def _weigh(variance: float, noise: float) -> tuple[float, float]:
    """The gain for a pose, and the variance after it."""
    gain = 1.0 if variance == math.inf or not noise else variance / (variance + noise**2)
    return gain, gain * noise**2
