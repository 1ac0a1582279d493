"""The noise and delay of a robot's poses, from samples of them. No I/O."""

import math
from collections.abc import Sequence
from statistics import fmean, median

from prism_common.model.motion import Pose, wrap
from prism_common.model.robot_models import WHEEL_ACCELERATION

# An age outside this range, in seconds, is more likely a difference between two clocks than a delay.
_LEAST_AGE, _MOST_AGE = -0.02, 2.0
_DELAYS = [hundredths / 100 for hundredths in range(301)]


def mean_pose(poses: Sequence[Pose]) -> Pose:
    yaw = math.atan2(fmean(math.sin(pose.yaw) for pose in poses), fmean(math.cos(pose.yaw) for pose in poses))
    return Pose(fmean(pose.x for pose in poses), fmean(pose.y for pose in poses), yaw)


def noise_of(poses: Sequence[Pose]) -> tuple[float, float]:
    """Standard deviations of a robot that stands still: per axis in metres, and of its heading in radians."""
    mean = mean_pose(poses)
    freedom = max(1, len(poses) - 1)
    position = math.hypot(*(math.dist(pose[:2], mean[:2]) for pose in poses))
    heading = math.hypot(*(wrap(pose.yaw - mean.yaw) for pose in poses))
    return position / math.sqrt(2 * freedom), heading / math.sqrt(freedom)


def stamp_delay(ages: Sequence[float]) -> float | None:
    """The poses' delay. Each age is a pose's time of receipt minus its stamp. None if the two clocks clearly differ."""
    age = median(ages) if ages else math.inf
    return max(0.0, age) if _LEAST_AGE <= age <= _MOST_AGE else None


def loop_delay(track: Sequence[tuple[float, Pose]], start: Pose, end: Pose, seconds: float) -> float:
    """The time from a command to the poses that show its effect, on the receiver's clock alone.

    The robot was told to drive steadily from time 0 for `seconds`, and went from `start` to `end`. The answer is the
    time shift at which that motion best fits the track. A fit is robust to noise, and the first changed pose is not.
    """

    def misfit(delay: float) -> float:
        total = 0.0
        for time, pose in track:
            part = min(1.0, max(0.0, (time - delay) / seconds))
            expected = start.x + part * (end.x - start.x), start.y + part * (end.y - start.y)
            total += math.dist(pose[:2], expected) ** 2
        return total

    speed = math.dist(start[:2], end[:2]) / seconds
    # Speeding up and slowing down shift the motion too, but they are not delay.
    return max(0.0, min(_DELAYS, key=misfit) - speed / (2 * WHEEL_ACCELERATION))
