"""One simulated robot: its base, what motion capture says of it, and what can go wrong with either."""

import math
import random
from collections import deque
from typing import NamedTuple

from prism_common.model.conditions import Conditions
from prism_common.model.kernel import quick
from prism_common.model.motion import STOP, Limits, Pose, Velocity
from prism_common.model.robot_models import Model
from prism_sim.wheels.kernel import Base
from prism_sim.wheels.localizer import Localizer

_YAW_NOISE = 0.003, 2.0  # radians: at the least, and for each metre of noise in the position
_GRIP_SECONDS = 1.0  # for which a patch of floor has the same grip
_FIRMWARE_TIMEOUT = 0.6  # seconds; the longest of any model
_EPSILON = 1e-6
_REFLEX = Velocity(-0.1, 0.0)
_REFLEX_SECONDS = 0.5  # after the bumper is released


@quick
class PoseReport(NamedTuple):
    time: float  # at which it was measured
    pose: Pose | None  # None is what a driver sends for a hidden body


class SimulatedRobot:
    def __init__(self, pose: Pose, model: Model, conditions: Conditions, seed: str) -> None:
        self.base = Base(pose, Limits.of(model))
        self.has_failed = False  # Its wheels do not even turn.
        self.is_stalled = self.is_blind = self.is_flat = self.is_docked = False
        self.action: Velocity | None = None  # what the base's own docking action wants
        self.moves_by_itself = False  # It then ignores commands.
        self._reflex_until = -math.inf
        self._conditions = conditions
        self._rng = random.Random(seed)
        self._localizer = Localizer(conditions.pose_drift, self._rng) if conditions.pose_drift else None
        self._tracking = "good"
        self._shown: SimulatedRobot = self  # whose body the tracking system takes for this one
        self._stuck_at = self._last = pose
        self._commands: deque[tuple[float, Velocity]] = deque()
        self._reports: deque[PoseReport] = deque()
        self._measure_at = self._grip_until = 0.0
        self._grip = 1.0, 1.0

    def track(self, how: str, shown: "SimulatedRobot | None" = None) -> None:
        """`how` is "good" or one of POSE_FAULTS."""
        self._tracking, self._shown, self._stuck_at = how, shown or self, self.base.pose

    def command(self, velocity: Velocity, now: float) -> None:
        self._commands.append((now + self._conditions.command_delay, velocity))

    def lose_driver(self, now: float) -> None:
        """The base's driver has died with the robot's computer, and its firmware stops it."""
        self.command(STOP, now + _FIRMWARE_TIMEOUT)

    def back_off(self, now: float) -> None:
        """A Create 3's reflex."""
        self._reflex_until = now + _REFLEX_SECONDS

    def drive(self, now: float, seconds: float) -> None:
        """Over the last so many seconds."""
        while self._commands and self._commands[0][0] < now - seconds / 2:
            self.base.take(self._commands.popleft()[1])
        own = self.action or (_REFLEX if now < self._reflex_until else None)
        if own is not None or self.moves_by_itself:
            self.base.take(own or STOP)
            self.moves_by_itself = own is not None
        if (slip := self._conditions.slip) and now >= self._grip_until:
            common, draw = 0.7 * self._rng.random(), self._rng.random
            self._grip = 1 - slip * (common + 0.3 * draw()), 1 - slip * (common + 0.3 * draw())
            self._grip_until = now + _GRIP_SECONDS
        if self.has_failed:
            self.base.take(STOP)
        self.base.grip = (0.0, 0.0) if self.is_stalled or self.is_flat else self._grip
        self.base.advance(seconds)

    def report(self, now: float) -> PoseReport | None:
        """What motion capture publishes now, if anything."""
        if now >= self._measure_at - _EPSILON:
            self._measure_at = (
                math.floor(now * self._conditions.pose_rate + _EPSILON) + 1
            ) / self._conditions.pose_rate
            if self._tracking not in ("mute", "hide", "freeze"):
                pose = self._stuck_at if self._tracking == "stick" else self._shown.base.pose
                if self._localizer is not None and self._tracking == "good":
                    pose = self._localizer.pose(pose, self.base.odometry)
                self._last = self._measured(pose)
            if self._tracking != "mute":
                self._reports.append(PoseReport(now, None if self._tracking == "hide" else self._last))
        is_due = self._reports and self._reports[0].time + self._conditions.pose_delay <= now + _EPSILON
        return self._reports.popleft() if is_due else None

    def _measured(self, pose: Pose) -> Pose:
        gauss, noise = self._rng.gauss, self._conditions.pose_noise
        yaw_noise = _YAW_NOISE[0] + _YAW_NOISE[1] * noise if noise else 0.0
        return Pose(gauss(pose.x, noise), gauss(pose.y, noise), gauss(pose.yaw, yaw_noise))
