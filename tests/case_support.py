"""Holds a mission file to the right result, which its first lines give."""

import math
import re
from dataclasses import replace
from itertools import pairwise

import yaml

from prism_common.formats.mission_file import read_mission
from prism_common.model.conditions import Conditions
from prism_common.model.geometry import nearest_cell
from prism_common.model.mission import STEP_SECONDS
from prism_common.model.radio import RadioSettings
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options

_LINES = {"ends", "options", "within", "finishes", "by", "tasks by", "driven", "first task starts by"}


def check_case(file, clock=None):
    """`clock` overrides the file's own."""
    right = dict(re.findall(r"^# ([a-z ]+): (.*)", file.read_text(), re.MULTILINE))
    given = dict(re.findall(r"--([\w-]+) (\S+)", right.get("options", "")))
    assert right.keys() <= _LINES
    assert given.keys() <= {"range", "clock", "loss", "steps", "scan-rate", "odometry-rate"}
    mission = read_mission(file)
    mission = replace(mission, radio=RadioSettings(range=given.get("range", mission.radio.range)))
    sensors = Conditions(**{name.replace("-", "_"): float(given[name]) for name in given if name.endswith("-rate")})
    written = yaml.safe_load(file.read_text())
    for key in ("tasks", "events", "obstacles"):  # Most would end rightly with none of these.
        assert len(getattr(mission, key)) == len(written.get(key, ()))
    clock = clock or given.get("clock", "steps")
    steps = int(given["steps"]) if "steps" in given else None
    options = Options(loss=float(given.get("loss", 0)), clock=clock, steps=steps, conditions=sensors)
    simulator = simulator_for(mission, options)
    run = simulator.run()
    step = 1 if clock == "steps" else STEP_SECONDS
    assert (run.ending.status.value, list(simulator.faults(run))) == (right["ends"], []), run.ending.reason
    assert sum(task.finished is not None for task in run.tasks) == int(right.get("finishes", len(run.tasks)))
    assert max(run.costs) <= float(right.get("within", "inf")) * step
    assert simulator.time <= max(run.costs) + 60 * step
    if mission.battery.is_simulated:
        assert min((simulator if clock == "steps" else simulator.lab).batteries.levels) > 0
    if "first task starts by" in right:
        assert run.tasks[0].started <= int(right["first task starts by"]) * step
    if "tasks by" in right:
        assert max(task.finished for task in run.tasks) <= int(right["tasks by"]) * step
    if "by" in right:
        assert mission.names[run.tasks[0].robot] == right["by"]
    if "driven" in right:
        assert _metres_driven(simulator) <= float(right["driven"])


def _metres_driven(fleet):
    """A robot that is carried is held beside the map, and those jumps do not count."""
    floor = fleet.mission.floor
    moves = [(a[1:3], b[1:3]) for track in fleet.true_tracks for a, b in pairwise(track)]
    return sum(math.dist(*m) for m in moves if all(floor.grid.contains(*nearest_cell(floor.in_cells(p))) for p in m))
