"""A working day on the virtual clock: tasks arrive all day, robots take turns at chargers, and things break."""

import argparse
import random
import threading
from collections import Counter
from dataclasses import replace
from pathlib import Path

from prism_common.formats.mission_file import mission_from_data
from prism_common.model.events import ROBOT_NODES, STATION_NODES, Event
from prism_common.model.mission import STEP_SECONDS, Mission
from prism_dispatch.ending import Ending, Status
from prism_sim.simulation import Options
from prism_sim.wheels.watched_fleet import WatchedFleet
from prism_tools.csv_files import write_csv

_HOURS = 8.0
_PERIODS = 8  # of the day, each with a row in the result
_ROBOTS = 10
_TASKS_AN_HOUR = 200
_FAULT_SECONDS = 600.0  # between two breakdowns, and between two restarts
_LONGEST_WAIT = 900.0  # seconds from release to pick-up, beyond which a task has starved
_CHECK_SECONDS = 300  # The tracks are checked and then dropped at this interval.
_LEAST_SHARE = 0.95  # of the second period's throughput, which the last period must reach
_LEAST_BATTERY = 0.2  # of the full size. With a smaller battery, a robot that is low could not finish a long task.
_FLOOR = """
@.@@@.@@@.@@@.@@
................
................
...@@@....@@@...
................
................
...@@@....@@@...
................
................
@.@.@.@.@.@.@.@@
"""
_STATIONS = [[x, 0] for x in (1, 5, 9, 13)] + [[0, 3], [0, 6], [15, 3], [15, 6], [1, 9], [13, 9]]
_CHARGERS = [[x, 9] for x in (3, 7, 11)]


def day_mission(hours: float, seed: int) -> Mission:
    """Batteries last for 2.5 hours of driving, and charge in 40 minutes. A shorter day has smaller batteries."""
    rng = random.Random(seed)
    seconds = hours * 3600
    tasks = []
    count = round(hours * _TASKS_AN_HOUR)
    for number in range(count):
        start, via, goal = rng.sample(_STATIONS, 3)
        task = {"start": start, "goal": goal, "dwell": f"{rng.randint(5, 15)}s", "priority": int(rng.random() < 0.1)}
        task["release"] = int((number + rng.random()) * seconds / count / STEP_SECONDS)
        tasks.append(task | ({"via": [via]} if rng.random() < 0.2 else {}))
    robots = [
        {"name": f"tb{n}", "start": [3 + n, 4 + n % 2], "model": "turtlebot4" if n % 3 == 0 else "burger"}
        for n in range(_ROBOTS)
    ]
    size = min(1.0, max(_LEAST_BATTERY, hours / _HOURS))
    battery = {"runtime": f"{150 * size:.0f}min", "charge_time": f"{40 * size:.0f}min"}
    keys = {"grid": _FLOOR.strip(), "robots": robots, "tasks": tasks, "chargers": _CHARGERS, "battery": battery}
    return replace(mission_from_data({"version": 1, **keys}, Path()), events=_events(rng, seconds))


def _events(rng: random.Random, seconds: float) -> tuple[Event, ...]:
    events = list[Event]()
    for number in range(int(seconds / _FAULT_SECONDS)):
        step = (number + 0.7 * rng.random()) * _FAULT_SECONDS / STEP_SECONDS
        robot = rng.randrange(_ROBOTS)
        events += Event(step, robot, rng.choice(("stall", "mute"))), Event(step + rng.uniform(10, 40), robot, "heal")
        step = (number + rng.random()) * _FAULT_SECONDS / STEP_SECONDS
        node = rng.choice(ROBOT_NODES + STATION_NODES)
        whose = rng.randrange(_ROBOTS) if node in ROBOT_NODES else None
        events.append(Event(step, whose, "crash", node=node, down=rng.uniform(0, 10)))
    return tuple(sorted(events, key=lambda event: event.step))


def main(given: argparse.Namespace, stop: threading.Event) -> int:
    seed = given.seed or 0
    seconds = (given.hours or _HOURS) * 3600
    longest = round((seconds + 2 * _LONGEST_WAIT) / STEP_SECONDS)
    options = Options(seed=seed, time_limit=None, clock="seconds", steps=longest)
    mission = day_mission(seconds / 3600, seed)
    fleet = WatchedFleet(replace(mission, chargers=mission.chargers[: given.chargers]), options)
    period = seconds / _PERIODS
    least = dict[int, float]()
    found = dict[str, None]()
    ending = None
    steps = 0
    while ending is None:
        ending = Ending(Status.INTERRUPTED) if stop.is_set() else fleet.advance()
        steps += 1
        if (now := int(fleet.time / period)) not in least and least:
            so_far = f"{fleet.board.finished} tasks, least battery {min(least.values()):.0%}, {len(found)} violations"
            print(f"{fleet.time / 3600:.2f} h: {so_far}", flush=True)
        least[now] = min(least.get(now, 1.0), *fleet.lab.batteries.levels)
        if ending is not None or steps % _CHECK_SECONDS == 0:
            found |= dict.fromkeys(fleet.faults(fleet.record(ending or Ending(Status.INTERRUPTED))))
            if ending is None:
                fleet.forget_tracks()
    run = fleet.record(ending)
    finished = Counter(int(record.finished / period) for record in run.tasks if record.finished is not None)
    rows = [(round(n * period / 3600, 3), finished[n], round(level, 3)) for n, level in least.items()]
    write_csv(given.out / "day.csv", [("from_hour", "tasks_finished", "least_battery"), *rows])
    second = finished[1]
    last = finished[_PERIODS - 1]
    wait = max(run.waits, default=0)
    for has_failed, failure in (
        (ending.status is not Status.DONE, f"the day ended as {ending.status.value}: {ending.reason}"),
        (min(least.values()) <= 0, "a battery ran flat"),
        (wait > _LONGEST_WAIT, "a task starved"),
        (last < _LEAST_SHARE * second - _ROBOTS / 2, "the throughput fell"),  # A task may end in the next period.
    ):
        found |= {failure: None} if has_failed else {}
    print(
        f"day: {finished.total()} of {len(run.tasks)} tasks, {second} in the second eighth and {last} in the last; "
        f"waits of {run.mean_wait or 0:.0f} s on average and {wait:.0f} s at most; "
        f"least battery {min(least.values()):.0%}",
        *found,
        sep="\n",
    )
    return int(bool(found))
