"""A mission: the floor, the robots and their tasks. A robot's or a task's id is its index in its list."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from prism_common.model.areas import Area
from prism_common.model.battery import BatterySettings
from prism_common.model.events import PRESENCE, Event
from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.lidar import Lidar
from prism_common.model.obstacles import Obstacle
from prism_common.model.radio import RadioSettings
from prism_common.model.roadmap import WALL_MARGIN, least_wall_distance
from prism_common.model.robot_models import MODELS, Model
from prism_common.model.zones import Zone

DEFAULT_CELL_SIZE = 0.5
DEFAULT_ALONE_FOR = 0.5  # seconds
STEP_SECONDS = 3.0  # On ROS, one step of a release time or of a planned wait lasts this long.


@dataclass(frozen=True)
class Robot:
    name: str
    start: int
    model: Model = MODELS["burger"]
    pose_topic: str = ""
    cmd_vel_topic: str = ""
    cmd_vel_stamped: bool | None = None  # None: what the model takes on this ROS distribution
    body: str = ""  # its name in an array of poses, or its TF frame
    tf_topic: str = "/tf"
    marker_offset: tuple[float, float, float] = (0.0, 0.0, 0.0)  # the tracked point's x, y and yaw from the axle
    charge: float = 1.0  # the share of its battery with which a simulated robot starts
    scan_topic: str = ""
    odom_topic: str = ""
    lidar_offset: tuple[float, float, float] | None = None  # like `marker_offset`; None for the model's default

    @property
    def lidar(self) -> Lidar | None:
        if self.lidar_offset is None:
            return self.model.lidar
        x, y, yaw = self.lidar_offset
        return Lidar(self.model.lidar.kind if self.model.lidar else "LDS-01", x, yaw, y)

    def takes_stamped(self, ros_distro: str) -> bool:
        """Whether the base listens for TwistStamped, as opposed to Twist."""
        by_default = self.model.stamped_after_humble and ros_distro not in ("humble", "iron")
        return by_default if self.cmd_vel_stamped is None else self.cmd_vel_stamped


class Dwell(NamedTuple):
    """How a robot stands at one stop of a task. Times are steps from its arrival."""

    steps: float = 0.0  # the least time that the robot stands
    confirm: float = 0.0  # the longest wait for a confirmation; 0 if none is needed
    heading: float | None = None  # radians in the `map` frame

    @property
    def longest(self) -> float:
        return max(self.steps, self.confirm)


NO_DWELL = Dwell()


class Charger(NamedTuple):
    cell: int
    heading: float | None = None  # the heading in which a robot faces the dock


@dataclass(frozen=True)
class Task:
    start: int
    goal: int
    robot: int | None = None  # the only robot that may do it
    release: int = 0
    begun: bool = False  # Its robot stands on its start at first, and already carries it.
    name: str = ""  # any text, for reports
    via: tuple[int, ...] = ()  # stops between the start and the goal
    dwells: tuple[Dwell, ...] = ()  # one for each stop; empty if the robot stands at no stop
    priority: int = 0  # A higher one is served first.
    deadline: float | None = None  # the step by which it should be finished, from the mission's start
    after: tuple[int, ...] = ()  # It is not picked up until these tasks are over.
    robots: tuple[int, ...] = ()  # the robots that may do it, if those are several but not all. `robot` is then None.

    def allows(self, robot: int) -> bool:
        return robot == self.robot if self.robot is not None else not self.robots or robot in self.robots

    @property
    def choice(self) -> tuple[int, ...]:
        """The only robots that may do the task. Empty if any robot may."""
        return self.robots if self.robot is None else (self.robot,)

    def limited_to(self, choice: tuple[int, ...]) -> "Task":
        if len(choice) == 1:
            return replace(self, robot=choice[0], robots=())
        return replace(self, robot=None, robots=choice)

    @property
    def stops(self) -> tuple[int, ...]:
        return self.start, *self.via, self.goal

    def dwell_at(self, stop: int) -> Dwell:
        return self.dwells[stop] if self.dwells else NO_DWELL


class Demand(NamedTuple):
    """Tasks that come at random. Times are in steps."""

    routes: tuple[Task, ...]  # Each task is a copy of one of these.
    rate: float  # tasks a step, on average
    since: float
    until: float
    within: float | None = None  # from a task's release to its deadline


@dataclass(frozen=True)
class PoseSettings:
    """Where real robots' poses come from, and how to bring them into the `map` frame."""

    source: str = "topic"
    topic: str = ""  # of an array of poses
    scale: float = 1.0  # metres for each of the source's units
    up: str = "z"
    transform: tuple[float, float, float] = (0.0, 0.0, 0.0)  # the source's origin as x, y and yaw in the map


