"""A base's own docking actions, which drive the simulated robot as iRobot's simulator does.

A dock stands as near its charger's centre as the walls allow. That is the hardest case, because undocking then takes
the robot farthest from the centre.
"""

import math
from collections.abc import Iterator

from prism_common.model.docks import DOCK_REACH, UNDOCK_METRES, ahead, dock_headings, meets_wall
from prism_common.model.errors import InputError
from prism_common.model.geometry import into_frame
from prism_common.model.mission import Mission
from prism_common.model.motion import STOP, Pose, Velocity, wrap
from prism_common.model.robot_models import Model
from prism_planner.docking import DockRequest
from prism_sim.wheels.kernel import SimulatedRobot

_SPEED = 0.15
_TURN_RATE = math.pi / 4
_GAIN = 3.0  # of the remaining way, for each second
_NEAREST = 0.02  # metres from the charger's centre to a docked robot's
_CONTACTS = 0.03  # metres from where it docked, within which a robot is on the dock
_CONTACTS_TURN = 0.8  # radians from the docked heading, within which the contacts at its front touch
_VISIBLE = 0.6  # metres from the docked place
_LONGEST_ACTION = 30.0  # seconds


def docked_pose(mission: Mission, cell: int, model: Model) -> Pose | None:
    """None if the walls leave no room to dock from that cell and to undock."""
    floor = mission.floor
    back = UNDOCK_METRES if model.is_create else 0.0
    for reach in (_NEAREST, DOCK_REACH):
        for heading in dock_headings(mission, cell):
            place = ahead(floor.centre(cell), heading, reach)
            if not meets_wall(floor, place, heading, -max(reach, back), model.radius + 0.02):
                return Pose(*place, wrap(heading))
    return None


class SimulatedDock:
    """All the mission's docks, as one robot meets them."""

    def __init__(self, mission: Mission, number: int, robot: SimulatedRobot) -> None:
        self.is_powered = True  # If not, no dock is visible.
        self.has_crashed = False  # A goal that the base rejects ends a TurtleBot 4's republisher.
        self._robot = robot
        self._model = model = mission.robots[number].model
        self._poses: dict[int, Pose] = {}
        self._action: Iterator[Velocity] | None = None
        self._ends_at = math.inf
        for cell, _ in mission.chargers:
            if (pose := docked_pose(mission, cell, model)) is None:
                cause = f"a {model.name} would back {UNDOCK_METRES} m into a wall; give it another place or heading"
                raise InputError(f"the charger {mission.floor.label(cell)}: {cause}", next(iter(mission.files), None))
            self._poses[cell] = pose
        pose = self._poses.get(start := mission.robots[number].start)
        is_near = pose is not None and math.dist(pose[:2], mission.floor.centre(start)) < 2 * _NEAREST
        if pose is not None and is_near and number not in mission.late_robots:
            robot.base.pose = pose
            robot.is_docked = True
        self._docked_at = robot.base.pose

    @property
    def is_docked(self) -> bool:
        return self._robot.is_docked

    @property
    def is_visible(self) -> bool:
        return self.is_powered and math.dist(self._nearest()[:2], self._robot.base.pose[:2]) < _VISIBLE

    def ask(self, request: DockRequest, now: float) -> None:
        self._ends_at = now + _LONGEST_ACTION
        self.has_crashed |= request is DockRequest.DOCK and not self.is_visible and self._model.is_create
        if request is DockRequest.CANCEL or self.has_crashed:
            self._action = iter(())
        else:
            self._action = self._dock() if request is DockRequest.DOCK else self._undock()

    def lift(self) -> None:
        """A base that is carried away is off its dock, and an action that was under way fails."""
        self._robot.is_docked = False
        self._ends_at = -math.inf

    def advance(self, now: float) -> bool:
        """Returns whether an action has ended."""
        robot = self._robot
        robot.is_docked &= math.dist(robot.base.pose[:2], self._docked_at[:2]) < _CONTACTS
        robot.is_docked &= abs(wrap(robot.base.pose.yaw - self._docked_at.yaw)) < _CONTACTS_TURN
        if self._action is None:
            return False
        robot.action = next(self._action, None) if now < self._ends_at else None
        if robot.action is None:
            self._action = None
        return self._action is None

    def _nearest(self) -> Pose:
        return min(self._poses.values(), key=lambda pose: math.dist(pose[:2], self._robot.base.pose[:2]))

    def _dock(self) -> Iterator[Velocity]:
        """The base steers by the dock's infrared beams."""
        base = self._robot.base
        goal = self._nearest()
        while self.is_visible and abs(error := wrap(goal.yaw - base.pose.yaw)) > 0.01:
            yield Velocity(0.0, _towards(error, _TURN_RATE))
        while self.is_visible and (left := -into_frame(goal, base.pose[:2])[0]) > 0.005:
            yield Velocity(_towards(left, _SPEED), 0.0)
        while base.is_moving:
            yield STOP
        self._robot.is_docked = self.is_visible
        self._docked_at = base.pose

    def _undock(self) -> Iterator[Velocity]:
        """A Create 3 goes by its odometry alone. A Kobuki has no such action."""
        base = self._robot.base
        start = self._robot.base.odometry
        if not self._model.is_create:
            self._robot.is_docked = False
            return
        while (left := UNDOCK_METRES + into_frame(start, base.odometry[:2])[0]) > 0.005:
            yield Velocity(-_towards(left, _SPEED), 0.0)
        while abs(error := wrap(start.yaw + math.pi - base.odometry.yaw)) > 0.01:
            yield Velocity(0.0, _towards(error, _TURN_RATE))


def _towards(error: float, most: float) -> float:
    return max(-most, min(most, _GAIN * error))
