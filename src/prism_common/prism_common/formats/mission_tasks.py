"""Reads one task of a mission or of a task table, with its stops."""

import math
import re
from typing import NamedTuple

from prism_common.formats.durations import read_duration, read_steps, read_time
from prism_common.formats.places import is_coordinates, read_place
from prism_common.formats.yaml_fields import Field, from_data
from prism_common.model.floor import Floor
from prism_common.model.limits import MAX_AFTER, MAX_PRIORITY, MAX_ROBOTS, MAX_VIA
from prism_common.model.mission import NO_DWELL, Dwell, Task
from prism_common.model.repeats import Repeat, why_invalid

STOP_SEPARATOR = r"-?>|→|\|"
ROBOT_SEPARATOR = r"\s+or\s+|[,;|/\s]+"
_DWELL_KEYS = ("dwell", "confirm", "heading")
_KEYS = ("robot", "model", "release", "deadline", "after", "every", "times", "name", "via", "priority", *_DWELL_KEYS)
_ANGLE = re.compile(r"([-+]?[0-9]{1,3}(?:\.[0-9]{1,20})?) ?(deg|degrees?|°|rad|radians?|)")


class ListedTask(NamedTuple):
    """A task as the user wrote it. Its robots and its `after` are still names."""

    task: Task  # with no robots and no `after`
    field: Field
    robots: list[Field]
    model: Field | None
    after: list[Field]
    every: float | None
    times: int | None


def read_task(field: Field, floor: Floor) -> ListedTask:
    fields = field.mapping(("start", "goal"), _KEYS)
    via = split_via(fields["via"]) if "via" in fields else []
    everywhere = _dwell(fields, NO_DWELL)
    cells, dwells = zip(*(_stop(s, floor, everywhere) for s in (fields["start"], *via, fields["goal"])), strict=True)
    priority = fields["priority"].whole_number(least=0) if "priority" in fields else 0
    if priority > MAX_PRIORITY:
        raise fields["priority"].error(f"is more than the limit of {MAX_PRIORITY}")
    task = Task(
        cells[0],
        cells[-1],
        release=read_steps(fields["release"]) if "release" in fields else 0,
        name=fields["name"].label() if "name" in fields else "",
        via=cells[1:-1],
        dwells=() if set(dwells) == {NO_DWELL} else dwells,
        priority=priority,
        deadline=read_time(fields["deadline"]) if "deadline" in fields else None,
    )
    return ListedTask(
        task,
        field,
        _robot_names(fields["robot"]) if "robot" in fields else [],
        fields.get("model"),
        _task_names(fields["after"]) if "after" in fields else [],
        read_time(fields["every"], "a time") if "every" in fields else None,
        fields["times"].whole_number(least=1) if "times" in fields else None,
    )


def check_repeat(listed: ListedTask) -> Repeat:
    """This is not part of `read_task`, because the table reader tries the columns `every` and `times` separately."""
    if listed.every is not None and listed.times is None:
        raise listed.field.error("'every' needs 'times', the total number of times that the task is done")
    repeat = Repeat(listed.every or 0.0, listed.times or 1)
    if reason := why_invalid(listed.task, repeat):
        raise listed.field.error(reason)
    return repeat


def _robot_names(field: Field) -> list[Field]:
    names = _items(field, ROBOT_SEPARATOR, MAX_ROBOTS)
    if not names:
        raise field.error("names no robot; if any robot may do the task, leave this key out")
    return names


def _task_names(field: Field) -> list[Field]:
    """A name may contain spaces, so spaces separate only ids."""
    are_ids = not field.is_list and re.fullmatch(r"[][0-9,;|\s]*", field.text())
    return _items(field, r"[,;|\s]+" if are_ids else r"[,;|]", MAX_AFTER)


def _items(field: Field, separator: str, most: int) -> list[Field]:
    """Reads a list, or text with separators as in a table's cell."""
    if field.is_list:
        items = field.items()
    else:
        text = field.text().strip()
        text = text[1:-1] if text[:1] + text[-1:] == "[]" else text
        parts = [part.strip() for part in re.split(separator, text, maxsplit=most) if part.strip()]
        items = [from_data({field.name: part}, field.file, field.line).pairs()[0][1] for part in parts]
    if len(items) > most:
        raise field.error(f"has more than the limit of {most} entries")
    return items


def read_heading(field: Field) -> float:
    """Returns radians. A number without a unit is in radians."""
    match = _ANGLE.fullmatch(field.text().strip().lower().replace("\N{MINUS SIGN}", "-").replace(",", "."))
    if match is None:
        raise field.error(f"expected an angle such as 90deg or 1.57rad, found {field.text()[:40]!r}")
    number, unit = float(match[1]), match[2]
    if not unit and abs(number) > math.tau:
        raise field.error(f"{match[1]} radians is more than a full turn; for degrees write {match[1]}deg")
    return math.remainder(math.radians(number) if unit.startswith(("d", "°")) else number, math.tau)


def split_via(field: Field) -> list[Field]:
    """Reads a list of stops, or text with `>` between the stops as in a table's cell."""
    if field.is_mapping:
        return [field]
    if field.is_list:
        stops = field.items()
        texts = [] if any(stop.is_list or stop.is_mapping for stop in stops) else [stop.text() for stop in stops]
        if is_coordinates(";".join(texts)) and not all(map(is_coordinates, texts)):
            raise field.error("expected a list of stops; for one cell write [[3, 4]]")
    else:
        parts = re.split(STOP_SEPARATOR, field.text())[: MAX_VIA + 1]
        stops = from_data({field.name: [part.strip() for part in parts]}, field.file, field.line).pairs()[0][1].items()
    if len(stops) > MAX_VIA:
        raise field.error(f"has more than the limit of {MAX_VIA} stops")
    return stops


def _stop(field: Field, floor: Floor, default: Dwell) -> tuple[int, Dwell]:
    if not field.is_mapping or "at" not in {key.text().lower() for key, _ in field.pairs()}:
        return read_place(field, floor), default
    fields = field.mapping(("at",), _DWELL_KEYS)
    return read_place(fields["at"], floor), _dwell(fields, default)


def _dwell(fields: dict[str, Field], default: Dwell) -> Dwell:
    if "confirm" in fields and fields["confirm"].text().strip().lower() in ("true", "yes"):
        raise fields["confirm"].error("give the longest time to wait for the confirmation, such as 2min")
    return Dwell(
        read_duration(fields["dwell"]) if "dwell" in fields else default.steps,
        read_duration(fields["confirm"]) if "confirm" in fields else default.confirm,
        read_heading(fields["heading"]) if "heading" in fields else default.heading,
    )
