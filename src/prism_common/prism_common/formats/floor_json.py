"""A floor as JSON. The station sends it to nodes and tools in this form, so that they need not build it again."""

import json
from dataclasses import replace
from pathlib import Path

from prism_common.formats.files import read_text
from prism_common.formats.roadmap_json import roadmap_from_data, roadmap_to_data
from prism_common.formats.zones_json import zones_from_json, zones_to_json
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor, Start
from prism_common.model.grid import Grid
from prism_common.model.mission import MapSource
from prism_common.model.roadmap import Roadmap
from prism_common.model.zoning import with_zones


def floor_to_json(floor: Floor) -> str:
    """The JSON holds the floor without its zones, and the zones. The reader applies the zones again."""
    zones = {"zones": zones_to_json(floor.zones), "starts": floor.zoning.starts if floor.zoning else ()}
    return json.dumps(_content(floor.bare) | (zones if floor.zones else {}))


def _content(floor: Floor) -> dict[str, object]:
    content: dict[str, object] = {
        "cell_size": floor.cell_size,
        "origin": floor.origin,
        "is_measured": floor.is_measured,
    }
    if floor.tight_corners is not None:
        content["tight_corners"] = sorted(floor.tight_corners)
    if isinstance(floor.grid, Roadmap):
        content["roadmap"] = roadmap_to_data(floor.grid)
    if floor.plan is not None:
        content["plan"] = floor.plan
    return content | {"places": dict(floor.places), "rows": floor.grid.rows()}


def floor_from_json(text: str, name: Path | str) -> Floor:
    """`name` is the file or topic that the text came from."""
    try:
        content = json.loads(text)
        grid, (x, y, yaw) = Grid.from_rows(content["rows"]), map(float, content["origin"])
        places = {place: int(cell) for place, cell in content["places"].items()}
        if len(grid.free) == grid.width * grid.height > 0 and 0 < float(content["cell_size"]) < 1e9:
            tight = frozenset(map(tuple, content["tight_corners"])) if "tight_corners" in content else None
            is_measured = bool(content["is_measured"])
            grid = roadmap_from_data(content["roadmap"], grid) if "roadmap" in content else grid
            floor = Floor(grid, float(content["cell_size"]), (x, y, yaw), places, is_measured, tight_corners=tight)
            floor = replace(floor, plan=content.get("plan"))
            starts = [Start(int(cell), float(radius)) for cell, radius in content.get("starts", ())]
            return with_zones(floor, zones_from_json(content.get("zones", ())), starts)
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        pass
    raise InputError("does not hold a floor that this PRISM wrote", name)


def saved_floor(path: Path, source: MapSource) -> Floor:
    """Loads the floor that was built earlier in this run. With `path` bound, it serves as a `FloorBuilder`."""
    floor = floor_from_json(read_text(path), path)
    if floor.cell_size != source.cell_size:
        raise InputError(f"has cells of {floor.cell_size:g} m, so the mission has changed since it was started", path)
    if floor.is_fitted != (source.fit is not None):
        raise InputError("was made with another `fit`, so the mission has changed since it was started", path)
    return floor
