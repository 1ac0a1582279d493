"""The simulated lab, with Gazebo's bodies and sensors in place of the built-in ones.

Idea: `Lab` still handles all that a mission scripts: events, batteries, and when boxes and people come and go. In each
tick the lab takes Gazebo's measurements, and says what Gazebo must do in the next tick.
Guarantee: each position that the lab publishes was measured by Gazebo.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from prism_common.model.conditions import Conditions
from prism_common.model.geometry import Point, into_frame, out_of_frame
from prism_common.model.lidar import Scan
from prism_common.model.mission import Mission
from prism_common.model.motion import STOP, Limits, Pose, Velocity, wrap
from prism_common.model.obstacles import Shape
from prism_controller.scan_guard import SCAN_AGE
from prism_sim.gazebo.timing import PHYSICS_STEP, TICK_RATE
from prism_sim.scene import Scene
from prism_sim.wheels.kernel import Base, SimulatedRobot
from prism_sim.wheels.lab import Lab, PoseReport
from prism_sim.wheels.sensors import SCAN_RATE, Readings, Sensors

_CONDITIONS = Conditions(pose_noise=0.0, scan_rate=SCAN_RATE)
_EPSILON = PHYSICS_STEP / 2
_TOUCH_TICKS = 3  # A bumper stays pressed this long, because Gazebo does not report a lasting contact in every step.


class Stamped(NamedTuple):
    time: float
    pose: Pose


_UNHEARD = Stamped(-math.inf, Pose(0, 0, 0))


@dataclass
class Measured:
    """Gazebo's latest measurements of one robot. The times are on Gazebo's clock."""

    pose: Stamped = _UNHEARD
    odometry: Stamped = _UNHEARD
    scans: deque[tuple[float, Scan]] = field(default_factory=deque)  # that are not yet published, with their times
    scanned_at: float = -math.inf
    touch_ticks: int = 0

    def add_scan(self, time: float, scan: Scan) -> None:
        self.scans.append((time, scan))
        self.scanned_at = time

    def touch(self) -> None:
        self.touch_ticks = _TOUCH_TICKS


class Changes(NamedTuple):
    """What Gazebo must do before the next tick. Robots and obstacles are known by their numbers in the mission."""

    put_down: dict[int, Pose]
    added: dict[int, Point]  # in cells
    removed: set[int]
    commands: dict[int, Velocity]
    walks: dict[int, Point]  # each person's velocity in the `map` frame


class _GazeboBase(Base):
    """Uses the built-in base's firmware. Gazebo simulates the body."""

    def __init__(self, pose: Pose, limits: Limits, measured: Measured) -> None:
        super().__init__(pose, limits)
        self.is_put_down = False  # since the last tick
        self._measured = measured
        self._last_odometry = measured.odometry.pose
        self._last_put: Point = pose[:2]

    def put_down(self, place: Point) -> None:
        """The lab puts a carried robot on the same place in each tick. Gazebo needs to be told only once."""
        if place != self._last_put or math.dist(place, self.pose[:2]) > self.speed + 0.01:
            super().put_down(place)
            self._last_put = place
            self.is_put_down = True

    def advance(self, seconds: float) -> None:
        """In a stall, Gazebo's wheels stand still. The built-in base then gives the odometry of spinning wheels."""
        pose = self.pose
        odometry = self.odometry
        super().advance(seconds)
        self.pose = pose if self.is_put_down or self._measured.pose is _UNHEARD else self._measured.pose.pose
        before, after = self._last_odometry, self._measured.odometry.pose
        self._last_odometry = after
        if any(self.grip):
            place = out_of_frame(odometry, into_frame(before, after[:2]))
            self.odometry = Pose(*place, wrap(odometry.yaw + after.yaw - before.yaw))


class _GazeboSensors(Sensors):
    def __init__(self, mission: Mission, scene: Scene, measured: Mapping[int, Measured]) -> None:
        super().__init__(mission, _CONDITIONS, 0, scene)
        self._measured = measured

    def read(self, now: float, robots: Mapping[int, SimulatedRobot]) -> Iterator[tuple[int, Readings]]:
        self._time = now
        for number, robot in robots.items():
            measured = self._measured[number]
            scan = None
            while measured.scans and measured.scans[0][0] + SCAN_AGE < measured.pose.time + _EPSILON:
                scan = measured.scans.popleft()[1]  # The scan is delayed as much as a real one.
            scan = scan if self._is_scanning(number, robot, now) else None
            yield number, Readings(robot.base.odometry, scan, self._read_bumper(number, robot))
            measured.touch_ticks = max(0, measured.touch_ticks - 1)

    def _is_touching(self, number: int, robot: SimulatedRobot) -> bool:
        return self._measured[number].touch_ticks > 0


class GazeboLab(Lab):
    def __init__(self, mission: Mission, seed: int = 0) -> None:
        """The robots and obstacles start where the world file has them."""
        super().__init__(mission, _CONDITIONS, seed)
        self.measured = {number: Measured() for number in self.robots}
        self._sensors = _GazeboSensors(mission, self.scene, self.measured)
        self._bases: dict[int, _GazeboBase] = {}
        for number, robot in self.robots.items():
            limits = Limits.of(mission.robots[number].model)
            robot.base = self._bases[number] = _GazeboBase(robot.base.pose, limits, self.measured[number])
        self._time = 0.0
        self.scene.advance(0, 0, self._has_room)
        self._in_gazebo = self.scene.places()

    def see_obstacle(self, number: int, point: Point) -> None:
        """Takes an obstacle's place from Gazebo, because a user may have moved it in the window."""
        if number in self._in_gazebo:
            self._in_gazebo[number] = self._in_gazebo[number][0], self._mission.floor.in_cells(point)

    def missing(self) -> str | None:
        """Names a measurement of the next tick that Gazebo has not sent yet. None if all have come."""
        due = self._time + 1 / TICK_RATE - _EPSILON
        for number, measured in self.measured.items():
            robot = self._mission.robots[number]
            if min(measured.pose.time, measured.odometry.time) < due:
                return f"the pose and odometry of {robot.name}"
            if robot.lidar is not None and measured.scanned_at + 1 / SCAN_RATE + SCAN_AGE < due + 2 * _EPSILON:
                return f"a scan of {robot.name}"
        return None

    def advance(self, now: float, seconds: float) -> list[tuple[int, PoseReport]]:
        self._time = min(measured.pose.time for measured in self.measured.values())
        for number, (_, place) in self._in_gazebo.items():
            self.scene.move(number, place)
        return super().advance(now, seconds)

    def obstacles(self) -> dict[int, tuple[Shape, Point]]:
        return dict(self._in_gazebo)

    def take_changes(self) -> Changes:
        """Call it once a tick, after `advance`."""
        wanted = self.scene.places()
        changes = Changes(
            put_down={number: base.pose for number, base in self._bases.items() if base.is_put_down},
            added={number: place for number, (_, place) in wanted.items() if number not in self._in_gazebo},
            removed=self._in_gazebo.keys() - wanted.keys(),
            commands={number: base.wanted if any(base.grip) else STOP for number, base in self._bases.items()},
            walks={},
        )
        self._in_gazebo = {number: self._in_gazebo.get(number, thing) for number, thing in wanted.items()}
        for number, (_, place) in self._in_gazebo.items():
            if self._mission.obstacles[number].speed:
                (x, y), (to_x, to_y) = map(self._mission.floor.in_metres, (place, wanted[number][1]))
                changes.walks[number] = (to_x - x) * TICK_RATE, (to_y - y) * TICK_RATE
        for base in self._bases.values():
            base.is_put_down = False
        return changes
