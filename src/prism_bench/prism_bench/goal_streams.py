"""Benchmarks in which each robot has a list of goals: the mission for one, and its score.

The score is taken from the paths alone, by the benchmarks' own rules, and not from what the dispatcher recorded.
"""

import time
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.mission import DEFAULT_CELL_SIZE, Mission, Robot, Task
from prism_common.model.radio import RadioSettings
from prism_dispatch.ending import STEP_LIMIT, Status
from prism_planner.prism.agent import Agent
from prism_planner.prism.orders import GoTo
from prism_recording.check import faults
from prism_sim.simulation import Options
from prism_sim.steps.step_simulator import StepSimulator

COMPLETE = "complete"


class Problem(NamedTuple):
    grid: Grid
    starts: Sequence[int]
    goals: Sequence[Sequence[int]]
    steps: int
    is_lifelong: bool = True  # If not, each robot has one goal, and must stay on it.


class Score(NamedTuple):
    status: str  # COMPLETE if it had all its steps or needed no more, "invalid" if the check failed, else the run's
    value: float  # goals a step; or for one goal each, 1 if all were on them at once and else 0
    seconds: float  # processor time of the whole simulation


def mission_of(problem: Problem, reach: str) -> Mission:
    robots = tuple(Robot(f"r{number}", start) for number, start in enumerate(problem.starts))
    tasks = [
        Task(start, goal, robot, begun=not problem.is_lifelong)
        for robot, (first, goals) in enumerate(zip(problem.starts, problem.goals, strict=True))
        for start, goal in pairwise((first, *(goals if problem.is_lifelong else goals[:1])))
    ]
    return Mission(Floor(problem.grid, DEFAULT_CELL_SIZE), robots, tuple(tasks), radio=RadioSettings(range=reach))


class _OneGoalAStep(StepSimulator):
    """The benchmarks' rule for a goal that repeats the one before: it counts only at a later step."""

    def _report(self, agent: Agent) -> None:
        order = agent.order
        if isinstance(order, GoTo) and order.stop and agent.arrived:
            if agent.cell != order.goal:  # It made way for another while it waited.
                agent.repeat_order()
            if self.board.records[order.task].started == self.now:
                return
        super()._report(agent)


def measure(problem: Problem, reach: str, time_limit: float | None = None) -> Score:
    mission, began = mission_of(problem, reach), time.process_time()
    run = _OneGoalAStep(mission, Options(allocator="ordered", time_limit=time_limit, steps=problem.steps)).run()
    seconds, paths = round(time.process_time() - began, 3), run.paths or ()
    is_complete = run.ending.status is Status.DONE or run.ending.reason == STEP_LIMIT
    status = "invalid" if any(faults(run)) else COMPLETE if is_complete else run.ending.status.value
    filled = [[*path, *[path[-1]] * (problem.steps + 1 - len(path))] for path in paths]
    if problem.is_lifelong:
        return Score(status, sum(map(goals_reached, filled, problem.goals)) / problem.steps, seconds)
    return Score(status, float(tuple(goals[0] for goals in problem.goals) in zip(*filled, strict=True)), seconds)


def goals_reached(path: Sequence[int], goals: Sequence[int]) -> int:
    """In their order, and at most one a step."""
    reached = 0
    for cell in path[1:]:
        reached += reached < len(goals) and cell == goals[reached]
    return reached