class Place(NamedTuple):
    """A place that a mission gives as coordinates."""

    at: tuple[float, float]
    is_in_metres: bool
    radius: float  # of the robot that must have room there


class Fit(NamedTuple):
    """The robots, places and keep-out areas for which a floor is fitted to its building."""

    radii: tuple[float, ...]  # of the fleet's models
    places: tuple[Place, ...] = ()  # the most important first
    # Gives the areas that robots must keep out of, once it is known where the cells lie.
    keep_out: Callable[[Floor], Sequence[Area]] | None = None


@dataclass(frozen=True)
class MapSource:
    """A map in metres, and the settings for the grid that is made from it."""

    file: Path | None  # a map_server YAML file; None for a topic
    topic: str  # of a nav_msgs/OccupancyGrid
    cell_size: float
    clearance: float  # of the largest robot
    is_absolute: bool = True  # If not, the topic is inside the fleet's namespace.
    fit: Fit | None = None  # None for a plain grid along the image's axes


@dataclass(frozen=True)
class Mission:
    floor: Floor
    robots: tuple[Robot, ...]
    tasks: tuple[Task, ...]
    parking: tuple[int, ...] = ()
    radio: RadioSettings = field(default_factory=RadioSettings)
    poses: PoseSettings = field(default_factory=PoseSettings)
    events: tuple[Event, ...] = ()  # in order of step
    name: str = field(default="", compare=False)  # any text, for reports
    source: MapSource | None = field(default=None, compare=False)  # None if the grid was given as it is
    files: tuple[Path, ...] = field(default=(), compare=False)  # all the files that it was read from
    absolute_topics: frozenset[str] = field(default=frozenset(), compare=False)  # outside the fleet's namespace
    obstacles: tuple[Obstacle, ...] = ()  # for simulations; no robot is told of them
    chargers: tuple[Charger, ...] = ()
    battery: BatterySettings = field(default_factory=BatterySettings)
    alone_for: float = DEFAULT_ALONE_FOR  # seconds for which a robot may drive without the station
    demand: tuple[Demand, ...] = field(default=(), compare=False)
    drawn: int = field(default=0, compare=False)  # how many of the last tasks were drawn from the demand

    @property
    def listed_tasks(self) -> tuple[Task, ...]:
        return self.tasks[: len(self.tasks) - self.drawn]

    @property
    def zones(self) -> tuple[Zone, ...]:
        return self.floor.zones

    @property
    def is_alone(self) -> bool:
        """Whether the robots go on driving without the station."""
        return self.alone_for > DEFAULT_ALONE_FOR

    @cached_property
    def late_robots(self) -> set[int]:
        """The robots that are not on the floor until they join."""
        first_actions = {event.robot: event.action for event in reversed(self.events) if event.action in PRESENCE}
        return {robot for robot, action in first_actions.items() if action == "join" and robot is not None}

    def is_help_coming(self, step: float) -> bool:
        """Whether a later event may free a fleet that is stuck, so that waiting for it is no stall."""
        ends = (obstacle.since + 1 if obstacle.speed else obstacle.until for obstacle in self.obstacles)
        return any(event.helps_at > step for event in self.events) or any(step < end < math.inf for end in ends)

    def wall_clearance(self, model: Model) -> float:
        """The least distance, in metres, from the lines and arcs on which such a robot drives to a wall of the map."""
        if self.floor.is_fitted:
            return least_wall_distance(model.radius, self.floor.cell_size)
        return self.floor.cell_size / 2 if self.source is None else self.source.clearance

    def lane(self, model: Model) -> float:
        """Half the width of such a robot's lane, in metres. Anything inside the lane is in its way. No wall is."""
        return model.radius + min(0.04, 0.3 * (self.wall_clearance(model) - model.radius))

    @property
    def grid(self) -> Grid:
        return self.floor.grid

    @property
    def robot_ids(self) -> range:
        return range(len(self.robots))

    @cached_property
    def last_release(self) -> int:
        return max((task.release for task in self.tasks), default=0)

    @property
    def radii(self) -> list[float]:
        return [robot.model.radius for robot in self.robots]

    def grid_for(self, robot: int) -> Grid:
        """The part of the grid on which this robot may drive."""
        return self.grid.for_radius(self.robots[robot].model.radius)

    @property
    def names(self) -> list[str]:
        return [robot.name for robot in self.robots]


