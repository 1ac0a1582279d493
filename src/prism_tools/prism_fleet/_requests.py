"""The tasks and places that a program gives to a fleet or a simulation."""

import contextlib
import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from prism_common.formats.mission_tasks import check_repeat, read_task
from prism_common.formats.robot_choice import RobotChoice
from prism_common.formats.yaml_fields import from_data
from prism_common.model.errors import InputError
from prism_common.model.mission import Mission, Task, why_impossible
from prism_common.model.repeats import Repeat
from prism_fleet._mission import Cell

Stop = Cell | str | Mapping[str, Any]


def stop_keys(start: Stop, goal: Stop, via: Sequence[Stop]) -> dict[str, Any]:
    """The stops as the keys of a task in a mission file."""
    stops = via if isinstance(via, str) else list(map(_as_data, via))
    return {"start": _as_data(start), "goal": _as_data(goal), "via": stops}


def task_of(keys: Mapping[str, Any], mission: Mission) -> tuple[Task, Repeat]:
    """Make a task from the keys that it has in a mission file. Its deadline counts from now."""
    if "release" in keys:
        raise InputError("release: a task is released when it is submitted")
    listed = read_task(from_data(keys), mission.floor)
    choice = RobotChoice(mission.robots)
    named = [choice.robot_named(name.label()) for name in listed.robots]
    task = choice.restricted(listed.task, named, "" if listed.model is None else listed.model.label())
    task = replace(task, after=tuple(sorted({other.whole_number(least=0) for other in listed.after})))
    if reason := why_impossible(task, mission.floor, mission.robots, mission.chargers):
        raise InputError(reason)
    return task, check_repeat(listed)


def as_text(place: Cell | str) -> str:
    with contextlib.suppress(TypeError):
        return place if isinstance(place, str) else ", ".join(str(operator.index(part)) for part in place)
    raise InputError(f"expected a cell as (x, y) in whole numbers, not {place!r}")


def _as_data(stop: Stop) -> object:
    return stop if isinstance(stop, Mapping) else as_text(stop)
