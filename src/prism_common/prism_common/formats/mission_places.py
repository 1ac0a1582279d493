"""Finds every place that a mission file gives as coordinates.

A fitted floor needs these places before it can be built. They also show where a robot will stop far from a place.
"""

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from prism_common.formats.mission_tasks import split_via
from prism_common.formats.places import coordinates_of, metres_label
from prism_common.formats.task_table import read_task_table
from prism_common.formats.yaml_fields import Field
from prism_common.model.errors import InputError, no_warnings, warn
from prism_common.model.floor import Floor
from prism_common.model.geometry import Point
from prism_common.model.mission import Place

_Found = tuple[Field, tuple[Point, bool]]  # a place, its two numbers, and whether they are metres
_PLACE_KEYS = ("start", "goal", "via", "at", "between")
_FAR_ON_GRID, _FAR_IF_FITTED = 0.10, 0.03  # metres


def places_to_fit(fields: Mapping[str, Field], folder: Path, radii: Sequence[float]) -> tuple[Place, ...]:
    """The places, most important first. `radii` has the radius of each robot, in the mission's order."""
    smallest = min(radii)
    stops = (Place(*found, smallest) for _, found in _stops(fields, _unchecked_tasks(fields, folder)))
    starts = (
        Place(*found, radius)
        for robot, radius in zip(fields["robots"].items(), radii, strict=True)
        for _, found in _within(robot)
    )
    return tuple(dict.fromkeys((*stops, *starts)))


def warn_of_far_places(fields: Mapping[str, Field], tasks: Sequence[Field], floor: Floor) -> None:
    """`tasks` are the entries of the mission's task list, or the rows of its table."""
    if found := _farthest(_stops(fields, tasks), floor, "The place is too near to a wall, or to another place"):
        warning, field = found
        warn(warning, field.file, field.line)


def far_stop_warning(task: Field, floor: Floor) -> str:
    """The warning for a task that is added to a running fleet. It is empty if a robot will stand near each stop."""
    found = _farthest(_within(task), floor, "For an exact stop, name the place in the mission")
    return found[0] if found else ""


def _farthest(places: Iterable[_Found], floor: Floor, cause_if_fitted: str) -> tuple[str, Field] | None:
    """One warning, for the place that is farthest from where a robot will stand."""
    is_fitted = floor.is_fitted
    limit = _FAR_IF_FITTED if is_fitted else _FAR_ON_GRID
    far: dict[Point, tuple[float, Field, int]] = {}
    for field, (point, is_in_metres) in places:
        cell = floor.grid.cell_at(floor.in_cells(point)) if is_in_metres else None
        if cell is not None and (distance := round(math.dist(point, floor.centre(cell)), 4)) > limit:
            far.setdefault(point, (distance, field, cell))
    if far:
        point, (distance, field, cell) = max(far.items(), key=lambda item: item[1][0])
        others = f", and {len(far) - 1} more of the places are over {100 * limit:.0f} cm off" * (len(far) > 1)
        cause = cause_if_fitted if is_fitted else "For exact stops, add fit: building"
        where = f"{metres_label(floor.centre(cell))}, which is {100 * distance:.0f} cm from {metres_label(point)}"
        return f"a robot will stand at {where}{others}. {cause}", field
    return None


def _unchecked_tasks(fields: Mapping[str, Field], folder: Path) -> list[Field]:
    """The tasks as they are written. Only `read_tasks` can check them, since that needs the floor."""
    if "tasks" not in fields:
        return []
    if fields["tasks"].is_list or fields["tasks"].is_mapping:
        return [fields["tasks"]]
    table = folder / fields["tasks"].text()
    names = [key.text() for key, _ in fields["places"].pairs()] if "places" in fields else []
    rows: list[Field] = []
    with no_warnings(), contextlib.suppress(InputError):
        read_task_table(table, names, (), lambda row, _: rows.append(row))
    return rows


def _stops(fields: Mapping[str, Field], tasks: Sequence[Field]) -> Iterator[_Found]:
    """Mistakes in the file are skipped here. The reader of each key reports them."""
    named = fields["places"].pairs() if "places" in fields else []
    chargers, demand, parking = ([fields[key]] if key in fields else [] for key in ("chargers", "demand", "parking"))
    for field in (*chargers, *(value for _, value in named), *tasks, *demand, *parking):
        yield from _within(field)


def _within(field: Field) -> Iterator[_Found]:
    with contextlib.suppress(InputError):
        if field.is_mapping:
            for key, value in field.pairs():
                if (word := key.text().lower()) in _PLACE_KEYS:
                    for part in split_via(value) if word == "via" else [value]:
                        yield from _within(part)
        elif (found := coordinates_of(field)) is not None:
            yield field, found
        elif field.is_list:
            for item in field.items():
                yield from _within(item)
