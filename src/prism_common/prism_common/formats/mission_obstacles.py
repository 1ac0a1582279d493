"""Reads the `obstacles` and `people` of a mission file."""

import math
from collections.abc import Mapping

from prism_common.formats.durations import read_steps
from prism_common.formats.places import read_place, read_point
from prism_common.formats.yaml_fields import Field
from prism_common.model.floor import Floor
from prism_common.model.geometry import Point
from prism_common.model.obstacles import BOX_SIZE, PERSON_SIZE, WALKING_SPEED, Obstacle

_MOST = 1000  # obstacles, and as many people
_LARGEST = 10.0  # metres
_FASTEST = 3.0  # m/s


def read_obstacles(fields: Mapping[str, Field], floor: Floor) -> tuple[Obstacle, ...]:
    """`fields` are the top-level keys of the mission."""
    obstacles = []
    for key, read in (("obstacles", _box), ("people", _person)):
        entries = fields[key].items() if key in fields else []
        if len(entries) > _MOST:
            raise fields[key].error(f"has {len(entries)} entries, and the limit is {_MOST}")
        obstacles += [read(field, floor) for field in entries]
    return tuple(obstacles)


def _box(field: Field, floor: Floor) -> Obstacle:
    fields = field.mapping(("at",), ("size", "from", "until"))
    since = read_steps(fields["from"]) if "from" in fields else 0
    until = read_steps(fields["until"]) if "until" in fields else math.inf
    if until <= since:
        raise fields["until"].error(f"must be later than `from`, which is step {since}")
    size = _up_to(fields["size"], _LARGEST, "m") if "size" in fields else BOX_SIZE
    return Obstacle((_point(fields["at"], floor),), size, since, until)


def _person(field: Field, floor: Floor) -> Obstacle:
    fields = field.mapping(("path",), ("speed", "from"))
    points = tuple(_point(place, floor) for place in fields["path"].items())
    if len(points) < 2:
        raise fields["path"].error("needs two places or more; list a thing that stands still under `obstacles`")
    since = read_steps(fields["from"]) if "from" in fields else 0
    speed = _up_to(fields["speed"], _FASTEST, "m/s") if "speed" in fields else WALKING_SPEED
    return Obstacle(points, PERSON_SIZE, since, speed=speed)


def _point(field: Field, floor: Floor) -> Point:
    """On a fitted floor, a place in metres is exact."""
    cell = read_place(field, floor)
    point, is_in_metres = read_point(field, floor)
    return point if is_in_metres and floor.is_fitted else floor.grid.point(cell)


def _up_to(field: Field, most: float, unit: str) -> float:
    if not 0.01 <= (value := field.positive_number()) <= most:
        raise field.error(f"must be from 0.01 to {most:g} {unit}, not {value:g}")
    return value
