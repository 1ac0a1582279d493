"""The shapes that a zone may have: a polygon, or the marked pixels of an image. All lengths are in cells."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from prism_common.model.geometry import Point, distance_to_segment, into_frame, out_of_frame
from prism_common.model.kernel import Walls, distance_between
from prism_common.model.limits import MAX_PIXELS

ON_EDGE = 1e-6
REACH = 3.0  # In a call of `distance`, the line's length and `most` may add up to at most this.
_COARSEST = 0.05  # metres; an area grows by up to a pixel when it is painted
_MOST_PAINTED = 16_000_000  # pixels, after coarse pixels are divided
Corners = tuple[Point, ...]
Box = tuple[int, int, int, int]  # the first column and row, and those after the last
Span = tuple[int, int, int]  # a row, its first column, and the column after its last


@dataclass(frozen=True)
class Polygon:
    """A point on the edge counts as inside."""

    corners: Corners

    @property
    def pieces(self) -> tuple[Corners, ...]:
        return (self.corners,)

    @cached_property
    def bounds(self) -> tuple[Point, Point]:
        return bounds_of(self.corners)

    def contains(self, point: Point) -> bool:
        x, y = point
        is_inside = False
        for (x0, y0), (x1, y1) in _edges(self.corners):
            if distance_to_segment(point, (x0, y0), (x1, y1)) < ON_EDGE:
                return True
            is_inside ^= (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0)
        return is_inside

    def distance(self, start: Point, end: Point, most: float) -> float:
        """The distance from the line to the polygon, or `most` if that is less."""
        if _is_beyond(start, self.bounds, math.dist(start, end) + most):
            return most
        if self.contains(start):
            return 0.0
        return min(most, distance_between((start, end), (*self.corners, self.corners[0])))


@dataclass(frozen=True)
class Mask:
    boxes: tuple[Box, ...]  # There is at least one box. Pixels count as whole squares.
    # The image's upper left corner and the direction of its rows. By default a pixel is a cell.
    frame: tuple[float, float, float] = (-0.5, -0.5, 0.0)
    pixel_size: float = 1.0

    @cached_property
    def pieces(self) -> tuple[Corners, ...]:
        return tuple(map(self._corners, self.boxes))

    @cached_property
    def bounds(self) -> tuple[Point, Point]:
        return bounds_of(self._corners(self._around(0)))

    @property
    def is_too_fine(self) -> bool:
        """Whether measuring distances would take too much memory."""
        left, top, right, bottom = self._around(2)
        return (right - left) * (bottom - top) > 2 * MAX_PIXELS

    def contains(self, point: Point) -> bool:
        return self.distance(point, point, ON_EDGE) < ON_EDGE

    def distance(self, start: Point, end: Point, most: float) -> float:
        """The distance from the line to the marked pixels, or `most` if that is less."""
        left, top, right, bottom = self._near
        x, y = into_frame(self.frame, start)
        return self._pixels.clearance(start, end, most) if left < x < right and top < y < bottom else most

    @cached_property
    def _near(self) -> list[float]:
        return [side * self.pixel_size for side in self._around(1)]

    @cached_property
    def _pixels(self) -> Walls:
        """`Walls` treats everything outside its image as marked. So the image gets a rim that no near line reaches."""
        left, top, right, bottom = self._around(2)
        width = right - left
        pixels = bytearray(b"\1") * (width * (bottom - top))
        for x0, y0, x1, y1 in self.boxes:
            _clear(pixels, width, ((row - top, x0 - left, x1 - left) for row in range(y0, y1)))
        corner = out_of_frame(self.frame, (left * self.pixel_size, top * self.pixel_size))
        return Walls(bytes(pixels), width, (*corner, self.frame[2]), self.pixel_size)

    def _around(self, reaches: int) -> Box:
        lefts, tops, rights, bottoms = zip(*self.boxes, strict=True)
        extra = reaches * math.ceil(REACH / self.pixel_size)
        return min(lefts) - extra, min(tops) - extra, max(rights) + extra, max(bottoms) + extra

    def _corners(self, box: Box) -> Corners:
        left, top, right, bottom = (side * self.pixel_size for side in box)
        corners = (left, top), (right, top), (right, bottom), (left, bottom)
        return tuple(out_of_frame(self.frame, corner) for corner in corners)


Area = Polygon | Mask


def boxes_of(spans: Iterable[Span]) -> tuple[Box, ...]:
    """Joins spans that lie exactly below each other into boxes. The spans must come in the order of their rows."""
    boxes: list[Box] = []
    above: dict[Span, int] = {}
    for row, first, after in spans:
        if (number := above.pop((row - 1, first, after), None)) is None:
            number = len(boxes)
            boxes.append((first, row, after, row))
        boxes[number] = first, boxes[number][1], after, row + 1
        above[row, first, after] = number
    return tuple(boxes)


def bounds_of(points: Iterable[Point]) -> tuple[Point, Point]:
    xs, ys = zip(*points, strict=True)
    return (min(xs), min(ys)), (max(xs), max(ys))


def distance_from(area: Area, way: Sequence[Point], most: float) -> float:
    return min(area.distance(start, end, most) for start, end in pairwise(way))


def painted(walls: Walls, areas: Iterable[Area], cell_size: float) -> Walls:
    """The walls, with every pixel blocked that overlaps one of the areas. Coarse pixels are divided first."""
    wanted = math.ceil(walls.pixel_size * cell_size / _COARSEST - ON_EDGE)
    if (parts := min(wanted, math.isqrt(_MOST_PAINTED // len(walls.pixels)))) > 1:
        walls = _divided(walls, parts)
    pixels = bytearray(walls.pixels)
    for piece in (piece for area in areas for piece in area.pieces):
        corners = [into_frame(walls.frame, corner) for corner in piece]
        in_pixels = tuple((x / walls.pixel_size, y / walls.pixel_size) for x, y in corners)
        _clear(pixels, walls.width, _spans_under(in_pixels, walls.width, walls.height))
    return Walls(bytes(pixels), walls.width, walls.frame, walls.pixel_size)


def _divided(walls: Walls, parts: int) -> Walls:
    wide = bytearray(parts * len(walls.pixels))
    width = parts * walls.width
    for part in range(parts):
        wide[part::parts] = walls.pixels
    rows = (wide[first : first + width] * parts for first in range(0, len(wide), width))
    return Walls(b"".join(rows), width, walls.frame, walls.pixel_size / parts)


def _spans_under(corners: Corners, width: int, height: int) -> Iterator[Span]:
    """The pixels that the polygon's edges pass through, and the pixels between the edges."""
    (left, top), (right, bottom) = bounds_of(corners)
    # An edge on the border between two pixels marks neither, unless the whole polygon is that line.
    slack = 1e-3 if min(right - left, bottom - top) > 1e-2 else -1e-3
    for row in range(max(0, math.floor(top + slack)), min(height, math.ceil(bottom - slack))):
        parts, crossings = [], []
        for (x0, y0), (x1, y1) in _edges(corners):
            low, high = max(row + slack, min(y0, y1)), min(row + 1 - slack, max(y0, y1))
            if low <= high:
                parts.append((x0, x1) if y0 == y1 else [x0 + (y - y0) * (x1 - x0) / (y1 - y0) for y in (low, high)])
            if (y0 > row + 0.5) != (y1 > row + 0.5):
                crossings.append(x0 + (row + 0.5 - y0) * (x1 - x0) / (y1 - y0))
        crossings.sort()
        for part in (*parts, *zip(crossings[::2], crossings[1::2], strict=True)):
            yield row, max(0, math.floor(min(part) + slack)), min(width, math.ceil(max(part) - slack))


def _clear(pixels: bytearray, width: int, spans: Iterable[Span]) -> None:
    for row, first, after in spans:
        if first < after:
            pixels[row * width + first : row * width + after] = bytes(after - first)


def _edges(corners: Corners) -> Iterator[tuple[Point, Point]]:
    return pairwise((*corners, corners[0]))


def _is_beyond(point: Point, bounds: tuple[Point, Point], margin: float) -> bool:
    (left, top), (right, bottom) = bounds
    return not (left - margin <= point[0] <= right + margin and top - margin <= point[1] <= bottom + margin)
