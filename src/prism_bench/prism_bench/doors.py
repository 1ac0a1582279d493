"""Measures the time that is saved by sharing the news of an obstacle, and by one-way doors, on the virtual clock.

Robots carry tasks between two rooms that have two doors. There are five cases:

| case | floor |
|---|---|
| passed on | A box blocks the nearer door, and robots tell each other |
| each for itself | The same box, but each robot must find it with its own lidar |
| on the map | The map shows the box. This is the best possible case |
| two-way doors | Both doors are open, and a larger fleet crosses in both directions |
| one-way doors | The same fleet, but each door is one-way |
"""

import argparse
import math
import random
import threading
from dataclasses import replace
from statistics import mean
from typing import Any

from prism_bench.options import is_chosen, seeds_of
from prism_bench.workers import in_parallel
from prism_common.model.areas import Mask
from prism_common.model.floor import Floor, Start
from prism_common.model.grid import Grid
from prism_common.model.mission import DEFAULT_CELL_SIZE, Mission, Robot, Task
from prism_common.model.obstacles import Obstacle
from prism_common.model.zones import Zone
from prism_common.model.zoning import with_zones
from prism_planner.mesh.params import MeshParams
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from prism_tools.csv_files import write_csv

CASES = ("passed on", "each for itself", "on the map", "two-way doors", "one-way doors")
_SEEDS = 10
_WIDTH, _HEIGHT = 17, 9
_WALL = 11  # its column
_ROBOTS = 6
_NEAR_DOOR, _FAR_DOOR = 0, _HEIGHT - 1
_CROSSING_ROBOTS = 12


def rows(given: argparse.Namespace) -> list[str]:
    return list(CASES)


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    seeds = seeds_of(given, _SEEDS)
    cases = [case for case in CASES if is_chosen(case, given)]
    trials = [(case, seed) for case in cases for seed in seeds]
    results = dict(in_parallel(measure, trials, given.workers, stop, "doors"))
    table = [(*trial, *results[trial]) for trial in trials if trial in results]
    write_csv(given.out / "doors.csv", [("case", "seed", "status", "cost"), *table])
    finished = [seed for seed in seeds if all(results.get((case, seed), ("",))[0] == "done" for case in cases)]
    for case in cases if finished else ():
        print(f"{case:16}{mean(results[case, seed][1] for seed in finished):7.0f} s")
    print(f"doors: mean sums of costs over the {len(finished)} of {len(seeds)} seeds that finished in each case")
    return int(len(finished) < len(seeds))


def measure(trial: tuple[str, int]) -> tuple[str, float]:
    """The status, or "invalid" if the check found a fault, and the sum of costs."""
    case, seed = trial

    def tuning(params: Any, *_: object) -> Any:
        return replace(params, share_obstacles=case != CASES[1]) if isinstance(params, MeshParams) else params

    options = Options(seed=seed, time_limit=None, clock="seconds")
    is_crossing = case in CASES[3:]
    mission = (
        _crossing(seed, is_one_way=case == CASES[4]) if is_crossing else _mission(seed, is_mapped=case == CASES[2])
    )
    fleet = VirtualFleet(mission, options, tuning=tuning)
    run = fleet.run()
    return "invalid" if any(fleet.faults(run)) else run.ending.status.value, round(sum(run.costs), 1)


def _rooms(doors: tuple[int, ...]) -> Grid:
    return Grid(_WIDTH, _HEIGHT, bytes(x != _WALL or y in doors for y in range(_HEIGHT) for x in range(_WIDTH)))


def _crossing(seed: int, *, is_one_way: bool) -> Mission:
    """Half of the robots start anywhere in each room. Each goes to the other room and back."""
    rng = random.Random(f"crossing {seed}")
    grid = _rooms((_NEAR_DOOR, _FAR_DOOR))
    rooms = [
        rng.sample([grid.cell(x, y) for x in columns for y in range(_HEIGHT)], _CROSSING_ROBOTS * 3 // 2)
        for columns in (range(_WALL - 1), range(_WALL + 2, _WIDTH))
    ]
    trips = [[rooms[(number + leg) % 2].pop() for leg in range(3)] for number in range(_CROSSING_ROBOTS)]
    robots = tuple(Robot(f"r{number}", start) for number, (start, _, _) in enumerate(trips))
    zones = [
        Zone(Mask(((_WALL, door, _WALL + 1, door + 1),)), one_way=heading, name=f"the door in row {door}")
        for door, heading in (((_NEAR_DOOR, 0.0), (_FAR_DOOR, math.pi)) if is_one_way else ())
    ]
    return Mission(
        with_zones(Floor(grid, DEFAULT_CELL_SIZE), zones, [Start(own.start, own.model.radius) for own in robots]),
        robots,
        tuple(Task(start, goal, number, via=(turn,)) for number, (start, turn, goal) in enumerate(trips)),
    )


def _mission(seed: int, *, is_mapped: bool) -> Mission:
    """Starts and goals are anywhere in the half of each room that is nearer to the door with the box."""
    rng = random.Random(f"doors {seed}")
    doors = (_FAR_DOOR,) if is_mapped else (_NEAR_DOOR, _FAR_DOOR)
    grid = _rooms(doors)
    starts, goals = (
        rng.sample([grid.cell(x, y) for x in columns for y in range(_HEIGHT // 2)], _ROBOTS)
        for columns in (range(_WALL - 1), range(_WALL + 2, _WIDTH))
    )
    return Mission(
        Floor(grid, DEFAULT_CELL_SIZE),
        tuple(Robot(f"r{number}", start) for number, start in enumerate(starts)),
        tuple(Task(starts[number], goal, number) for number, goal in enumerate(goals)),
        obstacles=() if is_mapped else (Obstacle(((_WALL, _NEAR_DOOR),), 0.4),),
    )
