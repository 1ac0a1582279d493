"""Runs and scores a benchmark problem in which each robot has a list or a stream of goals.

The score comes only from the robots' cells, by the benchmarks' own rules. It does not use PRISM's records.
"""

import math
import resource
import time
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from prism_bench.leader_load import LeaderLoad, Load
from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.mission import DEFAULT_CELL_SIZE, Mission, Robot, Task
from prism_common.model.radio import RadioSettings
from prism_dispatch.ending import STEP_LIMIT, Status
from prism_recording.check import faults
from prism_sim.simulation import Options, rare_collections
from prism_sim.steps.step_simulator import StepSimulator
from prism_sim.steps.streamed_fleet import StreamedFleet

COMPLETE = "complete"
INVALID = "invalid"


class Problem(NamedTuple):
    grid: Grid
    starts: Sequence[int]
    goals: Sequence[Iterable[int]]  # by robot. A stream may be endless, and can be read more than once.
    steps: int
    is_lifelong: bool = True  # If not, each robot has one goal, and must stay on it.


class Score(NamedTuple):
    status: str  # COMPLETE if the run finished or took all its steps, INVALID if the check failed, or the run's status
    value: float  # goals a step. With one goal for each robot: 1 if all robots were on their goals at once, or else 0.
    seconds: float  # processor time of the whole simulation


class Cost(NamedTuple):
    setup_seconds: float | None = None  # the processor time that was spent on tables before the steps
    peak_mb: int | None = None
    load: Load | None = None


class Referee:
    """Checks each step, and counts the goals. Goals count in order, and a robot reaches at most one goal in a step."""

    def __init__(self, problem: Problem) -> None:
        grid = problem.grid
        self.is_valid = True
        self.reached = 0
        self._reach = [(cell, *grid.exits(cell)) if is_free else () for cell, is_free in enumerate(grid.free)]
        self._cells = problem.starts
        self._streams = [iter(goals) for goals in problem.goals]
        self._goals = [next(stream, None) for stream in self._streams]

    def watch(self, cells: Sequence[int]) -> None:
        moves = dict(zip(self._cells, cells, strict=True))
        reach = self._reach
        self.is_valid &= len(set(cells)) == len(cells)
        self.is_valid &= all([a == b or (b in reach[a] and moves.get(b) != a) for a, b in moves.items()])  # noqa: C419
        for robot in [robot for robot, goal in enumerate(self._goals) if goal == cells[robot]]:
            self.reached += 1
            self._goals[robot] = next(self._streams[robot], None)
        self._cells = cells


def most_goals(problem: Problem) -> int:
    """An upper bound on the goals that the fleet can reach within the problem's steps.

    It ignores traffic and walls. Each trip takes its Manhattan distance, and at least one step.
    """
    reached = 0
    for start, goals in zip(problem.starts, problem.goals, strict=True):
        steps = 0
        for (x, y), (goal_x, goal_y) in pairwise(map(problem.grid.xy, chain([start], goals))):
            steps += max(1, abs(goal_x - x) + abs(goal_y - y))
            if steps > problem.steps:
                break
            reached += 1
    return reached


def mission_of(problem: Problem, reach: str) -> Mission:
    """The mission of a lifelong problem has no tasks, because its goals come from streams."""
    robots = tuple(Robot(f"r{number}", start) for number, start in enumerate(problem.starts))
    goals = [] if problem.is_lifelong else [next(iter(goals)) for goals in problem.goals]
    tasks = tuple(Task(problem.starts[robot], goal, robot, begun=True) for robot, goal in enumerate(goals))
    return Mission(Floor(problem.grid, DEFAULT_CELL_SIZE), robots, tasks, radio=RadioSettings(range=reach))


def measure(problem: Problem, reach: str, time_limit: float | None = None) -> Score:
    if problem.is_lifelong:
        return measure_streams(problem, reach, time_limit)[0]
    mission, began = mission_of(problem, reach), time.process_time()
    run = StepSimulator(mission, Options(allocator="ordered", time_limit=time_limit, steps=problem.steps)).run()
    seconds, paths = round(time.process_time() - began, 3), run.paths or ()
    is_complete = run.ending.status is Status.DONE or run.ending.reason == STEP_LIMIT
    status = INVALID if any(faults(run)) else COMPLETE if is_complete else run.ending.status.value
    filled = [[*path, *[path[-1]] * (problem.steps + 1 - len(path))] for path in paths]
    return Score(status, float(tuple(task.goal for task in mission.tasks) in zip(*filled, strict=True)), seconds)


def measure_streams(
    problem: Problem, reach: str, time_limit: float | None = None, hops: int | None = None
) -> tuple[Score, Cost]:
    """The set-up time includes the first step."""
    deadline = time.monotonic() + (time_limit or math.inf)

    def checkpoint() -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    began = time.process_time()
    referee = Referee(problem)
    load = LeaderLoad(len(problem.starts))
    fleet = StreamedFleet(mission_of(problem, reach), problem.goals, Options(), checkpoint, hops)
    status, setup = COMPLETE, None
    try:
        with rare_collections():
            referee.watch(fleet.step(lambda *_: None))
            setup = round(time.process_time() - began, 3)
            for _ in range(1, problem.steps):
                checkpoint()
                referee.watch(fleet.step(load.note_plan))
                load.end_step()
    except TimeoutError:
        status = Status.TIMEOUT.value
    seconds = round(time.process_time() - began, 3)
    peak_mb = round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    score = Score(status if referee.is_valid else INVALID, referee.reached / problem.steps, seconds)
    return score, Cost(setup, peak_mb, load.means(is_on_lanes=fleet.is_on_lanes))
