"""How much of a change in the pose may be a localizer's correction, and not a motion of the robot.

Idea: a localizer such as AMCL follows odometry, and corrects its pose each time that the robot has moved enough. That
shows as no noise at all, so it is measured apart: by how far the pose shifts sideways in each such stretch, which slip
cannot explain. A robot with odometry first expects a poor localizer, and then believes what it measures.
Guarantee: without odometry nothing is allowed, and never more than `_MOST_ALLOWED`. With motion capture the allowance
is down to a few centimetres after some metres of driving.
"""

import math

from prism_controller.kernel import Correction

_STRETCH_METRES, _STRETCH_RADIANS = 0.25, 0.2  # after which AMCL corrects a pose, by default
_FIRST_SHIFT = 0.025  # metres
_FIRST_WEIGHT, _MOST_WEIGHT = 3, 30  # stretches
_SHIFTS_ALLOWED = 12  # Corrections add up like a random walk, and a turn on the spot makes a dozen.
_OUTLIER = 4  # times the mean shift
_MOST_ALLOWED = 0.25  # metres
_ERROR_PER_SHIFT = 3  # A correction changes only a part of the error.


class Drift:
    def __init__(self) -> None:
        self.allowance = 0.0  # metres to which the corrections of a robot in motion may add up
        self._mean_shift = _FIRST_SHIFT
        self._weight = _FIRST_WEIGHT
        self._guessed = _FIRST_SHIFT  # the part of that mean which was not measured
        self._stretch = 0.0  # how much of one the robot has moved
        self._shift = 0.0  # in this stretch

    @property
    def error(self) -> float:
        """Of the poses, in metres on each axis, as far as it has been measured."""
        return _ERROR_PER_SHIFT * max(0.0, self._mean_shift - self._guessed) if self.allowance else 0.0

    def see(self, step: Correction, yaw: float, *, has_odometry: bool) -> None:
        if step.distance or step.rotation:
            self._stretch += max(step.distance / _STRETCH_METRES, step.rotation / _STRETCH_RADIANS)
            self._shift += step.y * math.cos(yaw) - step.x * math.sin(yaw)
        if self._stretch >= 1:
            self._weight = min(_MOST_WEIGHT, self._weight + 1)
            shift = min(abs(self._shift), _OUTLIER * self._mean_shift)  # A push must not raise its own allowance.
            self._mean_shift += (shift - self._mean_shift) / self._weight
            self._guessed -= self._guessed / self._weight
            self._stretch = self._shift = 0.0
        self.allowance = min(_MOST_ALLOWED, _SHIFTS_ALLOWED * self._mean_shift) if has_odometry else 0.0
