"""Where the robot is now, from poses that are late and noisy: a Smith predictor (Smith, 1957) after a filter.

Idea: a pose shows the effect of the commands up to one delay ago. Move the last estimate on by those commands, and
pull it towards the pose, more gently the more noise there is. Then add the commands that no pose shows yet.
Guarantee: with a true model and delay the prediction has no lag, however hard the noise is filtered.
"""

import math
from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.motion import Limits, Pose, wrap
from prism_common.poses.kernel import CommandOdometry, DelayEstimator, PoseStatistics, Reading, moved_on

_LEAST_SMOOTHING = 0.1  # seconds
_SMOOTHING_PER_METRE, _SMOOTHING_PER_RADIAN = 24.0, 6.0  # seconds for each unit of noise
_SMOOTHING_AT_REST = 4.0  # times as much, at the most
_TRACTION_DISTANCE = 0.8  # metres over which slip is learned


@quick
class Correction(NamedTuple):
    """What one pose changed in the estimate, beside the motion that was expected."""

    shift: Pose
    distance: float
    rotation: float


class PoseEstimator:
    def __init__(self, limits: Limits, noise: PoseStatistics) -> None:
        self.odometry = CommandOdometry(limits)
        self.delays = DelayEstimator()
        self._noise = noise
        self._pose: Pose | None = None  # filtered, and as late as the poses are
        self._reading = self.odometry.ago(0)  # that belongs to it
        self._seen_at = self._moved_at = -math.inf
        self._traction = 1.0  # metres driven for each metre commanded

    def start_again(self) -> None:
        """Take the next pose as it is."""
        self._pose = None

    def see(self, pose: Pose, now: float) -> Correction:
        self.odometry.advance(now)
        self.delays.add(pose, now, self.odometry, self._noise)
        reading, seconds = self.odometry.ago(self.delays.delay), abs(now - self._seen_at)
        distance, rotation = reading.distance - self._reading.distance, reading.rotation - self._reading.rotation
        expected = pose if self._pose is None else self._moved_on(self._pose, reading)
        if self._pose is None or distance:
            self._moved_at = now
        # The longer it has stood, the more poses are averaged.
        smoothing = _SMOOTHING_PER_METRE * self._noise.position
        smoothing = min(_SMOOTHING_AT_REST * smoothing, max(smoothing, now - self._moved_at))
        gain = 1 - math.exp(-seconds / max(_LEAST_SMOOTHING, smoothing))
        yaw_gain = 1 - math.exp(-seconds / max(_LEAST_SMOOTHING, _SMOOTHING_PER_RADIAN * self._noise.yaw))
        shift = Pose(
            gain * (pose.x - expected.x), gain * (pose.y - expected.y), yaw_gain * wrap(pose.yaw - expected.yaw)
        )
        if distance > 0:
            ahead = shift.x * math.cos(expected.yaw) + shift.y * math.sin(expected.yaw)
            self._traction = min(1.1, max(0.6, self._traction + ahead / _TRACTION_DISTANCE))
        self._pose = Pose(expected.x + shift.x, expected.y + shift.y, wrap(expected.yaw + shift.yaw))
        self._reading, self._seen_at = reading, now
        return Correction(shift, abs(distance), abs(rotation))

    def predict(self, now: float) -> Pose | None:
        """Where the robot will be when a command that is sent now takes effect."""
        self.odometry.advance(now)
        return self.earlier(0)

    def earlier(self, seconds: float) -> Pose | None:
        """Where the commands up to so long ago have brought the robot."""
        return None if self._pose is None else self._moved_on(self._pose, self.odometry.ago(seconds))

    def _moved_on(self, pose: Pose, reading: Reading) -> Pose:
        return moved_on(pose, self._reading, reading, self._traction)
