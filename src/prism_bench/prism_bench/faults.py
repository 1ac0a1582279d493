"""Runs random missions with random faults on the virtual clock, and judges them by the true poses."""

import argparse
import threading
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path

from prism_bench.fault_scenarios import scenario
from prism_bench.workers import in_parallel
from prism_common.model.events import Event
from prism_dispatch.ending import Status
from prism_sim.wheels.watched_fleet import WatchedFleet
from prism_tools.csv_files import write_csv

_SEEDS = 4000
_MOST_SHOWN = 20


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    if given.seed is not None:
        file = given.out / f"faults-{given.seed}.json"
        print(*describe(given.seed), sep="\n")
        found = violations(given.seed, file)
        print(*found or ["it passes"], f"see {file}", sep="\n")
        return int(bool(found))
    seeds = range(given.seeds or _SEEDS)
    results = sorted(in_parallel(_violations_or_error, seeds, given.jobs, stop, "faults"))
    write_csv(
        given.out / "faults.csv", [("seed", "violations"), *((seed, "; ".join(found)) for seed, found in results)]
    )
    failed = [(seed, found) for seed, found in results if found]
    for seed, found in failed[:_MOST_SHOWN]:
        print(f"seed {seed}: {found[0]}")
    replay = f"; to replay one: prism bench faults --seed {failed[0][0]}" if failed else ""
    print(f"faults: {len(results) - len(failed)} of {len(seeds)} seeds pass{replay}")
    return int(len(results) - len(failed) < len(seeds))


def violations(seed: int, run_file: Path | None = None) -> list[str]:
    mission, options = scenario(seed)
    fleet = WatchedFleet(mission, replace(options, trace=run_file is not None))
    run = fleet.run()
    if run_file is not None:
        run.write(run_file)
    found = list(fleet.faults(run))
    if run.ending.status is not Status.DONE:
        found.append(f"the mission ended as {run.ending.status.value}: {run.ending.reason}")
    return found


def _violations_or_error(seed: int) -> list[str]:
    """One seed's exception must not lose the others' results. Its replay shows the traceback."""
    try:
        return violations(seed)
    except Exception as error:
        return [f"PRISM raised {type(error).__name__}: {error}"]


def describe(seed: int) -> Iterator[str]:
    mission, options = scenario(seed)
    yield from mission.grid.rows()
    robots = (f"{robot.name} ({robot.model.name}) on {mission.grid.label(robot.start)}" for robot in mission.robots)
    yield f"cells of {mission.floor.cell_size:g} m; {', '.join(robots)}"
    values = asdict(options.conditions) | {"loss": options.loss, "delay": options.delay}
    yield " ".join(f"--{name.replace('_', '-')} {value:g}" for name, value in values.items())
    for obstacle in mission.obstacles:
        kind, points = (
            "a person" if obstacle.speed else "a box",
            [[round(x, 2), round(y, 2)] for x, y in obstacle.points],
        )
        yield f"steps {obstacle.since:.2f} to {obstacle.until:.2f}: {kind} of {obstacle.size:.2f} m on {points}"
    for event in mission.events:
        yield f"step {event.step:.2f}: {_describe_event(event, mission.names)}"


def _describe_event(event: Event, names: list[str]) -> str:
    words = [event.action, "" if event.robot is None else names[event.robot]]
    words += [f"to {list(event.to)}" if event.to else "", "" if event.other is None else f"for {names[event.other]}"]
    words += [f"({event.node}, down for {event.down:g} steps)" if event.node else ""]
    return " ".join(filter(None, words))
