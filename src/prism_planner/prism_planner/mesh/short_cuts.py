"""Straight lines across open floor, in place of a plan's staircase of moves. Lengths are in cells.

Idea: this is string pulling. Lay a string along the plan's ways, and pull it taut. Each pull cuts one corner, as deeply
as the walls allow. The string stays near each cell of the plan, so the robot still takes those cells one by one as it
passes them.

Guarantee: the string keeps the wanted distance from the walls. Where the ways have less room, the string has at least
as much as they do. It stays away from one-way rules, lower speed limits and blocked cells.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, product, takewhile
from typing import NamedTuple

from prism_common.model.geometry import Point, distance_to_segment
from prism_common.model.roadmap import REACH, Roadmap
from prism_planner.mesh.ways import between, clearance_of, share_along

HORIZON = 40  # cells of the plan that are pulled taut at a time
_RENEWAL = 15  # cells before the horizon, at which the string is laid anew
_MOST_OFFSET = 1.0  # from a cell's point to where the robot passes it
_BESIDE = _MOST_OFFSET + 0.75  # from a cell's point. A robot that passes the cell may be on any other cell this near.
_DEPTHS = 3.0, 1.5, 0.75, 0.4, 0.2  # from a corner, at which a pull may leave the string and join it again
_LEAST_GAIN = 0.01
_LEAST_LEG = 0.25
_LONGEST_TIGHT = 2.5  # the longest line that may have less than the least room
_NEXT_WITHIN = REACH - 0.5  # The next cell can then be taken before the robot must brake.
_ON_LINE = 0.02
_ROUNDS = 6


class _Knot(NamedTuple):
    point: Point
    along: float  # 0 at the start, and 1 more at each cell


class _Piece(NamedTuple):
    """The part of the string that leads to where the robot passes one cell."""

    start: Point
    cell: int
    points: tuple[Point, ...]


class ShortCuts:
    def __init__(self, grid: Roadmap, least: float, wanted: float) -> None:
        """The robot tries to keep `wanted` from the walls. It keeps less than `least` only for a short distance."""
        self.extra_room = 0.0  # added to `wanted`, for the error of the poses
        self._grid = grid
        self._least = least
        self._wanted = wanted
        self._one_way = {cell for move in grid.barred for cell in move}
        self._is_ruled: dict[int, bool] = {}
        self._pieces: list[_Piece] = []

    def points_to(
        self, start: Point, last: int, path: Sequence[int], blocked: Collection[int]
    ) -> tuple[Point, ...] | None:
        """The string's points from `start`, beside the cell `last`, to where the robot passes the path's first cell."""
        if not (cells := list(takewhile(lambda cell: self._is_open(cell, blocked), path))):
            return None
        done = next((number for number, own in enumerate(self._pieces) if own[:2] == (start, cells[0])), None)
        pieces = [] if done is None else self._pieces[done:]
        if [piece.cell for piece in pieces] != cells[: max(_RENEWAL, len(pieces))]:
            points = [self._grid.point(cell) for cell in cells]
            pieces = list(_pieces_of(self._taut(self._string(start, last, cells), points), cells, points))
        self._pieces = pieces
        return pieces[0].points

    def may_replace(self, line: tuple[Point, ...], start: Point, end: Point) -> bool:
        """Whether the straight line from `start` to `end` has enough room to replace `line`."""
        needed = clearance_of(self._grid, line, self._wanted + self.extra_room) - 1e-6
        if needed < self._least - 1e-3 and math.dist(start, end) > _LONGEST_TIGHT:
            return False
        return self._grid.walls.clearance(start, end, needed) >= needed

    def _string(self, start: Point, last: int, cells: Sequence[int]) -> list[_Knot]:
        """The string along the ways. From beside the last cell it first leads to that cell's point, on a clear line."""
        knots = [_Knot(start, -0.5)] * (start != self._grid.point(last)) + [_Knot(self._grid.point(last), 0)]
        for number, link in enumerate(pairwise((last, *cells))):
            way = self._grid.way(*link)
            knots += (_Knot(way[place], number + place / (len(way) - 1)) for place in range(1, len(way)))
        return knots

    def _taut(self, knots: list[_Knot], points: Sequence[Point]) -> list[_Knot]:
        tight: set[tuple[_Knot, _Knot, _Knot]] = set()
        for number in range(2 * _ROUNDS):
            pulled = knots[:1]
            for corner, after in pairwise(knots[1:]):
                case = pulled[-1], corner, after
                # The first rounds only remove knots. That leaves few corners for the costly later rounds.
                pull = None if case in tight else self._pull(*case, points, _DEPTHS if number >= _ROUNDS // 2 else ())
                if pull is None and number >= _ROUNDS // 2:
                    tight.add(case)
                pulled += [corner] if pull is None else pull
            knots = [*pulled, knots[-1]]
        return knots

    def _pull(
        self, before: _Knot, corner: _Knot, after: _Knot, points: Sequence[Point], depths: Sequence[float]
    ) -> list[_Knot] | None:
        """The knots that replace the corner, for the greatest gain in length. None if it cannot be cut."""

        def gain(ends: tuple[_Knot, ...]) -> float:
            return sum(math.dist(end.point, corner.point) for end in ends) - math.dist(ends[0].point, ends[1].point)

        sides = (_knots_towards(corner, end, depths) for end in (before, after))
        for start, end in sorted(product(*sides), key=gain, reverse=True):
            new = [knot for knot in (start, end) if knot not in (before, after)]
            if (new and gain((start, end)) < _LEAST_GAIN) or math.dist(start.point, end.point) < _LEAST_LEG:
                continue
            if self.may_replace((start.point, corner.point, end.point), start.point, end.point) and all(
                distance_to_segment(point, first.point, second.point) <= _MOST_OFFSET
                for first, second in pairwise((before, *new, after))
                for point in points[max(0, math.floor(first.along)) : max(0, math.floor(second.along))]
            ):
                return new
        return None

    def _is_open(self, cell: int, blocked: Collection[int]) -> bool:
        grid = self._grid
        point = self._grid.point(cell)
        if (self._one_way or grid.speeds) and cell not in self._is_ruled:
            own = grid.speeds.get(cell, math.inf)
            near = grid.cells_near(point, _BESIDE)
            self._is_ruled[cell] = any(o in self._one_way or grid.speeds.get(o, math.inf) < own for o in near)
        return not self._is_ruled.get(cell) and all(math.dist(point, grid.point(own)) > _BESIDE for own in blocked)


def _knots_towards(corner: _Knot, end: _Knot, depths: Sequence[float]) -> list[_Knot]:
    length = math.dist(corner.point, end.point)
    shares = (depth / length for depth in depths if depth <= length - _LEAST_LEG)
    rise = end.along - corner.along
    return [end, *(_Knot(between(corner.point, end.point, share), corner.along + share * rise) for share in shares)]


def _pieces_of(knots: Sequence[_Knot], cells: Sequence[int], points: Sequence[Point]) -> Iterator[_Piece]:
    """The robot passes a cell where the string is nearest to it, or a little later if the next cell is far."""
    here = knots[0].point
    ahead = list(knots[1:])
    for number, (cell, point) in enumerate(zip(cells, points, strict=True), 1):
        passed = [here]
        while ahead and ahead[0].along < number:
            passed.append(ahead.pop(0).point)
        if ahead:
            start, end = passed[-1], ahead[0].point
            foot = between(start, end, share_along(start, end, point))
            while number < len(points) and math.dist(foot, points[number]) > _NEXT_WITHIN and foot != end:
                later = (
                    end if math.dist(foot, end) < _LEAST_LEG else between(foot, end, _LEAST_LEG / math.dist(foot, end))
                )
                if math.dist(later, point) > _MOST_OFFSET:
                    break
                foot = later
            if math.dist(foot, end) < _LEAST_LEG and (len(ahead) > 1 or number == len(cells)):
                passed.append(ahead.pop(0).point)
            elif math.dist(start, foot) >= _LEAST_LEG and math.dist(foot, end) >= _LEAST_LEG:
                passed.append(point if math.dist(foot, point) < _ON_LINE else foot)
        yield _Piece(here, cell, tuple(passed[1:]))
        here = passed[-1]
