"""Zones as JSON, for floor files and run files. Places are in cells."""

import math
from collections.abc import Iterable
from typing import Any

from prism_common.model.areas import Area, Mask, Polygon
from prism_common.model.zones import Zone

_LARGEST = 1e15


def zones_to_json(zones: Iterable[Zone]) -> list[dict[str, Any]]:
    """A rule that a zone does not have is left out."""
    return [
        {key: getattr(zone, key) for key, default in Zone._field_defaults.items() if getattr(zone, key) != default}
        | _area_to_json(zone.area)
        for zone in zones
    ]


def zones_from_json(entries: Any) -> tuple[Zone, ...]:
    """JSON of another shape raises one of `task_json.NONSENSE`."""
    return tuple(
        Zone(
            _area(entry),
            entry.get("wifi") is not False,
            entry.get("keep_out") is True,
            _number(entry["one_way"]) if "one_way" in entry else None,
            _number(entry["speed"], 1e-3) if "speed" in entry else None,
            str(entry.get("name", f"zones[{number}]")),
        )
        for number, entry in enumerate(entries)
    )


def _area_to_json(area: Area) -> dict[str, Any]:
    if isinstance(area, Polygon):
        return {"corners": area.corners}
    return {"boxes": area.boxes, "frame": area.frame, "pixel_size": area.pixel_size}


def _area(entry: Any) -> Area:
    if "corners" in entry:
        if len(entry["corners"]) < 3:
            raise ValueError("too few corners")
        return Polygon(tuple((_number(x), _number(y)) for x, y in entry["corners"]))
    x, y, yaw = map(_number, entry["frame"])
    boxes = tuple((int(left), int(top), int(right), int(bottom)) for left, top, right, bottom in entry["boxes"])
    mask = Mask(boxes, (x, y, yaw), _number(entry["pixel_size"], 1e-6))
    if not all(left < right and top < bottom for left, top, right, bottom in boxes) or mask.is_too_fine:
        raise ValueError("not an image")
    _number(math.hypot(*mask.bounds[0]))
    return mask


def _number(value: Any, least: float = -_LARGEST) -> float:
    if type(value) not in (int, float) or not least <= value <= _LARGEST:
        raise ValueError("not a number in range")
    return float(value)
