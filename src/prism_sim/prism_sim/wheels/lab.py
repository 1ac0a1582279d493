"""The simulated lab: the bases, their sensors, motion capture and the mission's events.

The virtual clock and the `sim` backend both use it.
"""

import math
from collections.abc import Container, Iterable, Iterator
from itertools import chain

from prism_common.model.conditions import Conditions
from prism_common.model.events import POSE_FAULTS, Event
from prism_common.model.geometry import Point, nearest_cell
from prism_common.model.mission import STEP_SECONDS, Mission
from prism_common.model.motion import Pose
from prism_common.model.obstacles import Shape
from prism_sim.batteries import Batteries
from prism_sim.scene import Scene
from prism_sim.wheels.kernel import SimulatedRobot
from prism_sim.wheels.sensors import Readings, Sensors

PoseReport = tuple[float, Pose | None]  # with the time at which it was measured; None for a hidden body
_ROOM_BY_STANDING, _ROOM_BY_MOVING = 0.04, 0.5  # metres that a person leaves to another robot when putting one down
_REACTION = 0.7  # seconds that a person leaves a robot to stop in, beyond the delays of poses and commands
_BATTERY_PERIOD = 1.0  # seconds


class Lab:
    def __init__(
        self, mission: Mission, conditions: Conditions, seed: int, robots: Iterable[int] | None = None
    ) -> None:
        """If `robots` is given, the lab has only those robots of the mission."""
        self.robots: dict[int, SimulatedRobot] = {}
        self.scene = Scene(mission, STEP_SECONDS)
        self.batteries = Batteries(mission)
        self._batteries_read_at: float | None = None
        self._sensors = Sensors(mission, conditions, seed, self.scene)
        self.has_sensors = self._sensors.are_fitted
        self.has_lidar = self._sensors.has_lidar
        self._reaction = _REACTION + conditions.pose_delay + conditions.command_delay
        self._now = self._step = 0.0
        self._lifted_at: dict[int, float] = {}
        self._mission = mission
        self._events = list(mission.events)
        self._off_floor = set(mission.late_robots)
        for number in range(len(mission.robots)) if robots is None else robots:
            place = self._bench(number) if number in self._off_floor else self._start(number)
            pose = Pose(*place, mission.floor.origin[2])
            model = mission.robots[number].model
            self.robots[number] = SimulatedRobot(pose, model, conditions, f"{seed} {number}")
            self.robots[number].track("mute" if number in self._off_floor else "good")

    def advance(self, now: float, seconds: float) -> list[tuple[int, PoseReport]]:
        """Drive on to `now`, and return the poses that are published then."""
        self._now = now
        for robot in self.robots.values():
            robot.drive(now, seconds)
        if self._mission.obstacles:  # Nobody walks before the start.
            self.scene.advance(self._step, seconds if self._step else 0, self._has_room)
        return [(number, report) for number, robot in self.robots.items() if (report := robot.report(now))]

    def sense(self, now: float) -> Iterator[tuple[int, Readings]]:
        """What the robots' own sensors publish. Call it after each `advance`."""
        return self._sensors.read(now, self.robots)

    def obstacles(self) -> dict[int, tuple[Shape, Point]]:
        """Where the boxes and people really are, by their numbers in the mission."""
        return self.scene.places()

    def read_batteries(self, now: float, off_dock: Container[int] = ()) -> Iterator[tuple[int, float]]:
        """The levels that are published now. A robot charges while it stands on a charger, unless it is `off_dock`."""
        seconds = 0.0 if self._batteries_read_at is None else now - self._batteries_read_at
        if not self._mission.battery.is_simulated or 0 < seconds < _BATTERY_PERIOD - 1e-6:
            return
        self._batteries_read_at = now
        floor = self._mission.floor
        for number, robot in self.robots.items():
            cell = floor.grid.cell_at(floor.in_cells(robot.base.pose[:2]))
            if cell is None or number in off_dock:
                cell = -1
            if robot.is_docked:  # A dock may lie beyond its charger's cell. All chargers are alike.
                cell = self._mission.chargers[0].cell
            level = self.batteries.advance(number, seconds, None if robot.base.is_moving else cell)
            robot.is_flat = level <= 0
            yield number, level

    def take_events(self, step: float) -> list[Event]:
        """Applies the events that are due. It also returns them, because some concern the radio or the nodes.

        An event that must wait delays only the later events of the same robot.
        """
        self._step = step
        if not self._events or self._events[0].step > step:
            return []
        happened = list[Event]()
        waiting = list[Event]()
        for event in self._events:
            is_next = event.robot is None or all(other.robot != event.robot for other in waiting)
            is_next &= step > 0 or event.action not in ("fail", "blind")  # A robot is seen before it fails.
            (happened if event.step <= step and is_next and self.apply(event) else waiting).append(event)
        self._events = waiting
        return happened

    def add(self, event: Event) -> None:
        """Queues an event that the mission does not have, or one that must be tried again."""
        self._events.insert(sum(other.step <= event.step for other in self._events), event)

    def apply(self, event: Event) -> bool:
        """Returns False if the event must wait, because a robot is put down only where there is room.

        A carried robot is put on the nearest cell that has room.
        """
        if event.robot is None or event.robot not in self.robots:
            return True
        number = event.robot
        action = event.action
        robot = self.robots[event.robot]
        if action == "carry" and event.to is not None:
            # A robot is held until its wheels have stopped, which they do once it is seen away from its route.
            robot.base.put_down(self._bench(number))
            if self._now < self._lifted_at.setdefault(number, self._now) + self._reaction:
                return False
            floor = self._mission.floor
            grid = floor.grid.for_radius(self._mission.robots[number].model.radius)
            cell = grid.cell_at(event.to)
            others = map(floor.centre, grid.outwards_from(grid.cell(*nearest_cell(event.to)) if cell is None else cell))
            places = chain([floor.in_metres(event.to)], others)
            return not robot.base.is_moving and any(self._put_down(number, place) for place in places)
        if action == "join" and number in self._off_floor and not self._put_down(number, self._start(number)):
            return False
        if action == "leave":
            robot.base.put_down(self._bench(number))
        if action in ("stall", "fail", "leave", "join", "heal"):
            robot.is_stalled = action not in ("join", "heal")
            robot.has_failed = action == "fail"
        self.batteries.levels[number] = 1.0 if action == "swap" else self.batteries.levels[number]
        if action in ("blind", "heal"):
            robot.is_blind = action == "blind"
        if action in POSE_FAULTS:
            robot.track(action, None if event.other is None else self.robots.get(event.other))
        elif action in ("fail", "leave", "join", "heal"):
            robot.track("mute" if action == "fail" else "good")
        return True

    def _put_down(self, number: int, place: Point) -> bool:
        specs = self._mission.robots
        for other, robot in self.robots.items():
            room = _ROOM_BY_MOVING if robot.base.is_moving else _ROOM_BY_STANDING
            contact = specs[number].model.radius + specs[other].model.radius
            if other != number and math.dist(robot.base.pose[:2], place) < contact + room:
                return False
        floor = self._mission.floor
        for shape, centre in self.scene.present():
            if shape.distance(centre, floor.in_cells(place)) * floor.cell_size < specs[number].model.radius + 0.05:
                return False
        self.robots[number].base.put_down(place)
        self._off_floor.discard(number)
        self._lifted_at.pop(number, None)
        return True

    def _has_room(self, shape: Shape, centre: Point, before: Point | None) -> bool:
        floor = self._mission.floor
        for number, robot in self.robots.items():
            place = floor.in_cells(robot.base.pose[:2])
            room = self._mission.robots[number].model.radius + _ROOM_BY_STANDING + robot.base.speed * self._reaction
            gap = shape.distance(centre, place)
            if gap * floor.cell_size < room + _ROOM_BY_STANDING and (not before or gap < shape.distance(before, place)):
                return False
        return True

    def _start(self, number: int) -> Point:
        return self._mission.floor.centre(self._mission.robots[number].start)

    def _bench(self, number: int) -> Point:
        """A place off the map."""
        return self._mission.floor.in_metres((-4, 2 * number))
