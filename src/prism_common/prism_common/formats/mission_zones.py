"""The `zones` of a mission file."""

from itertools import product

from prism_common.formats.places import read_point
from prism_common.formats.yaml_fields import Field
from prism_common.model.floor import Floor
from prism_common.model.zones import Area, Zone

_MOST = 1000  # zones, and corners of one


def read_zones(listed: Field, floor: Floor) -> tuple[Zone, ...]:
    if len(entries := listed.items()) > _MOST:
        raise listed.error(f"has {len(entries)} entries, and the limit is {_MOST}")
    return tuple(_zone(field, floor) for field in entries)


def _zone(field: Field, floor: Floor) -> Zone:
    fields = field.mapping(("area", "wifi"))
    return Zone(_area(fields["area"], floor), fields["wifi"].flag())


def _area(field: Field, floor: Floor) -> Area:
    if not 2 <= len(field.items()) <= _MOST:
        raise field.error(f"needs two opposite corners of a box, or from 3 to {_MOST} corners of a polygon")
    points = [read_point(corner, floor) for corner in field.items()]
    corners = [point for point, _ in points]
    if len(points) == 2:  # A box in metres lies along the axes of the map frame, to which the grid may be turned.
        is_in_metres = all(in_metres for _, in_metres in points)
        (x0, y0), (x1, y1) = map(floor.in_metres, corners) if is_in_metres else corners
        corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        corners = list(map(floor.in_cells, corners)) if is_in_metres else corners
    area = Area(tuple(corners))
    columns, rows = (
        range(max(0, int(min(parts))), min(size, int(max(parts)) + 2))
        for parts, size in zip(zip(*corners, strict=True), (floor.grid.width, floor.grid.height), strict=True)
    )
    if not any(area.contains(centre) for centre in product(columns, rows)):
        raise field.error("holds the centre of no cell of the map")
    return area
