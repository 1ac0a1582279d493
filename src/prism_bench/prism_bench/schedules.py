"""Measures how near the schedules come to the best schedule without traffic, and how quickly they are revised.

Each mission is on an open floor, with dwells of 0 to 40 steps at both stops. It runs on the step clock, with traffic.
The best schedule is the better of two: OR-Tools' schedule, and that of PRISM's own search with 20 times its budget.
"""

import argparse
import math
import random
import threading
import time
from dataclasses import replace
from statistics import mean
from typing import NamedTuple

from prism_bench.best_schedules import Schedule, best_schedule, least_end
from prism_bench.options import is_chosen, seeds_of
from prism_bench.workers import in_parallel
from prism_common.model.battery import BatterySettings
from prism_common.model.errors import no_warnings
from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.mission import DEFAULT_CELL_SIZE, STEP_SECONDS, Charger, Dwell, Mission, Robot, Task
from prism_dispatch.allocator import Eligibility
from prism_dispatch.battery_rates import BatteryRates
from prism_dispatch.ending import Status
from prism_dispatch.scheduling.inputs import Pace, Power, Start
from prism_dispatch.scheduling.scheduler import Fleet, Scheduler
from prism_dispatch.urgency import Urgency
from prism_planner.search.graph import graph_for
from prism_sim.simulation import Options
from prism_sim.steps.step_simulator import StepSimulator
from prism_tools.csv_files import write_csv

_LONGEST_DWELL = 40
_SPARE = 1.1  # a deadline, divided by the task's delivery time in the best schedule
_LONG_SEARCH = 20  # times the budget
_BATTERY = BatterySettings(is_simulated=True, runtime=300 * STEP_SECONDS, charge_time=100 * STEP_SECONDS)
_ADDED_TASKS = 150
_NEW_TASK = "new task"


class Row(NamedTuple):
    robots: int
    tasks: int
    side: int  # of the floor, in cells
    seeds: int
    is_large: bool = False  # OR-Tools would need hours, so it starts from the result of PRISM's long search.
    has_batteries: bool = False


ROWS = {
    "5 robots": Row(5, 30, 20, 20),
    "20 robots": Row(20, 200, 32, 5, is_large=True),
    "batteries": Row(20, 200, 32, 5, is_large=True, has_batteries=True),
    _NEW_TASK: Row(100, 1000, 64, 1, has_batteries=True),
}


class Result(NamedTuple):
    """Times are in steps."""

    status: str
    end: float  # of the last unloading
    or_tools: float
    long_search: float
    bound: float
    deadlines_met: int | None  # in a second run, with a deadline for each task
    least_level: float
    planning_seconds: float

    @property
    def ratio(self) -> float:
        return self.end / min(self.or_tools, self.long_search)


def rows(given: argparse.Namespace) -> list[str]:
    return list(ROWS)


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    names = [name for name in ROWS if is_chosen(name, given) and name != _NEW_TASK]
    trials = [(name, seed) for name in names for seed in seeds_of(given, ROWS[name].seeds, given.first_seed)]
    results = dict(in_parallel(measure, trials, given.workers, stop, "schedules"))
    table = [(*trial, *results[trial]) for trial in trials if trial in results]
    write_csv(given.out / "schedules.csv", [("row", "seed", *Result._fields), *table])
    for name in names:
        if own := [result for (row, _), result in results.items() if row == name]:
            print(f"{name}: {_summary(own, ROWS[name])}")
    if is_chosen(_NEW_TASK, given) and not stop.is_set():
        times = allocation_seconds(seeds_of(given, 1, given.first_seed)[0])
        print(f"{_NEW_TASK}: {1000 * mean(times):.1f} ms on average and {1000 * max(times):.1f} ms at most")
    return int(len(results) < len(trials) or any(result.status != "done" for result in results.values()))


