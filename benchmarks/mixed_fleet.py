"""Writes a mission for a map in metres, with robots of every model and random tasks between random places.

Every model fits on half of the places. The other places may have room only for a Burger.

usage: python benchmarks/mixed_fleet.py MAP.yaml ROBOTS TASKS OUT.yaml [SEED]
"""

import math
import random
import sys
from itertools import cycle
from pathlib import Path

import yaml

from prism_bench.shortest_ways import random_trips
from prism_common.formats.files import write_atomically
from prism_common.formats.map_server import read_map_server
from prism_common.formats.places import metres_label
from prism_common.model.geometry import Point
from prism_common.model.occupancy import Occupancy
from prism_common.model.robot_models import MODELS

PLACES = 24
SPARE, APART = 0.05, 1.0  # metres


def points(occupancy: Occupancy, model: str, count: int, taken: list[Point], rng: random.Random) -> list[Point]:
    found: list[Point] = []
    for trip in random_trips(occupancy, MODELS[model].radius + SPARE, 20 * count, rng):
        for point in trip[:2]:
            if len(found) < count and all(math.dist(point, other) >= APART for other in (*taken, *found)):
                found.append(point)
        if len(found) == count:
            return found
    sys.exit(f"the map has no room for {count} more places")


def main(map_file: str, robot_count: str, tasks: str, out: str, seed: str = "0") -> None:
    occupancy = read_map_server(Path(map_file))
    rng = random.Random(int(seed))
    robots = int(robot_count)
    wide = points(occupancy, "waffle", robots + PLACES // 2, [], rng)
    places = wide[robots:] + points(occupancy, "burger", PLACES // 2, wide, rng)
    names = [f"place_{number}" for number in range(PLACES)]
    mission = {
        "version": 1,
        "map": str(Path(map_file).resolve()),
        "fit": "building",
        "places": dict(zip(names, map(metres_label, places), strict=True)),
        "robots": [
            {"name": f"r{number}", "model": model, "start": metres_label(start)}
            for number, (model, start) in enumerate(zip(cycle(MODELS), wide[:robots]))
        ],
        "tasks": [dict(zip(("start", "goal"), rng.sample(names, 2), strict=True)) for _ in range(int(tasks))],
    }
    write_atomically(Path(out), yaml.safe_dump(mission, sort_keys=False))


if __name__ == "__main__":
    if len(sys.argv) not in (5, 6):
        sys.exit(__doc__)
    main(*sys.argv[1:])
