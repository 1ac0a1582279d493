"""What to draw for each zone, in any kind of picture. Places are in cells."""

import math
from collections.abc import Iterator
from enum import Enum
from itertools import pairwise, product
from typing import NamedTuple

from prism_common.model.areas import Area, Corners, Polygon, bounds_of
from prism_common.model.floor import Floor
from prism_common.model.geometry import Point
from prism_common.model.zones import Zone

_MOST_ARROWS = 40  # of one zone
_ARROW = 0.7  # of the distance between arrows


class Rule(Enum):
    """Each value is a name for the legend, and a colour. A pattern, arrows or a label also tell the rules apart."""

    NO_WIFI = "no Wi-Fi", "#7A5AA6"
    SPEED = "speed limit", "#B88600"
    ONE_WAY = "one-way", "#0F8B9E"
    KEEP_OUT = "keep out", "#C62828"

    def __init__(self, label: str, colour: str) -> None:
        self.label = label
        self.colour = colour


class ZoneMark(NamedTuple):
    rule: Rule
    pieces: tuple[Corners, ...]  # polygons that do not overlap
    is_outlined: bool  # A polygon may be too thin to see, and a mask's pieces have edges inside the zone.
    arrows: list[tuple[Point, Point]]  # each from its tail to its tip
    text: str
    text_at: Point


def zone_marks(floor: Floor) -> list[ZoneMark]:
    """A mark for each rule of each zone, in the order of drawing."""
    marks = [mark for zone in floor.zones for mark in _marks(floor, zone)]
    return sorted(marks, key=lambda mark: list(Rule).index(mark.rule))


def trapezoids(corners: Corners) -> Iterator[Corners]:
    """Cut a polygon into convex parts, for viewers that can draw only convex shapes."""
    edges = list(pairwise((*corners, corners[0])))
    for top, bottom in pairwise(sorted({y for _, y in corners})):
        sides = [
            [(x0 + (y - y0) * (x1 - x0) / (y1 - y0), y) for y in (top, bottom)]
            for (x0, y0), (x1, y1) in edges
            if min(y0, y1) <= top and max(y0, y1) >= bottom
        ]
        sides.sort(key=lambda side: side[0][0] + side[1][0])
        for left, right in zip(sides[::2], sides[1::2], strict=True):
            yield left[0], left[1], right[1], right[0]


def arrow_strokes(tail: Point, tip: Point) -> list[tuple[Point, Point]]:
    dx, dy = 0.35 * (tail[0] - tip[0]), 0.35 * (tail[1] - tip[1])
    return [(tail, tip), *(((tip[0] + dx - side * dy, tip[1] + dy + side * dx), tip) for side in (-0.6, 0.6))]


def _marks(floor: Floor, zone: Zone) -> Iterator[ZoneMark]:
    area = zone.area
    x, y = _middle(area)
    plain = ZoneMark(Rule.KEEP_OUT, area.pieces, isinstance(area, Polygon), [], "", (x, y))
    if zone.keep_out:
        yield plain
    if zone.one_way is not None:
        yield plain._replace(rule=Rule.ONE_WAY, arrows=_arrows(floor, area, zone.one_way))
    if zone.speed is not None:
        yield plain._replace(rule=Rule.SPEED, text=f"{zone.speed:g} m/s")
    if not zone.wifi:
        below = 0.0 if zone.speed is None else 0.5
        yield plain._replace(rule=Rule.NO_WIFI, text=Rule.NO_WIFI.label, text_at=(x, y + below))


def _middle(area: Area) -> Point:
    """A place inside the area: its centre, or else the centre of its largest part."""
    (left, top), (right, bottom) = area.bounds
    if area.contains(centre := ((left + right) / 2, (top + bottom) / 2)):
        return centre
    parts = list(trapezoids(area.corners)) if isinstance(area, Polygon) else area.pieces
    largest = max(parts or area.pieces, key=_size)
    return sum(x for x, _ in largest) / len(largest), sum(y for _, y in largest) / len(largest)


def _size(corners: Corners) -> float:
    return abs(sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in pairwise((*corners, corners[0])))) / 2


def _arrows(floor: Floor, area: Area, heading: float) -> list[tuple[Point, Point]]:
    (left, top), (right, bottom) = bounds_of(corner for piece in area.pieces for corner in piece)
    columns = range(max(0, math.ceil(left)), min(floor.grid.width, math.floor(right) + 1))
    rows = range(max(0, math.ceil(top)), min(floor.grid.height, math.floor(bottom) + 1))
    size = min(len(columns) * len(rows), sum(map(_size, area.pieces)))
    # On a large floor, an arrow as short as a cell could not be seen.
    apart = max(1, math.ceil(math.sqrt(size / _MOST_ARROWS)), round(max(floor.grid.width, floor.grid.height) / 50))
    columns, rows = (side[(len(side) - 1) % apart // 2 :: apart] for side in (columns, rows))
    centres: list[Point] = [centre for centre in product(columns, rows) if area.contains(centre)]
    turn = heading - floor.origin[2]
    half = _ARROW * apart / 2
    dx, dy = half * math.cos(turn), -half * math.sin(turn)
    return [((x - dx, y - dy), (x + dx, y + dy)) for x, y in (centres if len(centres) > 1 else [_middle(area)])]
