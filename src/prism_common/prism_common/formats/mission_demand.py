"""Reads the `demand` of a mission: tasks that come at random between given places."""

import re
from collections.abc import Callable

from prism_common.formats.durations import UNIT_SECONDS, read_time
from prism_common.formats.places import coordinates_of, read_place
from prism_common.formats.yaml_fields import Field
from prism_common.model.floor import Floor
from prism_common.model.limits import MAX_TASKS
from prism_common.model.mission import STEP_SECONDS, Demand, Task

_TASK_KEYS = ("name", "via", "dwell", "confirm", "heading", "priority", "robot", "model")
_KEYS = ("between", "start", "goal", "from", "within", *_TASK_KEYS)
_MOST_ROUTES = 10_000  # in all entries together
_RATE = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,20})?) ?(?:tasks? ?)?(?:/|per |an? ) ?([a-z]+)")


def read_demand(field: Field, floor: Floor, listed: int, read_task: Callable[[Field, str], Task]) -> tuple[Demand, ...]:
    """`listed` is the number of the mission's other tasks. `read_task` checks one task, and labels its errors."""
    entries = list[Demand]()
    expected = 0.0
    routes = 0
    for item in field.items() if field.is_list else [field]:
        entry = _entry(item, floor, _MOST_ROUTES - routes, read_task)
        entries.append(entry)
        routes += len(entry.routes)
        expected += entry.rate * (entry.until - entry.since)
        if expected > (most := (MAX_TASKS - listed) // 2):  # A seed may draw more than the mean.
            raise item.error(f"the demand is about {expected:.0f} tasks, and the limit is {most}; lower the rate")
    return tuple(entries)


def _entry(field: Field, floor: Floor, most_routes: int, read_task: Callable[[Field, str], Task]) -> Demand:
    fields = field.mapping(("rate", "until"), _KEYS)
    if fields.keys() & {"between", "start", "goal"} not in ({"between"}, {"start", "goal"}):
        raise field.error("give either 'between', or both 'start' and 'goal'")
    starts, goals = (_places(fields.get("between") or fields[key], floor) for key in ("start", "goal"))
    if len(starts) * len(goals) > most_routes:
        raise field.error(f"the demand has more than the limit of {_MOST_ROUTES} pairs of a start and a goal")
    shared = {key: fields[key] for key in _TASK_KEYS if key in fields}
    routes = tuple(
        read_task(field.with_values(shared | {"start": start, "goal": goal}), field.name)
        for start_cell, start in starts
        for goal_cell, goal in goals
        if start_cell != goal_cell
    )
    if not routes:
        raise field.error("needs a start and a goal that are different places")
    since = read_time(fields["from"]) if "from" in fields else 0.0
    until = read_time(fields["until"])
    if until <= since:
        raise fields["until"].error("must be after " + ("'from'" if since else "the mission's start"))
    within = read_time(fields["within"], "a time") if "within" in fields else None
    return Demand(routes, _rate(fields["rate"]), since, until, within)


def _places(field: Field, floor: Floor) -> list[tuple[int, Field]]:
    """Reads one place, or a list of places. Each may be written as a stop, with `at`."""
    stops = field.items() if field.is_list and coordinates_of(field) is None else [field]
    places = (stop.mapping(("at",), others=True)["at"] if stop.is_mapping else stop for stop in stops)
    return [(read_place(place, floor), stop) for place, stop in zip(places, stops, strict=True)]


def _rate(field: Field) -> float:
    """Returns tasks per step."""
    match = _RATE.fullmatch(" ".join(field.text()[:100].lower().split()))
    if match is None or match[2] not in UNIT_SECONDS:
        raise field.error(f"expected a rate of tasks, such as 60/h or 1.5/min, found {field.text()[:40]!r}")
    if not float(match[1]):
        raise field.error("must be above 0")
    return float(match[1]) * STEP_SECONDS / float(UNIT_SECONDS[match[2]])
