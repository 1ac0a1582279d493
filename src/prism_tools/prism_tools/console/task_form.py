"""Reads the task form in the same way as the station will, and says what was understood before the task is sent."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from prism_common.formats.mission_places import far_stop_warning
from prism_common.formats.mission_tasks import ListedTask, check_repeat, read_task
from prism_common.formats.places import locate, metres_label
from prism_common.formats.robot_choice import RobotChoice
from prism_common.formats.yaml_fields import from_data
from prism_common.model.errors import InputError
from prism_common.model.mission import STEP_SECONDS, Mission, Task, why_impossible
from prism_tools.console.task_rows import terms_of
from prism_tools.console.times import length_words
from prism_tools.console.waits import Waits

_TIMES = "dwell", "confirm", "deadline", "every"
_KEYS = "name", "robot", "model", "priority", "heading", "after", "times", *_TIMES
_LABELS = {"start": "From", "goal": "To"}


class FieldError(InputError):
    def __init__(self, field: str, cause: str) -> None:
        super().__init__(cause)
        self.field = field  # as the form names it; empty if no one field is at fault


def keys_of(form: Any) -> dict[str, Any]:
    """The form as the keys of a task in a mission file.

    The form has a text for each key, and a list of texts for `via`.
    """
    via = form.get("via", []) if isinstance(form, dict) else None
    if not isinstance(via, list) or not all(isinstance(text, str) for text in (*via, *_texts(form).values())):
        raise InputError("that is not a task")
    given = {key: text.strip() or None for key, text in _texts(form).items()}
    return given | {"via": [text for text in via if text.strip()] or None}


def understood(form: Any, mission: Mission, waits: Waits, known: int) -> dict[str, Any]:
    """`known` is the number of tasks so far. The pins are for the map, even while the form has an error."""
    keys = keys_of(form)
    pins, errors = [], []
    for field, label, text in _places(form):
        try:
            pins.append({"cell": mission.grid.xy(locate(text, mission.floor)), "label": label})
        except InputError as error:
            errors.append(FieldError(field, f"{label}: {error.cause}"))
    errors += [FieldError(key, f"{label} is empty") for key, label in _LABELS.items() if not keys[key]]
    try:
        if not errors:
            task, listed = _read(keys, mission, known)
            warnings = list(_warnings(task, keys, mission, waits))
            return {"pins": pins, "lines": list(_lines(task, listed, mission)), "warnings": warnings}
    except FieldError as error:
        errors.append(error)
    return {"pins": pins, "error": errors[0].cause, "field": errors[0].field}


def _texts(form: Mapping[str, Any]) -> dict[str, Any]:
    return {key: form.get(key, "") for key in (*_LABELS, *_KEYS)}


def _places(form: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """The field, the label and the text of each place that is filled in."""
    via = ((f"via{number}", f"Stop {number}", text) for number, text in enumerate(form.get("via", []), 1))
    start, goal = ((key, label, form.get(key, "")) for key, label in _LABELS.items())
    return (place for place in (start, *via, goal) if place[2].strip())


def _read(keys: Mapping[str, Any], mission: Mission, known: int) -> tuple[Task, ListedTask]:
    choice = RobotChoice(mission.robots)
    field = ""
    try:
        listed = read_task(from_data(keys), mission.floor)
        after = tuple(sorted({other.whole_number(least=0) for other in listed.after}))
        field = "every" if listed.every is None else "times"
        check_repeat(listed)
        field = "robot"
        named = [choice.robot_named(name.label()) for name in listed.robots]
        field = "model"
        task = choice.restricted(replace(listed.task, after=after), named, listed.model.label() if listed.model else "")
    except InputError as error:
        raise FieldError(field or error.cause.partition(":")[0], error.cause) from None
    if after and after[-1] >= known:
        raise FieldError("after", f"after: there is no task {after[-1]}")
    if reason := why_impossible(task, mission.floor, mission.robots, mission.chargers):
        raise FieldError("", reason)
    return task, listed


def _lines(task: Task, listed: ListedTask, mission: Mission) -> Iterator[str]:
    floor = mission.floor
    yield " → ".join(floor.label(c) + f" at {metres_label(floor.centre(c))}" * floor.is_measured for c in task.stops)
    yield from terms_of(task, mission)
    if task.deadline is not None:
        yield f"deadline {length_words(task.deadline * STEP_SECONDS)} from now"
    if listed.every and listed.times and listed.times > 1:
        yield f"{listed.times} times in all, one every {length_words(listed.every * STEP_SECONDS)}"


def _warnings(task: Task, keys: Mapping[str, Any], mission: Mission, waits: Waits) -> Iterator[str]:
    for key in _TIMES:
        if re.fullmatch(r"[0-9.,]*[1-9][0-9.,]*", text := keys[key] or ""):
            yield f"{key}: {text} with no unit counts steps of {STEP_SECONDS:g} s. For seconds, write {text}s"
    if len(set(task.stops)) == 1:
        yield "From and To are the same place, so a robot will only go there"
    if warning := far_stop_warning(from_data(keys), mission.floor):
        yield warning
    if stuck := waits.why_stuck(task):
        yield f"it will wait, as {stuck.cause}. To free it, {stuck.remedy}"
