"""Runs random missions with random faults on the virtual clock, and judges them by the true poses."""

import argparse
import re
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from prism_bench.alone_scenarios import alone_scenario
from prism_bench.fault_description import describe
from prism_bench.fault_scenarios import scenario
from prism_bench.fault_script import Scenario
from prism_bench.options import seeds_of
from prism_bench.scripted_fleet import ScriptedFleet
from prism_bench.workers import in_parallel
from prism_dispatch.ending import Status
from prism_recording.battery_levels import flat_since
from prism_recording.run_file import Run
from prism_tools.csv_files import write_csv

_SEEDS = 4000
_FEWER_SEEDS = 2000  # with --alone or --buildings, whose runs take longer
_MOST_SHOWN = 20
_KINDS = {  # Each kind of violation has a pattern that matches its messages.
    "exception": "^PRISM raised",
    "not finished": "^the mission ended as|was not finished|no station",
    "done twice": "done twice|has made \\d+ tasks",
    "dwell cut short": "did not stay on|moves while it dwells|as if it had been confirmed|not have the heading",
    "false record": "recorded as|when the run says|the record of|its stop|wrong robot|two tasks at once|has no robot",
    "request lost or ignored": "is lost|after it was cancelled|moves while it is paused",
    "flat battery": "ran flat",
    "contact": " touches |drives into",
    "moves when it must stand": "moves while",
    "broken zone rule": "drives faster|keep-out|one-way",
    "inexact stop": "is not exact",
    "wrong end": "does not end on|there is parking",
}


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    if given.seed is not None:
        return _replay(given)
    seeds = seeds_of(given, _FEWER_SEEDS if _flags(given) else _SEEDS, given.first_seed)
    results = sorted(
        in_parallel(partial(_violations_or_error, draw=_drawing(given)), seeds, given.workers, stop, "faults")
    )
    rows = ((seed, "; ".join(found), "; ".join(kinds_of(found))) for seed, found in results)
    write_csv(given.out / f"{_name(given)}.csv", [("seed", "violations", "kinds"), *rows])
    failed = [(seed, found) for seed, found in results if found]
    for seed, found in failed[:_MOST_SHOWN]:
        print(f"seed {seed}: {found[0]}")
    if kinds := Counter(kind for _, found in failed for kind in kinds_of(found)):
        print("seeds that fail, by kind:", ", ".join(f"{kind} {count}" for kind, count in kinds.most_common()))
    flags = "".join(f" --{flag}" for flag in _flags(given)) + f" --chargers {given.chargers}" * bool(given.chargers)
    replay = f"; to replay one: prism bench faults{flags} --seed {failed[0][0]}" if failed else ""
    print(f"faults: {len(results) - len(failed)} of {len(seeds)} seeds pass{replay}")
    return int(len(results) - len(failed) < len(seeds))


def violations(drawn: Scenario) -> list[str]:
    fleet = ScriptedFleet(drawn)
    return _judge(fleet, fleet.run())


def kinds_of(found: Sequence[str]) -> list[str]:
    return sorted({next((k for k, words in _KINDS.items() if re.search(words, text)), "other") for text in found})


def _name(given: argparse.Namespace) -> str:
    return "-".join(("faults", *_flags(given)))


def _flags(given: argparse.Namespace) -> list[str]:
    return [flag for flag in ("alone", "buildings") if getattr(given, flag)]


def _drawing(given: argparse.Namespace) -> Callable[[int], Scenario]:
    return partial(_draw, is_alone=given.alone, is_fitted=given.buildings, chargers=given.chargers)


def _draw(seed: int, *, is_alone: bool, is_fitted: bool, chargers: int | None) -> Scenario:
    drawn = (alone_scenario if is_alone else scenario)(seed, is_fitted=is_fitted)
    return drawn._replace(mission=replace(drawn.mission, chargers=drawn.mission.chargers[:chargers]))


def _replay(given: argparse.Namespace) -> int:
    drawn = _drawing(given)(given.seed)
    file = given.out / f"{_name(given)}-{given.seed}.json"
    print(*describe(drawn), sep="\n")
    fleet = ScriptedFleet(drawn._replace(options=replace(drawn.options, trace=True)))
    run = fleet.run()
    run.write(file)
    found = _judge(fleet, run)
    print(*fleet.history, *found or ["it passes"], f"see {file}", sep="\n")
    return int(bool(found))


def _judge(fleet: ScriptedFleet, run: Run) -> list[str]:
    found = list(fleet.faults(run))
    found += [
        f"{run.mission.names[r]} ran flat" for r, levels in run.batteries.items() if flat_since(levels) is not None
    ]
    if run.ending.status is not Status.DONE:
        found.append(f"the mission ended as {run.ending.status.value}: {run.ending.reason}")
    return found


def _violations_or_error(seed: int, draw: Callable[[int], Scenario]) -> list[str]:
    """One seed's exception must not lose the others' results. Its replay shows the traceback."""
    try:
        return violations(draw(seed))
    except Exception as error:
        return [f"PRISM raised {type(error).__name__}: {error}"]
