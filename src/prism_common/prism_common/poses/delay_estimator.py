"""How long it takes from a command to the pose that shows its effect.

Idea: stamps cannot tell, as machines share no clock and commands are late too. So compare each measured drive and
turn with what was commanded at each of many earlier times, and take the delay that has fitted best of late.
Guarantee: while a first command shows no effect, the estimate grows with the wait. Poses that never change give no
verdict of "too late".
"""

import math
from collections import deque
from itertools import islice

from prism_common.model.motion import Pose, wrap
from prism_common.model.noise import MAX_DELAY
from prism_common.poses.odometry import PERIOD, Odometry, Reading
from prism_common.poses.pose_statistics import PoseStatistics

_STEP = 2 * PERIOD  # between the delays that are tried
_TRIED = 31
_ALLOWED = round(MAX_DELAY / _STEP) + 3  # So many may be used. The last two are for the estimate's own error.
LONGEST_DELAY = (_ALLOWED - 1) * _STEP
_LEAST_INTERVAL = 0.09  # seconds between the poses that are used
_BASELINE = 3  # A motion is measured over so many of them, to stand out from the noise.
_LONGEST_BASELINE = 1.2  # seconds; in more, a robot may make over half a turn
_DECAY = 0.98
_PREFERENCE = 0.2  # the misfit that is added for each step of delay, so that noise alone leaves it short
_CLEAR_MISFIT = 40.0


class DelayEstimator:
    def __init__(self) -> None:
        self.delay = 0.0  # seconds, up to LONGEST_DELAY
        self.excess: float | None = None  # the delay, if it is clearly longer than that
        self._misfits = [0.0] * _TRIED
        self._samples: deque[tuple[float, Pose, list[Reading]]] = deque(maxlen=_BASELINE + 1)

    def add(self, pose: Pose, now: float, odometry: Odometry, noise: PoseStatistics) -> None:
        if self._samples and 0 <= now - self._samples[-1][0] < _LEAST_INTERVAL:
            return
        self._samples.append((now, pose, list(islice(odometry.readings, 0, 2 * _TRIED, 2))))
        while len(self._samples) > 2 and now - self._samples[0][0] >= 1:  # Slow poses need no longer baseline.
            self._samples.popleft()
        (then, before, old), new = self._samples[0], self._samples[-1][2]
        if not 0 < now - then < _LONGEST_BASELINE or new[0] is old[-1]:
            return
        turn = wrap(pose.yaw - before.yaw)
        heading = before.yaw + turn / 2
        distance = (pose.x - before.x) * math.cos(heading) + (pose.y - before.y) * math.sin(heading)
        # Slip and an uneven floor make errors too.
        per_metre, per_radian = 1 / (0.008 + 1.4 * noise.position), 1 / (0.05 + 1.4 * noise.yaw)
        misfits = [
            (ahead := (b.distance - a.distance - distance) * per_metre) * ahead
            + (around := (b.pose.yaw - a.pose.yaw - turn) * per_radian) * around
            for a, b in zip(old, new, strict=True)
        ]
        if max(misfits) - min(misfits) > 1:  # Even motion fits every delay, and must not wear the memory away.
            self._misfits = [_DECAY * total + misfit for total, misfit in zip(self._misfits, misfits, strict=True)]
            self._decide()

    def _decide(self) -> None:
        scores = [misfit + _PREFERENCE * place for place, misfit in enumerate(self._misfits)]
        allowed, best = min(scores[:_ALLOWED]), min(scores)
        self.delay = scores.index(allowed) * _STEP
        # A longer delay must fit worse again. If it does not, the effect has just not been seen yet.
        is_clear = min(allowed, scores[-1]) > 2 * best + _CLEAR_MISFIT
        self.excess = scores.index(best) * _STEP if is_clear else None
