"""Measures the cost of working without the station, on the virtual clock. The true tracks judge each run."""

import argparse
import math
import statistics
import threading
from dataclasses import replace
from typing import NamedTuple

from prism_bench.day import day_mission
from prism_bench.options import is_chosen, seeds_of
from prism_bench.workers import in_parallel
from prism_bringup.installed import DEMO
from prism_common.formats.mission_file import read_mission
from prism_common.model.areas import Polygon
from prism_common.model.errors import InputError
from prism_common.model.events import Event
from prism_common.model.mission import DEFAULT_ALONE_FOR, STEP_SECONDS, Mission
from prism_common.model.radio import RadioSettings
from prism_common.model.zones import Zone
from prism_dispatch.ending import Status
from prism_recording.tracks import last_move
from prism_sim.simulation import Options
from prism_sim.wheels.watched_fleet import WatchedFleet
from prism_tools.csv_files import write_csv

_SEEDS = 3
_HOURS = 0.5
_RADIO = RadioSettings(range="3m")
_OUTAGE = Event(1 / STEP_SECONDS, None, "crash", node="station", down=50)  # longer than the work lasts
_DAY_PERMIT = 300.0  # seconds


class Case(NamedTuple):
    work: str  # demo or day
    variant: str
    seed: int
    hours: float


class Result(NamedTuple):
    figure: float  # the demo's sum of costs in seconds, or the number of tasks delivered within the day
    mean_wait: float
    violations: list[str]


_VARIANTS = {
    "demo": ("by default", "alone, with the station", "alone, the station off from the first second"),
    "day": ("by default", "alone, with Wi-Fi in a quarter of the floor"),
}


def rows(given: argparse.Namespace) -> list[str]:
    return [f"{work}, {variant}" for work, variants in _VARIANTS.items() for variant in variants]


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    seeds = {"demo": seeds_of(given, _SEEDS), "day": [given.seed or 0]}
    chosen = {work: [own for own in _VARIANTS[work] if is_chosen(f"{work}, {own}", given)] for work in _VARIANTS}
    for work, flag, value in (("demo", "--seeds", given.seeds), ("day", "--hours", given.hours)):
        if value and not chosen[work]:
            raise InputError(f"{flag} applies only to the rows of the {work}, so the chosen rows would ignore it")
    hours = given.hours or _HOURS
    cases = [Case(work, own, seed, hours) for work in _VARIANTS for own in chosen[work] for seed in seeds[work]]
    results = dict(in_parallel(measure, cases[::-1], given.workers, stop, "alone"))
    table = [(*case[:3], *results[case][:2], "; ".join(results[case].violations)) for case in cases if case in results]
    write_csv(given.out / "alone.csv", [("work", "variant", "seed", "figure", "mean_wait", "violations"), *table])
    for work, variants in chosen.items() if len(results) == len(cases) else ():
        means = [statistics.fmean(results[c].figure for c in cases if c[:2] == (work, own)) for own in variants]
        unit = "s in all" if work == "demo" else "tasks finished"
        for variant, mean in zip(variants, means, strict=True):
            share = f", {mean / (means[0] or math.nan):.2f} of the default" if _VARIANTS[work][0] in variants else ""
            print(f"{work}, {variant}: {mean:.0f} {unit}{share}")
    failures = [f"{case.work}, {case.variant}: {text}" for case, own in results.items() for text in own.violations]
    print(*failures, sep="\n", end="\n" * bool(failures))
    return int(bool(failures) or len(results) < len(cases))


def measure(case: Case) -> Result:
    is_day = case.work == "day"
    steps = round(case.hours * 3600 / STEP_SECONDS) if is_day else None
    options = Options(seed=case.seed, time_limit=None, clock="seconds", steps=steps)
    fleet = WatchedFleet(_day(case) if is_day else _demo(case), options)
    run = fleet.run()
    found = list(fleet.faults(run))
    if is_day:
        delivered = (fleet.loads.deliverer(number, task) for number, task in enumerate(run.mission.tasks))
        return Result(sum(robot is not None for robot in delivered), run.mean_wait or 0, found)
    if run.ending.status is not Status.DONE:
        found.append(f"the mission ended as {run.ending.status.value}: {run.ending.reason}")
    return Result(round(sum(map(last_move, fleet.true_run_tracks())), 1), run.mean_wait or 0, found)


def _demo(case: Case) -> Mission:
    variant = _VARIANTS["demo"].index(case.variant)
    mission = replace(read_mission(DEMO), radio=_RADIO)
    return replace(mission, alone_for=math.inf if variant else DEFAULT_ALONE_FOR, events=(_OUTAGE,) * (variant == 2))


def _day(case: Case) -> Mission:
    """The working day without its breakdowns, so that only the Wi-Fi differs between the variants."""
    mission = replace(day_mission(case.hours, case.seed), radio=_RADIO, events=())
    if case.variant == _VARIANTS["day"][0]:
        return mission
    right, bottom = mission.grid.width - 1, mission.grid.height - 1
    x, y = mission.grid.width // 2, mission.grid.height // 2
    dead = Polygon(((x, 0), (right, 0), (right, bottom), (0, bottom), (0, y), (x, y)))
    return replace(mission, alone_for=_DAY_PERMIT, floor=replace(mission.floor, zones=(Zone(dead, wifi=False),)))
