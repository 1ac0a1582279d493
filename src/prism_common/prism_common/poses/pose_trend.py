"""Detects very noisy poses that do not move while the robot is told to drive.

Idea: one noisy pose can look like motion by chance, but many cannot. Fit a line to the measured distance against the
commanded distance, over the last stretch. The slope is about 1 for a robot that drives, and 0 for a pose that is stuck.
Guarantee: a robot that drives 80 % of the commanded distance is suspected only after an error of five standard
deviations.
"""

import math
from collections import deque

from prism_common.model.geometry import into_frame
from prism_common.model.motion import Pose

_LEAST_NOISE = 0.008  # metres; with less, single poses tell sooner
_STRETCH = 10  # times the noise
_SHORTEST_STRETCH = 0.15  # metres; an error in the delay must be small beside it
_LEAST_SLOPE = 0.3
_USUAL_SLOPE = 0.8
_DEVIATIONS = 5
_MOST_AT_REST = 6  # poses that are kept of one halt
_STEP = 0.005  # metres commanded between two fits


class PoseTrend:
    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque()  # the commanded distance, and the measured
        self._last: Pose | None = None
        self._measured = 0.0
        self._fitted_at = -math.inf

    def stays_put(self, pose: Pose, commanded: float, noise: float) -> bool:
        """`commanded` is the distance that this pose should show, from any fixed start."""
        samples = self._samples
        if noise < _LEAST_NOISE:
            samples.clear()
            return False
        stretch = max(_SHORTEST_STRETCH, _STRETCH * noise)
        self._measured += 0.0 if self._last is None else into_frame(self._last, pose[:2])[0]
        self._last = pose
        if len(samples) >= _MOST_AT_REST and samples[-_MOST_AT_REST][0] == commanded:
            del samples[-_MOST_AT_REST]
        samples.append((commanded, self._measured))
        while abs(commanded - samples[0][0]) > stretch:
            samples.popleft()
        if commanded - samples[0][0] < 0.6 * stretch or abs(commanded - self._fitted_at) < _STEP:
            return False
        self._fitted_at = commanded
        middle = sum(told for told, _ in samples) / len(samples)
        spread = sum((told - middle) ** 2 for told, _ in samples)
        slope = sum((told - middle) * (shown - self._measured) for told, shown in samples) / spread
        return slope < _LEAST_SLOPE and (_USUAL_SLOPE - slope) * math.sqrt(spread) > _DEVIATIONS * noise
