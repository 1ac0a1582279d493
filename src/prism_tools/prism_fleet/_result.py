"""The result of a run."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from prism_fleet._mission import Cell
from prism_recording.bags.reader import read_run_or_bag
from prism_recording.run_file import Run
from prism_recording.run_summary import summary_text


@dataclass(frozen=True)
class TaskResult:
    """Times are in steps, or on wheels in seconds from the mission's start. None means that it has not happened."""

    id: int
    name: str
    start: Cell
    goal: Cell
    robot: str | None
    started: float | None
    finished: float | None
    cancelled: bool
    visited: tuple[float, ...] = ()  # the time of arrival at each stop of `via`
    unconfirmed: tuple[int, ...] = ()  # the stops, from 0 for the start, at which no confirmation came in time
    deadline: float | None = None
    missed_deadline: bool = False
    after: tuple[int, ...] = ()  # the tasks that must be over before it is picked up
    robots: tuple[str, ...] = ()  # the only robots that may do it; empty if any robot may


class Result:
    """The content of a run file. Get one from a `Simulation`, or from `load_result`."""

    def __init__(self, _run: Run) -> None:
        self._run = _run

    def __str__(self) -> str:
        return summary_text(self._run)

    @property
    def status(self) -> str:
        """One of done, unsolvable, stalled, timeout and interrupted."""
        return self._run.ending.status.value

    @property
    def reason(self) -> str:
        """For a run that is not done: which robots were stuck, and where."""
        return self._run.ending.reason

    @property
    def sum_of_costs(self) -> float:
        """A robot's cost is the time of its last move."""
        return sum(self._run.costs)

    @property
    def makespan(self) -> float:
        return max(self._run.costs)

    @property
    def throughput(self) -> float:
        """Tasks finished per step, or on the clock of seconds per second."""
        return self._run.throughput

    @property
    def mean_wait(self) -> float | None:
        """The mean time from a task's release to its pick-up, over the tasks that were picked up."""
        return self._run.mean_wait

    @property
    def planning_seconds(self) -> float:
        return self._run.effort.planning_seconds

    @property
    def frames(self) -> int | None:
        """The number of radio frames that all robots sent. None for a run without the mesh."""
        return None if self._run.radio is None else self._run.radio.frames

    @property
    def bytes(self) -> int | None:
        """The encoded size of all radio frames. None for a run without the mesh."""
        return None if self._run.radio is None else self._run.radio.bytes

    @property
    def fallbacks(self) -> int:
        """In a run with your own solver, how many plans PRISM's solvers made in its place."""
        return self._run.fallbacks

    @property
    def paths(self) -> dict[str, list[Cell]]:
        """Each robot's cell at each step. A robot stays on its last cell. Empty for a run on wheels."""
        mission = self._run.mission
        return {
            name: list(map(mission.grid.xy, path))
            for name, path in zip(mission.names, self._run.paths or (), strict=False)
        }

    @property
    def tracks(self) -> dict[str, list[tuple[float, float, float, float]]]:
        """Each robot's t, x, y and yaw in the map frame. Empty for a run in the step simulator."""
        return dict(zip(self._run.mission.names, map(list, self._run.tracks or ()), strict=False))

    @property
    def batteries(self) -> dict[str, list[tuple[float, float]]]:
        """The time and the level, from 0 for flat to 1 for full, for each robot that has a battery."""
        return {self._run.mission.robots[robot].name: list(rows) for robot, rows in self._run.batteries.items()}

    @property
    def tasks(self) -> list[TaskResult]:
        mission = self._run.mission
        missed = self._run.missed_deadlines
        results = []
        for number, (task, record) in enumerate(zip(mission.tasks, self._run.tasks, strict=True)):
            start, goal = mission.grid.xy(task.start), mission.grid.xy(task.goal)
            robot = None if record.robot is None else mission.robots[record.robot].name
            outcome = record.started, record.finished, record.cancelled, record.visited, record.unconfirmed
            choice = tuple(mission.robots[robot].name for robot in task.choice)
            terms = self._run.deadline_of(number), number in missed, task.after, choice
            results.append(TaskResult(number, task.name, start, goal, robot, *outcome, *terms))
        return results

    def save(self, path: str | PathLike[str]) -> None:
        """Write the run file, which `prism report` reads."""
        self._run.write(Path(path))


def load_result(path: str | PathLike[str]) -> Result:
    """Read a run file, a bag, or the output folder of a run on ROS."""
    return Result(read_run_or_bag(Path(path)))
