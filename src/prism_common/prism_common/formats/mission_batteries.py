"""Reads the `battery` and `chargers` of a mission file."""

import re
from collections.abc import Collection

from prism_common.formats.durations import read_duration
from prism_common.formats.mission_tasks import read_heading
from prism_common.formats.places import read_place
from prism_common.formats.yaml_fields import Field
from prism_common.model.battery import BatterySettings
from prism_common.model.errors import is_warning, warn
from prism_common.model.floor import Floor
from prism_common.model.mission import STEP_SECONDS, Charger, Robot


def read_level(field: Field) -> float:
    """The percent sign is needed, since 1 could be empty or full."""
    match = re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]{1,9})?) ?%", field.text().strip().replace(",", "."))
    if match is None or float(match[1]) > 100:
        raise field.error(f"expected a level from 0% to 100%, with the % sign, found {field.text()[:40]!r}")
    return float(match[1]) / 100


def read_battery(fields: dict[str, Field], robots: Collection[Robot]) -> BatterySettings:
    """`fields` are the top-level keys of the mission."""
    if "battery" not in fields:
        return BatterySettings(is_simulated="chargers" in fields or any(robot.charge < 1 for robot in robots))
    own = fields["battery"].mapping(optional=("low", "charged", "runtime", "charge_time"))
    values = {key: read_level(own[key]) if key in ("low", "charged") else _seconds(own[key]) for key in own}
    settings = BatterySettings(is_simulated=True, **values)
    if settings.low >= settings.charged:
        raise fields["battery"].error(f"low ({settings.low:.0%}) must be under charged ({settings.charged:.0%})")
    return settings


def read_chargers(
    listed: Field, floor: Floor, robots: Collection[Robot], parking: Collection[int]
) -> tuple[Charger, ...]:
    grid = floor.grid
    chargers = dict[int, Charger]()
    regions = {grid.regions[robot.start] for robot in robots}
    for field in listed.items():
        fields = field.mapping(("at",), ("heading",)) if field.is_mapping else {"at": field}
        cell = read_place(fields["at"], floor)
        if cell in chargers or cell in parking:
            raise field.error(f"{grid.label(cell)} is listed {'twice' if cell in chargers else 'as parking too'}")
        if grid.regions[cell] not in regions:
            raise field.error(f"no robot can reach {grid.label(cell)}{floor.fit_hint}")
        if is_warning() and grid.is_only_way(cell):
            cause = f"a robot on the charger {grid.label(cell)} blocks the only way past it; move the charger aside"
            warn(cause, field.file, field.line)
        chargers[cell] = Charger(cell, read_heading(fields["heading"]) if "heading" in fields else None)
    return tuple(chargers.values())


def _seconds(field: Field) -> float:
    if not (steps := read_duration(field)):
        raise field.error("must be above 0")
    return steps * STEP_SECONDS
