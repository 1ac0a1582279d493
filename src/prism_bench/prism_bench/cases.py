"""One run of a benchmark, and what is measured of it."""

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
    source: str = "scenario"  # or RANDOM_TASKS: endpoints drawn at random, and so shared
    loss: float = 0.0
    delay: int = 0
    crashes: int = 0  # robots that fail, early in the run
    seed: int = 0
    time_limit: float = 120.0


class Result(NamedTuple):
    status: str  # a run file's, or "invalid" if the check found a fault
    cost: float = 0
    makespan: float = 0
    lower_bound: float = 0
    planning_seconds: float = 0
    seconds: float = 0  # processor time of the whole run
    replan_p99_seconds: float = 0
    peak_mb: float = 0  # of the worker process so far, so at least this run's