def mission_for(row: Row, seed: int) -> Mission:
    """No two stops share a cell. There is a charger for every four robots, along one wall."""
    rng = random.Random(f"schedules {seed}")
    grid = Grid(row.side, row.side, bytes([1]) * row.side**2)
    count = row.robots // 4 * row.has_batteries
    chargers = tuple(Charger((2 * number + 1) * row.side // (2 * count)) for number in range(count))
    cells = rng.sample(range(2 * row.side, row.side**2), row.robots + 2 * row.tasks)
    tasks = tuple(
        Task(cells.pop(), cells.pop(), dwells=tuple(Dwell(rng.randint(0, _LONGEST_DWELL)) for _ in range(2)))
        for _ in range(row.tasks)
    )
    robots = tuple(Robot(f"r{number}", cell) for number, cell in enumerate(cells))
    battery = _BATTERY if row.has_batteries else BatterySettings()
    if row is ROWS[_NEW_TASK]:  # Its floor is twice as wide.
        battery = replace(battery, runtime=2 * battery.runtime)
    return Mission(Floor(grid, DEFAULT_CELL_SIZE), robots, tasks, chargers=chargers, battery=battery)


def measure(trial: tuple[str, int]) -> Result:
    row = ROWS[trial[0]]
    mission = mission_for(row, trial[1])
    ours, sequences = long_search(mission)
    theirs = best_schedule(mission, sequences if row.is_large else None)
    best = ours if theirs is None or ours.end < theirs.end else theirs
    simulator = StepSimulator(mission, Options(time_limit=None))
    run = simulator.run()
    is_sound = run.ending.status is Status.DONE and not any(simulator.faults(run))
    tasks = zip(mission.tasks, run.tasks, strict=True)
    return Result(
        "done" if is_sound else "failed",
        max((record.finished or math.inf) + task.dwell_at(1).steps for task, record in tasks),
        math.inf if theirs is None else theirs.end,
        ours.end,
        round(least_end(mission), 1),
        None if row.has_batteries else deadlines_met(mission, theirs or best),
        round(min((level for own in run.batteries.values() for _, level in own), default=1.0), 3),
        round(run.effort.planning_seconds, 3),
    )


def deadlines_met(mission: Mission, schedule: Schedule) -> int:
    """Each task's deadline is a tenth later than this schedule delivers it."""
    tasks = tuple(replace(task, deadline=_SPARE * schedule.arrivals[n]) for n, task in enumerate(mission.tasks))
    with no_warnings():
        run = StepSimulator(replace(mission, tasks=tasks), Options(time_limit=None)).run()
    pairs = zip(tasks, run.tasks, strict=True)
    return sum(record.finished is not None and record.finished <= (task.deadline or 0) for task, record in pairs)


def long_search(mission: Mission) -> tuple[Schedule, list[list[int]]]:
    """Returns the schedule, and each robot's sequence of tasks."""
    count = len(mission.robots)
    numbers = range(len(mission.tasks))
    eligibility = Eligibility(mission, mission.tasks)
    urgency = Urgency(mission.tasks, count)
    scheduler = Scheduler(mission, graph_for(mission), eligibility, [Pace()] * count, urgency, bool, _LONG_SEARCH)
    rates = BatteryRates(mission.battery)
    powers = [Power(robot.charge, mission.battery.low, rates.drain, rates.gain) for robot in mission.robots]
    starts = [Start(robot.start) for robot in mission.robots]
    chargers = [cell for cell, _ in mission.chargers]
    outlooks = scheduler.revise(0, numbers, numbers, Fleet(starts, powers if chargers else (), chargers))
    arrivals = {task: math.ceil(scheduler.arrival(task) or 0) for task in numbers}
    return Schedule(arrivals, math.ceil(max(outlook.end for outlook in outlooks))), list(
        map(scheduler.sequence, range(count))
    )


def allocation_seconds(seed: int) -> list[float]:
    """The processor time from each new task to the robots' orders. The working fleet gets one task in each step.

    Each task has a priority or a deadline. A task with neither would only join the backlog, which takes no time.
    """
    mission = mission_for(ROWS[_NEW_TASK], seed)
    rng = random.Random(seed)
    simulator = StepSimulator(mission, Options(time_limit=None, trace=False))
    dispatch = simulator.dispatcher.dispatch
    times = [0.0]

    def timed(now: float) -> list[int]:
        began = time.process_time()
        robots = dispatch(now)
        times[-1] += time.process_time() - began
        return robots

    simulator.dispatcher.dispatch = timed  # type: ignore[method-assign]
    with no_warnings():
        simulator.step()
        for step in range(1, _ADDED_TASKS + 1):
            task = replace(rng.choice(mission.tasks), release=step)
            task = replace(task, priority=rng.randint(1, 3)) if step % 2 else replace(task, deadline=step + 300)
            simulator.dispatcher.add(task)
            times.append(0.0)
            simulator.step()
    return times[1:]


def _summary(results: list[Result], row: Row) -> str:
    ratios = [result.ratio for result in results]
    met = [result.deadlines_met for result in results]
    text = (
        f"the last unloading is {mean(ratios):.3f} of the best schedule's, and {max(ratios):.3f} at worst; "
        f"{mean(own.end / own.or_tools for own in results):.3f} of OR-Tools'; "
        f"{mean(own.end / own.bound for own in results):.3f} of the bound"
    )
    if row.has_batteries:
        return f"{text}; least battery {min(result.least_level for result in results):.0%}"
    return f"{text}; {sum(filter(None, met)) / (row.tasks * len(results)):.1%} of deadlines met"
