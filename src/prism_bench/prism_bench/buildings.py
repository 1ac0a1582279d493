"""Measures trips through a real building: whether the robot arrives, how soon, and how exactly.

Each trip is a separate mission between two random points. A way exists that leaves the robot 5 cm on each side. Times
and places come from the true poses. Contacts are checked against the walls of the map's image.
"""

import argparse
import math
import random
import threading
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from prism_bench.drawn_buildings import save_building
from prism_bench.options import is_chosen, seeds_of
from prism_bench.shortest_ways import Trip, random_trips
from prism_bench.workers import in_parallel
from prism_common.formats.map_server import read_map_server
from prism_common.formats.mission_file import mission_from_data
from prism_common.formats.places import metres_label
from prism_common.formats.yaml_fields import read_yaml
from prism_common.model.errors import InputError, no_warnings
from prism_common.model.motion import wrap
from prism_common.model.radio import MIN_RADIUS_ON_ROS
from prism_common.model.robot_models import MODELS
from prism_recording.tracks import last_move
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from prism_tools.csv_files import write_csv

_TRIPS = 8
_MODELS = "burger", "turtlebot4", "waffle"
_SPARE = 0.05  # metres
_OWN_BUILDINGS = 3
_MASK_WORDS = "mask", "keepout", "speed"


class Trial(NamedTuple):
    name: str
    model: str
    seed: int
    map: Path
    trip: Trip


class Outcome(NamedTuple):
    status: str  # as in a run file; or "refused" for bad input, or "invalid" if the check found a fault
    slowness: float = math.nan  # the driving time, divided by the time of the shortest way at top speed
    metres_off: float = math.nan
    degrees_off: float = math.nan


def rows(given: argparse.Namespace) -> list[str]:
    return [f"{name}, {model}" for name, _ in _maps(given.maps, given.out) for model in _MODELS]


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    seeds = seeds_of(given, _TRIPS, given.first_seed)
    if seeds.start < 0:
        raise InputError(f"the seeds of buildings number its trips from 0, so a seed cannot be {seeds.start}")
    trials = [
        Trial(name, model, seed, file, trip)
        for name, file in _maps(given.maps, given.out)
        for model in _MODELS
        if is_chosen(f"{name}, {model}", given)
        for seed, trip in enumerate(_trips(file, model, seeds.stop))
        if seed in seeds
    ]
    if not trials:
        raise InputError("has no map on which a robot can drive 3 m", given.maps)
    runs = None if given.seed is None else given.out
    results = sorted(in_parallel(partial(measure, runs=runs), trials, given.workers, stop, "buildings"))
    table = [
        (*trial[:3], *map(metres_label, trial.trip[:2]), trial.trip.metres, *outcome) for trial, outcome in results
    ]
    write_csv(given.out / "buildings.csv", [("map", "model", "seed", *Trip._fields, *Outcome._fields), *table])
    print(*_table(results), sep="\n")
    failed = [(trial, outcome) for trial, outcome in results if outcome.status != "done"]
    for trial, outcome in failed:
        print(f"{trial.name} ({trial.model}), seed {trial.seed}: {outcome.status}")
    print(
        f"buildings: {len(results) - len(failed)} of {len(trials)} trips were made; see {given.out / 'buildings.csv'}"
    )
    return int(len(results) - len(failed) < len(trials))


def measure(trial: Trial, runs: Path | None = None) -> Outcome:
    """Writes the run file to the folder `runs`, if that is given."""
    heading = round(random.Random(trial.seed).uniform(-math.pi, math.pi), 3)
    start, goal = map(metres_label, trial.trip[:2])
    data = {
        "version": 1,
        "map": trial.map.name,
        "fit": "building",
        "robots": [{"name": "r0", "start": start, "model": trial.model}],
        "tasks": [{"start": start, "goal": {"at": goal, "heading": heading}}],
    }
    try:
        with no_warnings():
            mission = mission_from_data(data, trial.map.parent, MIN_RADIUS_ON_ROS)
    except InputError:
        return Outcome("refused")
    fleet = VirtualFleet(mission, Options(seed=trial.seed, time_limit=None, trace=runs is not None, clock="seconds"))
    run = fleet.run()
    if runs is not None:
        run.write(runs / f"buildings-{trial.name.replace('/', '-')}-{trial.model}.json")
    if any(fleet.faults(run)):
        return Outcome("invalid")
    if (finished := run.tasks[0].finished) is None:
        return Outcome(run.ending.status.value)
    track = [sample for sample in fleet.true_run_tracks()[0] if sample[0] <= finished]
    _, x, y, yaw = track[-1]
    slowness = last_move(track) * MODELS[trial.model].max_speed / trial.trip.metres
    errors = math.dist((x, y), trial.trip.goal), abs(math.degrees(wrap(yaw - heading)))
    return Outcome(run.ending.status.value, *(round(figure, 3) for figure in (slowness, *errors)))


def _maps(folder: Path | None, out: Path) -> list[tuple[str, Path]]:
    if folder is None:
        return [(f"drawn-{n}", save_building(out / f"drawn-{n}.yaml", n)) for n in range(_OWN_BUILDINGS)]
    files = [file for file in sorted(folder.rglob("*.yaml")) if _is_map(file)]
    if not files:
        raise InputError("is not a folder with map_server files that end in .yaml", folder)
    return [(str(file.relative_to(folder).with_suffix("")), file) for file in files]


def _is_map(file: Path) -> bool:
    """A Nav2 mask has the same format as a map, so only the file's name tells them apart."""
    document = read_yaml(file)
    keys = {key.text() for key, _ in document.pairs()} if document.is_mapping else set()
    return "image" in keys and not any(word in file.stem.lower() for word in _MASK_WORDS)


def _trips(file: Path, model: str, count: int) -> Iterator[Trip]:
    return random_trips(read_map_server(file), MODELS[model].radius + _SPARE, count, random.Random(model))


def _table(results: Sequence[tuple[Trial, Outcome]]) -> Iterator[str]:
    groups = [(name, [outcome for _, outcome in own]) for name, own in groupby(results, lambda pair: pair[0].name)]
    width = max((len(name) for name, _ in groups), default=3)
    yield f"{'map':{width}}  trips made  time / shortest: mean, worst  farthest off"
    for name, outcomes in (*groups, ("all", [outcome for _, outcome in results])):
        made = [outcome for outcome in outcomes if outcome.status == "done"]
        row = f"{name:{width}}  {f'{len(made)} of {len(outcomes)}':>10}"
        if made:
            _, slowness, metres, degrees = zip(*made, strict=True)
            row += f"  {mean(slowness):21.2f}, {max(slowness):5.2f}  {100 * max(metres):.1f} cm, {max(degrees):.1f} deg"
        yield row
