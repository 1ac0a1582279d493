"""The simulated robots' own sensors: odometry, lidar and bumper."""

import math
import zlib
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prism_common.model.conditions import Conditions
from prism_common.model.geometry import out_of_frame
from prism_common.model.kernel import quick
from prism_common.model.lidar import Scan
from prism_common.model.mission import Mission
from prism_common.model.motion import Pose
from prism_common.model.occupancy import Array
from prism_controller.scan_guard import SCAN_AGE
from prism_sim.scene import Scene
from prism_sim.wheels.kernel import SimulatedRobot
from prism_sim.wheels.simulated_lidar import KINDS, Disc, cross_section, take_scan, wall_segments

SCAN_RATE, _ODOMETRY_RATE = 5.0, 20.0  # Hz, as on a TurtleBot3


@quick
class Readings(NamedTuple):
    """What one robot publishes at one time. A field is None if that reading is not due."""

    odometry: Pose | None
    scan: Scan | None
    is_bumping: bool | None


class Sensors:
    def __init__(self, mission: Mission, conditions: Conditions, seed: int, scene: Scene) -> None:
        self._mission = mission
        self._scene = scene
        self._scan_rate = conditions.scan_rate or SCAN_RATE * bool(mission.obstacles or mission.is_alone)
        self._odometry_rate = conditions.odometry_rate or _ODOMETRY_RATE * bool(self._scan_rate)
        self.are_fitted = bool(self._odometry_rate)
        self._walls = wall_segments(mission.floor) if self._scan_rate else None
        self._rng = np.random.default_rng(zlib.crc32(f"lidar {seed}".encode()))
        self._scans: deque[tuple[float, dict[int, Scan]]] = deque()  # on their way
        self._time = 0.0
        self._lidar_started_at: dict[int, float] = {}
        self._was_bumping: dict[int, bool] = {}

    def has_lidar(self, robot: int) -> bool:
        return bool(self._scan_rate) and self._mission.robots[robot].lidar is not None

    def read(self, now: float, robots: Mapping[int, SimulatedRobot]) -> Iterator[tuple[int, Readings]]:
        before, self._time = self._time, now
        if not self.are_fitted:
            return
        is_odometry_due = _is_due(self._odometry_rate, before, now)
        if _is_due(self._scan_rate, before, now):
            self._scans.append((now + SCAN_AGE, dict(self._take_scans(robots, now))))
        scans = self._scans.popleft()[1] if self._scans and self._scans[0][0] <= now + 1e-6 else {}
        for number, robot in robots.items():
            odometry = robot.base.odometry if is_odometry_due else None
            yield number, Readings(odometry, scans.get(number), self._read_bumper(number, robot) if odometry else None)

    def _take_scans(self, robots: Mapping[int, SimulatedRobot], now: float) -> Iterator[tuple[int, Scan]]:
        specs = self._mission.robots
        segments, people = self._scenery()
        bodies = {
            height: {number: cross_section(specs[number], robot.base.pose, height) for number, robot in robots.items()}
            for height in {spec.model.heights.scan for spec in specs}
        }
        for number, robot in robots.items():
            if (lidar := specs[number].lidar) is not None and self._is_scanning(number, robot, now):
                seen = bodies[specs[number].model.heights.scan]
                discs = [*people, *(body for other, body in seen.items() if body is not None and other != number)]
                yield number, take_scan(lidar, robot.base.pose, segments, discs, self._rng)

    def _is_scanning(self, number: int, robot: SimulatedRobot, now: float) -> bool:
        spec = self._mission.robots[number]
        if robot.is_docked and spec.model.is_create:  # A TurtleBot 4 saves power.
            self._lidar_started_at[number] = now
            return False
        started_at = self._lidar_started_at.get(number, 0.0)
        return (
            spec.lidar is not None and now >= started_at + KINDS[spec.lidar.kind].start_seconds and not robot.is_blind
        )

    def _scenery(self) -> tuple[Array, list[Disc]]:
        floor = self._mission.floor
        sides = list[tuple[complex, complex]]()
        people = list[Disc]()
        for shape, (x, y) in self._scene.present():
            half = shape.size / 2
            if shape.is_round:
                people.append(Disc(complex(*floor.in_metres((x, y))), half * floor.cell_size))
            else:
                signs = (-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)
                sides += pairwise(complex(*floor.in_metres((x + dx * half, y + dy * half))) for dx, dy in signs)
        return np.concatenate((self._walls, sides)) if sides else self._walls, people

    def _read_bumper(self, number: int, robot: SimulatedRobot) -> bool | None:
        """A Create 3 reports only a change, and backs off by itself."""
        model = self._mission.robots[number].model
        if not model.has_bumper:
            return None
        is_bumping = self._is_touching(number, robot)
        if not model.is_create:
            return is_bumping
        if is_bumping:
            robot.back_off(self._time)
        has_changed = is_bumping != self._was_bumping.get(number, False)
        self._was_bumping[number] = is_bumping
        return is_bumping if has_changed else None

    def _is_touching(self, number: int, robot: SimulatedRobot) -> bool:
        floor = self._mission.floor
        place = floor.in_cells(robot.base.pose[:2])
        front = floor.in_cells(out_of_frame(robot.base.pose, (0.001, 0)))  # The bumper covers only the front half.
        radius = self._mission.robots[number].model.radius / floor.cell_size
        return any(
            shape.distance(centre, front) <= shape.distance(centre, place) < radius
            for shape, centre in self._scene.present()
        )


def _is_due(rate: float, before: float, now: float) -> bool:
    return math.floor(now * rate + 1e-6) > math.floor(before * rate + 1e-6)
