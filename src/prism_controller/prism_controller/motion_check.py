"""Whether the robot moves as it is told.

Idea: compare what was commanded with what was measured, in two ways. The pose must not stay put while the base is
told to drive or turn. And the corrections to the estimate must not add up to more than slip and noise explain.
While the robot moves, a localizer's drift may explain some too.
Guarantee: with the noise of motion capture, a pose that stays put is noticed within 1.5 s and 0.3 m. It cannot tell
whether the pose or the base is at fault.
"""

import math
from dataclasses import dataclass

from prism_common.model.geometry import into_frame
from prism_common.model.motion import Pose, wrap
from prism_common.model.troubles import Code, Trouble
from prism_common.poses.kernel import LONGEST_DELAY, CommandOdometry, PoseStatistics
from prism_controller.drift import Drift
from prism_controller.kernel import Correction
from prism_controller.pose_trend import PoseTrend

_DELAY_ERROR = 0.15  # seconds
_MOST_SLIP = 0.5  # of the commanded motion
_PATIENCE = 0.6  # seconds for which a slow motion may show no effect, beyond the delay
_FORGETTING = 0.2  # the share of the unexplained motion that is forgotten each second
_SETTLING = 1.5  # seconds after a motion, within which a localizer has made its last correction


@dataclass(slots=True)
class _Unanswered:
    """The commanded driving, or turning, since the pose last clearly showed some."""

    pose: Pose
    reading: float  # the odometer at that time
    seconds: float = 0.0  # for which the odometer has gone on from there; a halt does not count
    checked: tuple[float, float] | None = None  # the last reading, with its time

    def start_from(self, reading: float) -> None:
        self.reading = reading
        self.seconds = 0.0
        self.checked = None

    def is_too_much(self, reading: float, now: float, visible: float, limit: float) -> bool:
        commanded = reading - self.reading
        if commanded > 0 and self.checked is not None and reading > self.checked[0]:
            self.seconds += abs(now - self.checked[1])
        self.checked = reading, now
        return commanded > 2 * visible and (commanded > max(limit, 3 * visible) or self.seconds > _PATIENCE)


class MotionCheck:
    def __init__(self, noise: PoseStatistics, drift: Drift, frozen: float) -> None:
        self.has_responded = False  # The pose has moved after a command, so the delay is known.
        self.may_repeat = False  # Poses that follow odometry are exactly the same until the wheels turn.
        self._noise = noise
        self._drift = drift
        self._frozen = frozen
        self._driving: _Unanswered | None = None
        self._turning: _Unanswered | None = None
        self._trend = PoseTrend()
        self._heading = 0.0  # by the commands, when the pose last clearly showed any motion
        self._unexplained = Pose(0, 0, 0)
        self._shift_at_rest = 0j
        self._moved_at = -math.inf
        self._last: Pose | None = None
        self._seen_at = self._changed_at = 0.0

    def start_again(self) -> None:
        """The robot has moved for a known reason, though it was not told to."""
        self._driving = self._turning = None
        self._trend = PoseTrend()
        self._unexplained = Pose(0, 0, 0)
        self._shift_at_rest = 0j

    def see(self, pose: Pose, now: float, odometry: CommandOdometry, delay: float, step: Correction) -> Trouble | None:
        """Returns the fault, if there is one."""
        stays_put = self._stays_put(pose, now, odometry, delay)
        if self.has_responded:
            stays_put |= self._trend.stays_put(pose, odometry.ago(delay).distance, self._noise.position)
        if pose != self._last or not (step.distance or step.rotation) or not self._noise.position or self.may_repeat:
            self._changed_at = now
        is_unexplained = self._is_unexplained(step, now)
        self._last, self._seen_at = pose, now
        if stays_put or now - self._changed_at > self._frozen - 1e-6:  # Real poses never repeat exactly.
            return Trouble(Code.STAYS_PUT)
        return Trouble(Code.MOVES_OTHERWISE) if is_unexplained else None

    def _stays_put(self, pose: Pose, now: float, odometry: CommandOdometry, delay: float) -> bool:
        # The pose should show `shown` by now, and must show `due`.
        longest = min(LONGEST_DELAY, delay + _DELAY_ERROR) if self.has_responded else LONGEST_DELAY
        shown, due, sent = odometry.ago(delay), odometry.ago(longest), odometry.ago(0)
        least_drive, least_turn = 0.004 + 4 * self._noise.position, 0.02 + 5 * self._noise.yaw
        driving, turning = self._driving, self._turning
        if driving is None or _has_driven(driving.pose, pose, least_drive):
            self.has_responded |= driving is not None and sent.distance - driving.reading > least_drive
            driving = _Unanswered(pose, shown.distance)
        if turning is None or abs(wrap(pose.yaw - turning.pose.yaw)) > least_turn:
            self.has_responded |= turning is not None and sent.rotation - turning.reading > 0.3
            turning = _Unanswered(pose, shown.rotation)
        has_stood = sent is odometry.oldest
        if has_stood or driving is not self._driving or turning is not self._turning:
            self._heading = shown.yaw
        if has_stood:
            driving.start_from(sent.distance)
            turning.start_from(sent.rotation)
        elif sent.distance > due.distance:  # Steering to the left and right cancels out, so it is not counted.
            turning.start_from(sent.rotation)
        self._driving, self._turning = driving, turning
        # In an arc, noisy poses show a turn sooner than a drive. A robot whose yaw is stuck would go on turning.
        steered = min(abs(due.yaw - self._heading), abs(shown.yaw - self._heading))
        return (
            driving.is_too_much(due.distance, now, least_drive, 0.04)
            or turning.is_too_much(due.rotation, now, max(0.1, least_turn), 0.6)
            or (due.distance > driving.reading and steered > max(0.6, 2.2 * least_turn))
        )

    def _is_unexplained(self, step: Correction, now: float) -> bool:
        kept = max(0.0, 1 - _FORGETTING * abs(now - self._seen_at))
        if step.distance or step.rotation:
            self._moved_at = now
        is_at_rest = abs(now - self._moved_at) > _SETTLING
        self._shift_at_rest = kept * self._shift_at_rest + complex(step.x, step.y) if is_at_rest else 0j
        total = self._unexplained
        x, y, yaw = kept * total.x + step.x, kept * total.y + step.y, kept * total.yaw + step.yaw
        size = math.hypot(x, y)
        share = max(0.0, 1 - (_MOST_SLIP * step.distance + 0.02 * step.rotation) / size) if size else 0.0
        yaw = math.copysign(max(0.0, abs(yaw) - _MOST_SLIP * step.rotation - step.distance), yaw)
        self._unexplained = Pose(share * x, share * y, yaw)
        shift = max(share * size - self._drift.allowance, abs(self._shift_at_rest))
        return shift > 0.06 + 3 * self._noise.position or abs(yaw) > 0.6 + 3 * self._noise.yaw


def _has_driven(before: Pose, after: Pose, least: float) -> bool:
    """Only forward, as a robot never reverses. Or noise could pass for driving to and fro, again and again."""
    distance = math.dist(before[:2], after[:2])
    return distance > 2 * least or (distance > least and into_frame(before, after[:2])[0] > least / 2)
