"""Measures how fast a fleet on wheels is, on the virtual clock.

Pace is the sum of the robots' finishing times, divided by the time that their shortest paths take at cruise speed. A
fleet that never slowed, turned or waited would score 1. Times and contacts come from the true poses.
"""

import argparse
import random
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from prism_bench import lab_floors, movingai_folder
from prism_bench.cases import Case
from prism_bench.options import is_chosen, seeds_of
from prism_bench.workers import in_parallel
from prism_common.formats.mission_file import read_mission
from prism_common.model.conditions import GOOD_CONDITIONS, Conditions
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.grid import Grid
from prism_common.model.mission import DEFAULT_CELL_SIZE, Mission, Robot, Task
from prism_common.model.robot_models import MODELS
from prism_controller.params import ControlParams
from prism_planner.search.graph import graph_for
from prism_recording.run_file import Run
from prism_recording.tracks import last_move
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from prism_tools.csv_files import write_csv

_SEEDS = 5
_LARGE = Case("random-64-64-20", 1, 100, 100)


class Setting(NamedTuple):
    name: str
    model: str | None = None  # None keeps the mission's own
    conditions: Conditions = GOOD_CONDITIONS
    loss: float = 0.0


SETTINGS = (
    Setting("as given"),
    Setting("late, lossy", conditions=Conditions(pose_delay=0.1, command_delay=0.1), loss=0.2),
    Setting("lidars", conditions=Conditions(scan_rate=5)),
    *(Setting(model, model) for model in MODELS if model != "burger"),
)
# The kind of floor, its width and height, and the number of robots.
_OWN_FLOORS: dict[str, tuple[Callable[[int, int, random.Random], Grid], int, int, int]] = {
    "hall": (lab_floors.hall, 16, 12, 12),
    "rooms": (lab_floors.rooms, 14, 8, 8),
    "aisles": (lab_floors.aisles, 18, 9, 10),
}


class Trial(NamedTuple):
    name: str
    mission: Mission
    setting: Setting
    seed: int


class Outcome(NamedTuple):
    status: str  # as in a run file, or "invalid" if the check found a fault
    cost: float
    ideal: float  # seconds


def rows(given: argparse.Namespace) -> list[str]:
    names = [f"{name}, {setting.name}" for name, _ in _missions(given.missions, 0) for setting in SETTINGS]
    return names + [_LARGE.map] * (given.movingai is not None)


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    seeds = seeds_of(given, _SEEDS)
    trials = [
        Trial(name, mission, setting, seed)
        for seed in seeds
        for name, mission in _missions(given.missions, seed)
        for setting in SETTINGS
        if is_chosen(f"{name}, {setting.name}", given)
    ]
    if given.movingai is not None and is_chosen(_LARGE.map, given):
        trials.append(Trial(_LARGE.map, movingai_folder.mission_of(_LARGE, given.movingai), SETTINGS[0], seeds[0]))
    runs = given.out if given.seed is not None else None
    results = list(in_parallel(partial(measure, runs=runs), trials, given.workers, stop, "pace"))
    table = sorted((trial.name, trial.setting.name, trial.seed, *outcome) for trial, outcome in results)
    write_csv(given.out / "pace.csv", [("mission", "setting", "seed", *Outcome._fields), *table])
    print(*_table(results), sep="\n")
    failed = [(trial, outcome) for trial, outcome in results if outcome.status != "done"]
    for trial, outcome in failed:
        print(f"{trial.name} ({trial.setting.name}), seed {trial.seed}: {outcome.status}")
    print(f"pace: {len(results) - len(failed)} of {len(trials)} runs finished; see {given.out / 'pace.csv'}")
    return int(len(results) - len(failed) < len(trials))


def own_mission(name: str, seed: int) -> Mission:
    """Each robot drives from its start to a goal of its own."""
    make_grid, width, height, count = _OWN_FLOORS[name]
    rng = random.Random(f"{name} {seed}")
    grid = make_grid(width, height, rng)
    cells = rng.sample(lab_floors.free_cells(grid), 2 * count)
    starts, goals = cells[:count], cells[count:]
    robots = tuple(Robot(f"r{number}", start) for number, start in enumerate(starts))
    tasks = tuple(Task(starts[number], goal, number) for number, goal in enumerate(goals))
    return Mission(Floor(grid, DEFAULT_CELL_SIZE), robots, tasks, name=name)


def measure(trial: Trial, runs: Path | None = None) -> Outcome:
    """Writes the run file to the folder `runs`, if that is given."""
    mission = trial.mission
    setting = trial.setting
    if setting.model is not None:
        model = MODELS[setting.model]
        floor = Floor(mission.grid, max(mission.floor.cell_size, model.least_cell_size))
        mission = replace(mission, floor=floor, robots=tuple(replace(robot, model=model) for robot in mission.robots))
    options = Options(seed=trial.seed, time_limit=None, loss=setting.loss, trace=runs is not None, clock="seconds")
    fleet = VirtualFleet(mission, replace(options, conditions=setting.conditions))
    run = fleet.run()
    if runs is not None:
        run.write(runs / f"pace-{trial.name}-{SETTINGS.index(setting)}.json")
    status = "invalid" if any(fleet.faults(run)) else run.ending.status.value
    return Outcome(status, round(sum(map(last_move, fleet.true_run_tracks())), 1), round(_ideal_seconds(run), 1))


def _ideal_seconds(run: Run) -> float:
    """The total time for each robot to do its tasks in the same order, alone on the floor."""
    mission = run.mission
    total = 0.0
    graph = graph_for(mission)
    for number, robot in enumerate(mission.robots):
        own = sorted((record.started or 0, task) for task, record in enumerate(run.tasks) if record.robot == number)
        stops = [robot.start, *(stop for _, task in own for stop in mission.tasks[task].stops)]
        cells = sum(graph.for_robot(number).distance(start, goal) or 0 for start, goal in pairwise(stops))
        total += cells * mission.floor.cell_size / min(robot.model.max_speed, ControlParams.cruise_speed)
    return total


def _missions(folder: Path | None, seed: int) -> list[tuple[str, Mission]]:
    if folder is None:
        return [(name, own_mission(name, seed)) for name in _OWN_FLOORS]
    if not (files := sorted(folder.glob("*.yaml"))):
        raise InputError("is not a folder with mission files that end in .yaml", folder)
    return [(file.stem, read_mission(file)) for file in files]


def _table(results: list[tuple[Trial, Outcome]]) -> Iterator[str]:
    """The mean pace over the seeds, for each mission and setting."""
    paces: defaultdict[str, defaultdict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for trial, outcome in results:
        if outcome.status == "done" and outcome.ideal:
            paces[trial.name][trial.setting.name].append(outcome.cost / outcome.ideal)
    large = paces.pop(_LARGE.map, None)
    lines = sorted(paces.items())
    means = {s.name: [mean(row[s.name]) for _, row in lines if row[s.name]] for s in SETTINGS}
    yield f"{'':20}" + "".join(f"{setting.name:>13}" for setting in SETTINGS)
    for name, row in (*lines, ("mean", means), *([(_LARGE.map, large)] if large else [])):
        yield f"{name:20}" + "".join(f"{mean(row[s.name]):13.3f}" if row[s.name] else " " * 13 for s in SETTINGS)
