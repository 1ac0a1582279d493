"""The settings and the result of one run of an experiment."""

from typing import NamedTuple

RANDOM_TASKS = "random"


class Case(NamedTuple):
    map: str
    scenario: int
    robots: int
    tasks: int
    range: str = "min"
    comm: str = "proximity"
    planner: str = "prism"  # or a baseline, or an outside solver
    allocator: str = "lookahead"
    optimal: bool = False
    packets: bool = True
    source: str = "scenario"  # or RANDOM_TASKS: endpoints are drawn at random, so tasks may share them
    loss: float = 0.0
    delay: int = 0
    crashes: int = 0  # robots that fail, early in the run
    seed: int = 0
    time_limit: float = 120.0


class Result(NamedTuple):
    status: str  # as in a run file, or "invalid" if the check found a fault
    cost: float = 0
    makespan: float = 0
    lower_bound: float = 0
    planning_seconds: float = 0
    seconds: float = 0  # processor time of the whole run
    replan_p99_seconds: float = 0
    peak_mb: float = 0  # the worker process's peak so far, which may come from an earlier run
