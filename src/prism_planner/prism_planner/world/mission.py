"""A mission: the floor, the robots and their tasks. A robot's or a task's id is its place in its list."""

from dataclasses import dataclass, field

from prism_planner.world.floor import Floor
from prism_planner.world.grid import Grid
from prism_planner.world.models import MODELS, Model
from prism_planner.world.radio import RadioSettings

DEFAULT_CELL_SIZE = 0.5
STEP_SECONDS = 3.0  # What a step of a release time, or of a planned wait, lasts on ROS.


@dataclass(frozen=True)
class Robot:
    name: str
    start: int
    model: Model = MODELS["burger"]
    pose_topic: str = ""
    cmd_vel_topic: str = ""
    cmd_vel_stamped: bool | None = None  # None: what the model takes on this ROS distribution


@dataclass(frozen=True)
class Task:
    start: int
    goal: int
    robot: int | None = None  # the only robot that may do it
    release: int = 0
    begun: bool = False  # Its robot starts on its start, already carrying it.


@dataclass(frozen=True)
class Mission:
    floor: Floor
    robots: tuple[Robot, ...]
    tasks: tuple[Task, ...]
    parking: tuple[int, ...] = ()
    radio: RadioSettings = field(default_factory=RadioSettings)

    @property
    def grid(self) -> Grid:
        return self.floor.grid

    @property
    def names(self) -> list[str]:
        return [robot.name for robot in self.robots]


def why_unreachable(task: Task, grid: Grid, robots: tuple[Robot, ...]) -> str | None:
    regions = grid.regions
    candidates = robots if task.robot is None else robots[task.robot : task.robot + 1]
    if not any(regions[robot.start] == regions[task.start] for robot in candidates):
        who = "no robot can" if task.robot is None else f"{candidates[0].name} cannot"
        return f"{who} reach its start {grid.label(task.start)}"
    if regions[task.start] != regions[task.goal]:
        return f"its goal {grid.label(task.goal)} cannot be reached from its start {grid.label(task.start)}"
    return None