def why_impossible(task: Task, floor: Floor, robots: tuple[Robot, ...], chargers: tuple[Charger, ...]) -> str | None:
    """Why no robot can do the task, or None. Unlike `why_unreachable`, it names the zones that are the cause."""
    reason = why_unreachable(task, floor.grid, robots, chargers)
    if reason is None or floor.zoning is None or any(cell in task.stops for cell, _ in chargers):
        return reason
    for robot in _candidates(task, robots):
        for cell in task.stops:
            if cause := floor.why_closed(cell, robot.model.radius):
                return f"{floor.label(cell)} is closed to a {robot.model.name}: it {cause}"
    names = list(dict.fromkeys(zone.name for zone in floor.zones if zone.keep_out))
    # A roadmap is fitted round the keep-out areas, so even without their rules it has no way through them.
    if not names or (not floor.is_fitted and why_unreachable(task, floor.bare.grid, robots)):
        return reason
    return f"{reason}; robots must keep out of {', '.join(names[:5])}" + " and more" * (len(names) > 5)


def why_unreachable(
    task: Task, grid: Grid, robots: tuple[Robot, ...], chargers: tuple[Charger, ...] = ()
) -> str | None:
    regions = grid.regions
    candidates = _candidates(task, robots)
    if not any(regions[robot.start] == regions[task.start] for robot in candidates):
        nobody = "none of the robots that may do it can" if task.robots else "no robot can"
        who = nobody if task.robot is None else f"{candidates[0].name} cannot"
        return f"{who} reach its start {grid.label(task.start)}"
    for cell in task.stops:
        if regions[cell] != regions[task.start]:
            stop = "goal" if cell == task.goal else "stop"
            return f"its {stop} {grid.label(cell)} cannot be reached from its start {grid.label(task.start)}"
        if any(cell == charger.cell for charger in chargers):
            return f"{grid.label(cell)} is a charger, which a robot may hold for hours"
    if grid.widest and not any(can_reach(robot, task.stops, grid) for robot in candidates):
        model = min((robot.model for robot in candidates), key=lambda model: model.radius)
        who = "the robots that may do it" if task.robot is None else candidates[0].name
        width = 2 * (model.radius + WALL_MARGIN)
        return f"the way to its stops is too narrow for {who}: a {model.name} needs {width:.2f} m"
    return None


def _candidates(task: Task, robots: tuple[Robot, ...]) -> Sequence[Robot]:
    return [robots[robot] for robot in task.choice] or robots


def can_reach(robot: Robot, cells: Iterable[int], grid: Grid) -> bool:
    regions = grid.for_radius(robot.model.radius).regions
    return all(regions[cell] == regions[robot.start] for cell in cells)
