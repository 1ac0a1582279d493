"""The settings of each experiment. A setting is a case that has no scenario yet."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from prism_bench.cases import RANDOM_TASKS, Case
from prism_bench.paper import MAZE, RANDOM, RANGES, ROOMS, TABLE_2, TABLE_3, WAREHOUSE


class Experiment(NamedTuple):
    summary: str
    settings: Callable[[], Iterator[Case]]
    across: str  # the field of a case that its plot has on the horizontal axis
    measures: tuple[str, ...] = ("solved_percent", "cost_over_bound", "planning_seconds")


def _robustness() -> Iterator[Case]:
    for robots in (10, 25, 50, 75, 100, 150):
        yield Case(RANDOM, 0, robots, robots, "full", planner="cbs")
        for reach in ("min", "0.1", "0.15", "0.2", "full"):
            yield Case(RANDOM, 0, robots, robots, reach)


def _papers_columns(name: str, robots: int, tasks: int) -> Iterator[Case]:
    yield Case(name, 0, robots, tasks, RANGES[name])
    yield Case(name, 0, robots, tasks, RANGES[name], "los")
    yield Case(name, 0, robots, tasks, "full", planner="tpts")


def _table_2() -> Iterator[Case]:
    for name, robots in TABLE_2:
        for tasks in (100, 200, 333) if name == MAZE else (100, 300, 1000):  # A scenario has no more tasks.
            yield from _papers_columns(name, robots, tasks)


def _table_3() -> Iterator[Case]:
    for row in TABLE_3:
        for case in _papers_columns(*row):
            yield case
            if case.planner == "prism":
                yield case._replace(allocator="manhattan")


def _packets() -> Iterator[Case]:
    for name, counts in ((RANDOM, (50, 150, 300)), (ROOMS, (30, 60, 100)), (MAZE, (10, 20, 40))):
        for robots in counts:
            for packets in (True, False):
                yield Case(name, 0, robots, robots, packets=packets)


def _optimal() -> Iterator[Case]:
    for name, counts in ((RANDOM, (10, 30, 50, 100)), (MAZE, (5, 10, 20)), (ROOMS, (30,))):
        for robots in counts:
            yield Case(name, 0, robots, robots, "full", optimal=True)
            yield Case(name, 0, robots, robots, "full", planner="cbsh2-rtc")


def _solvers() -> Iterator[Case]:
    for name, counts in ((RANDOM, (50, 100, 200, 400, 600)), (MAZE, (20, 50, 100)), (ROOMS, (30, 100, 200))):
        for robots in counts:
            for planner in ("prism", "eecbs", "lacam3"):
                yield Case(name, 0, robots, robots, "full", planner=planner)


def _crowds() -> Iterator[Case]:
    for robots in (200, 400, 800, 1000):
        yield Case(RANDOM, 0, robots, robots)
    for name, robots in ((MAZE, 60), (ROOMS, 200)):
        for comm in ("proximity", "los"):
            yield Case(name, 0, robots, 3 * robots, RANGES[name], comm)


def _lifelong() -> Iterator[Case]:
    for tasks in (1000, 10_000):
        yield Case(WAREHOUSE, 0, 100, tasks, source=RANDOM_TASKS)


def _loss() -> Iterator[Case]:
    for name in (MAZE, ROOMS):
        for tasks, seeds in ((20, 20), (40, 1)):
            perfect = Case(name, 0, 20, tasks)
            yield from (perfect, perfect._replace(loss=0.01), perfect._replace(loss=0.3))
            yield from (perfect._replace(loss=0.3, delay=2, seed=seed) for seed in range(seeds))
            yield from (perfect._replace(loss=1.0), perfect._replace(loss=0.3, delay=2, crashes=3))


EXPERIMENTS = {
    "robustness": Experiment(
        "Five radio ranges, compared with plain CBS (the paper's Figure 6)", _robustness, "robots"
    ),
    "table2": Experiment("How many tasks can be solved (the paper's Table 2)", _table_2, "tasks"),
    "table3": Experiment("Success, cost and time (the paper's Table 3)", _table_3, "tasks"),
    "packets": Experiment("Success and cost with and without info packets", _packets, "robots"),
    "optimal": Experiment("Optimal plans at full range, compared with CBSH2-RTC", _optimal, "robots"),
    "solvers": Experiment("The default solvers at full range, compared with EECBS and LaCAM3", _solvers, "robots"),
    "crowds": Experiment(
        "Up to 1,000 robots at short range",
        _crowds,
        "robots",
        ("solved_percent", "cost_over_bound", "planning_seconds", "replan_p99_seconds"),
    ),
    "loss": Experiment(
        "A radio that loses and delays frames, and robots that crash",
        _loss,
        "tasks",
        ("solved_percent", "cost_over_bound"),
    ),
    "lifelong": Experiment("10,000 tasks with shared endpoints", _lifelong, "tasks", ("seconds", "peak_mb")),
}
