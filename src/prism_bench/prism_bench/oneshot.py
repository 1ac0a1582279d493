"""Times the first plan of a huge fleet, for PRISM and for LaCAM3 (Okumura, 2024).

Each robot has one goal, and the radio reaches all robots. LaCAM3's first plan takes every robot to its goal. PRISM's
first plan is free of conflicts only within a window, so PRISM's whole run is timed too.
"""

import argparse
import tempfile
import threading
import time
from functools import partial
from pathlib import Path

from prism_bench import outside_solvers
from prism_bench.cases import Case
from prism_bench.goal_streams import COMPLETE, INVALID, Problem, mission_of
from prism_bench.lifelong_files import find_files, read_league_instance
from prism_bench.options import is_chosen
from prism_bench.workers import in_parallel
from prism_common.formats.league import Instance
from prism_common.formats.movingai import map_text
from prism_common.model.errors import InputError
from prism_dispatch.ending import STEP_LIMIT, Status
from prism_recording.check import faults
from prism_sim.simulation import Options
from prism_sim.steps.step_simulator import StepSimulator
from prism_tools.csv_files import write_csv

_COLUMNS = ("instance", "planner", "status", "first_plan_seconds", "cpu_seconds", "arrived", "sum_of_costs", "makespan")
_Trial = tuple[str, Problem, Path | None]  # a row's name, its problem, and the program if it is not PRISM


def rows(given: argparse.Namespace) -> list[str]:
    return [file.stem for file in find_files(given.lifelong, "large", "*.json")]


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    files = [file for file in find_files(given.lifelong, "large", "*.json") if is_chosen(file.stem, given)]
    problems = {file.stem: one_goal_each(read_league_instance(file), given.steps) for file in files}
    programs = (None, given.lacam3) if given.lacam3 else (None,)
    trials = [(name, problem, program) for name, problem in problems.items() for program in programs]
    results = in_parallel(partial(_measure, time_limit=given.time_limit), trials, given.workers, stop, "oneshot")
    table = sorted((name, "lacam3" if program else "prism", *row) for (name, _, program), row in results)
    write_csv(given.out / "oneshot.csv", [_COLUMNS, *table])
    for row in (_COLUMNS, *table):
        print("{:20}{:8}{:>10}{:>20}{:>13}{:>9}{:>14}{:>10}".format(*row))
    complete = sum(row[2] in (COMPLETE, Status.DONE.value) for row in table)
    print(f"oneshot: {complete} of {len(trials)} runs were complete and valid; see {given.out / 'oneshot.csv'}")
    return int(complete < len(trials))


def one_goal_each(instance: Instance, steps: int | None) -> Problem:
    """Each robot in turn takes the first task cell that it can reach, and that is no robot's start or goal.

    If a goal were also a start, the robots would leave their goals to rest. LaCAM3's robots must stay on them.
    """
    regions = instance.grid.regions
    starts = set(instance.starts)
    cells = dict.fromkeys(cell for cell, *_ in instance.tasks if cell not in starts)
    homes = {regions[start] for start in instance.starts}
    unused = {home: iter([cell for cell in cells if regions[cell] == home]) for home in homes}
    goals = [[goal] for start in instance.starts if (goal := next(unused[regions[start]], None)) is not None]
    if len(goals) < len(instance.starts):
        raise InputError(f"its tasks have too few different cells for {len(instance.starts)} robots", instance.files[0])
    return Problem(instance.grid, instance.starts, goals, steps or instance.default_steps, is_lifelong=False)


def _measure(trial: _Trial, time_limit: float) -> tuple[object, ...]:
    _, problem, program = trial
    if program is not None:
        return _measure_lacam(problem, program, time_limit)
    mission, began = mission_of(problem, "full"), time.process_time()
    simulator = StepSimulator(mission, Options(allocator="ordered", time_limit=time_limit, steps=problem.steps))
    ending = simulator.advance()
    first = round(time.process_time() - began, 1) if simulator.now else ""
    run = simulator.run() if ending is None else simulator.record(ending)
    seconds = round(time.process_time() - began, 1)
    status = INVALID if any(faults(run)) else COMPLETE if run.ending.reason == STEP_LIMIT else run.ending.status.value
    arrived = sum(path[-1] == task.goal for path, task in zip(run.paths or (), mission.tasks, strict=True))
    return status, first, seconds, arrived, sum(run.costs), max(run.costs)


def _measure_lacam(problem: Problem, program: Path, time_limit: float) -> tuple[object, ...]:
    grid, robots = problem.grid, len(problem.starts)
    lines = ["version 1"]
    for task in mission_of(problem, "full").tasks:
        lines.append(
            "\t".join(map(str, (0, "m.map", grid.width, grid.height, *grid.xy(task.start), *grid.xy(task.goal), 0)))
        )
    with tempfile.TemporaryDirectory() as scratch:
        map_file, scenario_file = Path(scratch, "m.map"), Path(scratch, "m.scen")
        map_file.write_text(map_text(grid))
        scenario_file.write_text("\n".join(lines) + "\n")
        began = outside_solvers.seconds_of_children()
        case = Case("m", 1, robots, robots, planner="lacam3", time_limit=time_limit)
        answer = outside_solvers.solve(case, program, map_file, scenario_file)
        seconds = round(outside_solvers.seconds_of_children() - began, 1)
    if answer is None:  # LaCAM3 ran out of time or memory.
        return "no plan", "", seconds, 0, "", ""
    costs = [
        max((step for step in range(1, len(path)) if path[step] != path[step - 1]), default=0) for path in answer.paths
    ]
    return Status.DONE.value, seconds, seconds, robots, sum(costs), max(costs)
