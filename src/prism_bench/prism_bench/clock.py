"""Measures the speed and the memory use of the virtual clock.

Each fleet works for a fixed time in a hall with pillars. The speed is simulated seconds divided by processor seconds.
"""

import argparse
import random
import resource
import threading
import time
from array import array
from dataclasses import replace
from typing import NamedTuple

from prism_bench import lab_floors
from prism_bench.options import is_chosen, seeds_of
from prism_bench.workers import in_parallel
from prism_common.model.conditions import Conditions
from prism_common.model.floor import Floor
from prism_common.model.mission import DEFAULT_CELL_SIZE, STEP_SECONDS, Mission, Robot, Task
from prism_common.model.radio import RadioSettings
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from prism_tools.csv_files import write_csv

_TASKS = 90


class Fleet(NamedTuple):
    name: str
    side: int  # of the hall, in cells
    robots: int
    scan_rate: float = 0.0
    is_alone: bool = False
    seconds: float = 60.0


FLEETS = (
    Fleet("six robots, large floor", 120, 6),
    Fleet("seven with lidars", 16, 7, scan_rate=5),
    Fleet("three that may drive alone", 16, 3, scan_rate=5, is_alone=True),
    Fleet("six robots, a million cells", 1000, 6),
)


class Outcome(NamedTuple):
    speed: float  # times real time
    megabytes: int  # the process's peak
    faults: int


def rows(given: argparse.Namespace) -> list[str]:
    return [fleet.name for fleet in FLEETS]


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    seeds = seeds_of(given, 1)
    trials = [(fleet, seed) for fleet in FLEETS if is_chosen(fleet.name, given) for seed in seeds]
    table = []
    for trial in trials:  # Each trial gets a new process, so that the peak memory is its own.
        for (fleet, seed), outcome in () if stop.is_set() else in_parallel(measure, [trial], 1, stop, "clock"):
            table.append((fleet.name, seed, *outcome))
            check = ", fails its check" if outcome.faults else ""
            print(f"{fleet.name}, seed {seed}: {outcome.speed:g} times real time, {outcome.megabytes} MB{check}")
    write_csv(given.out / "clock.csv", [("fleet", "seed", *Outcome._fields), *table])
    return int(len(table) < len(trials) or any(row[-1] for row in table))


def measure(trial: tuple[Fleet, int]) -> Outcome:
    fleet, seed = trial
    options = Options(seed=seed, time_limit=None, trace=False, clock="seconds")
    options = replace(
        options, steps=round(fleet.seconds / STEP_SECONDS), conditions=Conditions(scan_rate=fleet.scan_rate)
    )
    mission = _mission(fleet, random.Random(seed))
    began = time.process_time()
    simulation = VirtualFleet(mission, options)
    run = simulation.run()
    speed = simulation.now / (time.process_time() - began)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Outcome(round(speed, 1), round(peak / 1024), len(list(simulation.faults(run))))


def _mission(fleet: Fleet, rng: random.Random) -> Mission:
    grid = lab_floors.hall(fleet.side, fleet.side, rng)
    # Copied into an array, because a few live integers would keep the whole list's memory from being freed.
    cells = array("i", rng.sample(lab_floors.free_cells(grid), fleet.robots + 2 * _TASKS))
    robots = tuple(Robot(f"r{number}", cells.pop()) for number in range(fleet.robots))
    tasks = tuple(Task(cells.pop(), cells.pop()) for _ in range(_TASKS))
    mission = Mission(Floor(grid, DEFAULT_CELL_SIZE), robots, tasks, name=fleet.name)
    return replace(mission, radio=RadioSettings(range="3m"), alone_for=float("inf")) if fleet.is_alone else mission
