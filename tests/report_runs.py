"""Small runs that several of the report's tests look at. Each is made once."""

from functools import cache
from pathlib import Path

from prism_common.formats.mission_file import mission_from_data
from prism_recording.run_reader import parse_run
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options

# Each robot has a room to itself, so that none is ever held up.
DAY = {
    "grid": "....@...\n....@...\n",
    "places": {"store": [0, 0], "lathe": [2, 0], "bench": [3, 1]},
    "robots": [
        {"name": "a", "start": [0, 1]},
        {"name": "b", "start": [5, 0], "charge": "10%", "model": "turtlebot4"},
    ],
    "chargers": [{"at": [6, 1], "heading": "-90deg"}],
    "battery": {"charged": "40%", "runtime": "30min", "charge_time": "1min"},
    "tasks": [
        {"name": "parts", "start": "store", "via": ["lathe"], "goal": "bench", "dwell": "6s", "deadline": "15s"},
        {"start": "bench", "goal": {"at": "lathe", "confirm": "9s"}, "deadline": "10min", "after": [0]},
        {"start": [7, 0], "goal": [5, 0]},
    ],
}
DWELL_SECONDS, CONFIRMATION_SECONDS = 18, 9

# Each task is longer than a charge, and there is one charger.
QUEUE = {
    "grid": "............\n" * 3,
    "robots": [{"name": "a", "start": [0, 0]}, {"name": "b", "start": [0, 2]}],
    "chargers": [[5, 0]],
    "battery": {"runtime": "3min", "charge_time": "1min"},
    "tasks": [
        {"start": [0, row], "via": [[11, row], [0, row]] * 3, "goal": [11, row], "robot": name}
        for name, row in (("a", 0), ("b", 2))
    ],
}


def run_of(data, **options):
    """As a report has it, from its file."""
    mission = mission_from_data({"version": 1, **data}, Path())
    return parse_run(simulator_for(mission, Options(**{"trace": True, **options})).run().as_json(), "run.json")


@cache
def day(clock):
    return run_of(DAY, clock=clock)
