"""Finds the files in the user's MovingAI folder, and makes missions from them."""

import random
from dataclasses import replace
from functools import cache
from pathlib import Path

from prism_bench.cases import RANDOM_TASKS, Case
from prism_common.formats.movingai import read_map, read_scenario
from prism_common.model.errors import InputError
from prism_common.model.events import Event
from prism_common.model.grid import Grid
from prism_common.model.mission import Mission, Task
from prism_common.model.radio import RadioSettings


@cache
def _index(folder: Path) -> dict[str, Path]:
    if not folder.is_dir():
        raise InputError("is not a folder", folder)
    return {path.name: path for pattern in ("*.map", "*.scen") for path in sorted(folder.rglob(pattern))}


def files_of(case: Case, folder: Path) -> tuple[Path, Path]:
    """The map and the scenario, which may be anywhere below the folder."""
    names = f"{case.map}.map", f"{case.map}-random-{case.scenario}.scen"
    for name in names:
        if name not in _index(folder):
            raise InputError(f"has no {name}; it is part of the benchmark at movingai.com/benchmarks/mapf.html", folder)
    return _index(folder)[names[0]], _index(folder)[names[1]]


@cache
def _grid(path: Path) -> Grid:
    return read_map(path)


def mission_of(case: Case, folder: Path) -> Mission:
    map_file, scenario_file = files_of(case, folder)
    is_random = case.source == RANDOM_TASKS
    mission = read_scenario(_grid(map_file), scenario_file, case.robots, None if is_random else case.tasks)
    if is_random:
        cells = sorted(mission.grid.outwards_from(mission.robots[0].start))
        dice = random.Random(case.scenario)
        extra = [Task(dice.choice(cells), dice.choice(cells)) for _ in range(case.tasks - case.robots)]
        mission = replace(mission, tasks=(*mission.tasks, *extra))
    crashes = tuple(Event(5 + 10 * robot, robot, "fail") for robot in range(case.crashes))
    return replace(mission, radio=RadioSettings(case.comm, case.range), events=crashes)
