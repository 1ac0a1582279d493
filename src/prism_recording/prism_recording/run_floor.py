"""Writes and reads the floor in a run file.

`map` holds the floor without zones, and the reader applies `zones` again.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from prism_common.formats import json_checks as checks
from prism_common.formats.json_checks import SchemaError, each, get
from prism_common.formats.roadmap_json import roadmap_from_data, roadmap_to_data
from prism_common.formats.task_json import NONSENSE
from prism_common.formats.walls_json import walls_from_data
from prism_common.formats.zones_json import zones_from_json, zones_to_json
from prism_common.model.floor import Floor, Start
from prism_common.model.grid import MAX_CELLS, Grid
from prism_common.model.mission import DEFAULT_CELL_SIZE, Robot
from prism_common.model.roadmap import Roadmap
from prism_common.model.zoning import with_zones


def floor_entries(floor: Floor) -> dict[str, Any]:
    grid = floor.bare.grid
    entry: dict[str, Any] = {"rows": grid.rows(), "cell_size": floor.cell_size, "origin": floor.origin}
    if floor.is_measured:
        entry["measured"] = True
    if isinstance(grid, Roadmap):
        entry["roadmap"] = roadmap_to_data(grid)
    if floor.plan is not None:
        entry["plan"] = floor.plan
    return {"map": entry} | ({"zones": zones_to_json(floor.zones)} if floor.zones else {})


def read_floor(value: Any) -> Floor:
    """Read the value of the key `map`."""
    rows = get(value, "rows", each(checks.text, least=1))
    if len({len(row) for row in rows}) != 1 or not 0 < len(rows) * len(rows[0]) <= MAX_CELLS:
        raise SchemaError("rows of one length")
    cell_size = get(value, "cell_size", checks.number(0.001, 1000), DEFAULT_CELL_SIZE)
    origin = get(value, "origin", checks.row(*[checks.number(-1e9, 1e9)] * 3), (0.0, 0.0, 0.0))
    floor = Floor(Grid.from_rows(rows), cell_size, origin, is_measured=value.get("measured") is True)
    floor = replace(floor, plan=get(value, "plan", _plan, None))
    return get(value, "roadmap", lambda data: _fitted(floor, data), floor)


def read_zones(value: Any, floor: Floor, robots: Sequence[Robot]) -> Floor:
    """The floor with the rules of `zones`."""
    try:
        zones = [zone._replace(name=checks.text(zone.name)) for zone in zones_from_json(value)]
    except NONSENSE:
        raise SchemaError("a list of zones, each with its corners or its boxes") from None
    return with_zones(floor, zones, [Start(robot.start, robot.model.radius) for robot in robots])


def _plan(data: Any) -> dict[str, Any]:
    try:
        if walls_from_data(data).height:
            return dict(data)
    except NONSENSE:
        pass
    raise SchemaError("the pixels of a map")


def _fitted(floor: Floor, data: Any) -> Floor:
    try:
        return replace(floor, grid=roadmap_from_data(data, floor.grid))
    except NONSENSE:
        raise SchemaError("the points, links and walls of a roadmap") from None
