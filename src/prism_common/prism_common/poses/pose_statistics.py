"""How noisy poses are, and how often they come.

Idea: over a fraction of a second a robot moves almost evenly. So the distance of a pose from the line between the
poses before and after it is nearly all noise.
Guarantee: it uses medians, so that a start, a stop or a jump does not change the result.
"""

import math
from collections import deque
from statistics import median

from prism_common.model.motion import Pose, wrap

_LEAST_INTERVAL = 0.04  # seconds; poses that come faster add work and little knowledge
_LEAST_SAMPLES, _MOST_SAMPLES = 6, 120
_SLOW_INTERVAL = 0.3  # seconds; for poses that are slower, a robot would wait too long for so many
# The median size of a normal error with deviation 1, in two dimensions and in one.
_MEDIAN_IN_PLANE, _MEDIAN_ON_LINE = 1.177, 0.674


class PoseStatistics:
    def __init__(self) -> None:
        self.position = self.yaw = 0.0  # standard deviations: metres on each axis, and radians
        self.interval = 0.0  # seconds
        self._count = 0
        self._recent: deque[tuple[float, Pose]] = deque(maxlen=3)
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=_MOST_SAMPLES)

    @property
    def is_known(self) -> bool:
        return self._count >= (_LEAST_SAMPLES if self.interval < _SLOW_INTERVAL else 2)

    @property
    def least_position(self) -> float:
        """The position's noise is very likely to be at least this."""
        return self.position / (1 + 2.5 / math.sqrt(len(self._samples) or 1))

    def add(self, pose: Pose, now: float) -> None:
        if self._recent and 0 <= now - self._recent[-1][0] < _LEAST_INTERVAL:
            return
        self._recent.append((now, pose))
        if len(self._recent) < 3 or not self._recent[0][0] < self._recent[1][0] < now:
            return
        (first, a), (middle, b), _ = self._recent
        self._count += 1
        if b == pose and self.position:  # Tracking is frozen, which says nothing of its noise.
            return
        share = (middle - first) / (now - first)
        scale = math.sqrt(1 + share**2 + (1 - share) ** 2)
        off = math.hypot(a.x + share * (pose.x - a.x) - b.x, a.y + share * (pose.y - a.y) - b.y)
        turned = abs(share * wrap(pose.yaw - b.yaw) - (1 - share) * wrap(b.yaw - a.yaw))
        self._samples.append((off / scale, turned / scale, now - middle))
        if self._count <= 20 or self._count % 10 == 0:
            off, turned, self.interval = map(median, zip(*self._samples, strict=True))
            self.position, self.yaw = off / _MEDIAN_IN_PLANE, turned / _MEDIAN_ON_LINE
