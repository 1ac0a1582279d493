"""A roadmap while it is being built. Its nodes have no cells yet, and each change can be undone.

Guarantee: `link`, `clear_point` and `clear_way` keep the rules of `Roadmap` true.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from prism_common.formats.fitting.sizes import Sizes
from prism_common.model.geometry import Point
from prism_common.model.kernel import Walls, distance_between
from prism_common.model.roadmap import LONGEST_WAY, MOST_LINKS, length_of

Way = tuple[Point, ...]
_SQUARE = 2  # cells; nodes are filed by squares of this side
_TOLERANCE = 0.02  # cells by which a link may come nearer to a wall than its ends


class Link(NamedTuple):
    node: int
    other: int
    size: int  # the largest size of robot that could use the link


class Draft:
    def __init__(self, walls: Walls, sizes: Sizes) -> None:
        self.walls = walls
        self.sizes = sizes
        self.points: dict[int, Point] = {}
        self.size: dict[int, int] = {}  # the largest size of robot that may use each node
        self.ways: dict[int, dict[int, Way]] = {}
        self.pinned: set[int] = set()  # the mission's places
        self.cut: list[Link] = []  # the links that were removed since the last `keep`
        self._squares: dict[tuple[int, int], dict[int, Point]] = {}
        self._undo: list[Callable[[], None]] = []
        self._count = 0

    def room(self, way: Way) -> float:
        """The distance from a way, or from a single point, to the walls. It is capped at the most that a robot uses."""
        room = self.sizes.centred[-1]
        for start, end in pairwise(way if len(way) > 1 else way * 2):
            room = self.walls.clearance(start, end, room)
        return room

    def near(self, point: Point, radius: float) -> list[int]:
        x, y = point
        return [
            node
            for column in range(int((x - radius) // _SQUARE), int((x + radius) // _SQUARE) + 1)
            for row in range(int((y - radius) // _SQUARE), int((y + radius) // _SQUARE) + 1)
            if (square := self._squares.get((column, row)))
            for node, own in square.items()
            if math.dist(point, own) < radius
        ]

    def around(self, node: int, size: int, most_links: float) -> Iterator[int]:
        """The nodes that a robot of this size reaches over at most `most_links` links, nearest first."""
        seen = {node}
        wave = [node]
        while wave and most_links >= 0:
            yield from wave
            beside = [other for here in wave for other in self.ways[here] if other not in seen]
            wave = [other for other in dict.fromkeys(beside) if self.size[other] >= size]
            seen.update(wave)
            most_links -= 1

    def keep(self) -> None:
        self._undo.clear()
        self.cut.clear()

    def take_back(self) -> None:
        for undo in self._undo[::-1]:
            undo()
        self.keep()

    def add(self, point: Point, size: int) -> int:
        self._count += 1
        self._put(self._count, point, size)
        return self._count

    def remove(self, node: int) -> None:
        for other in list(self.ways[node]):
            self.part(node, other)
        point = self.points.pop(node)
        del self.ways[node], self._squares[_square_of(point)][node]
        self._undo.append(partial(self._put, node, point, self.size.pop(node)))

    def join(self, node: int, other: int, way: Way) -> None:
        """Adds a link without checking any rule."""
        self.ways[node][other] = way
        self.ways[other][node] = way[::-1]
        self._undo.append(partial(self.part, node, other))

    def part(self, node: int, other: int) -> None:
        del self.ways[other][node]
        self.cut.append(Link(node, other, min(self.size[node], self.size[other])))
        self._undo.append(partial(self.join, node, other, self.ways[node].pop(other)))

    def is_vacant(self, point: Point) -> bool:
        return not self.near(point, self.sizes.spacing.points) and not any(self._links_near((point,), ()))

    def clear_point(self, point: Point, protected: Collection[int] = ()) -> bool:
        """Removes what is too near to a new node at this point. Returns False if any of it is pinned or protected."""
        if not self._remove_all(self.near(point, self.sizes.spacing.points), protected):
            return False
        return self._part_all(list(self._links_near((point,), ())), protected)

    def clear_way(self, node: int, other: int, way: Way, protected: Collection[int]) -> bool:
        """Removes what is too near to a new link, as `clear_point` does. A link is protected if both its ends are."""
        if not self._remove_all(list(self._nodes_near(way, (node, other))), protected):
            return False
        triangles = [(node, third) for third in self.ways[node] if third in self.ways[other]]
        triangles = [(other if third in protected else node, third) for _, third in triangles]
        if not self._part_all([*self._links_near(way, (node, other)), *triangles], protected):
            return False
        for end, ahead in ((node, way[1]), (other, way[-2])):
            if len(self.ways[end]) >= MOST_LINKS:
                nearest = min(self.ways[end], key=lambda side: math.dist(self.points[side], ahead))
                if not self._part_all([(end, nearest)], protected):
                    return False
        return True

    def link(self, node: int, other: int) -> None:
        """Adds a straight link, if it breaks no rule and stays about as far from the walls as its ends."""
        own, others = self.ways[node], self.ways[other]
        if other in own or max(len(own), len(others)) >= MOST_LINKS or not own.keys().isdisjoint(others):
            return
        way = self.points[node], self.points[other]
        size = min(self.size[node], self.size[other])
        room = self.room(way)
        if room < self.sizes.comfortable[size]:
            at_ends = min(self.room(way[:1]), self.room(way[1:]))
            if room < max(self.sizes.least[size], at_ends - _TOLERANCE):
                return
        if not any(self._nodes_near(way, (node, other))) and not any(self._links_near(way, (node, other))):
            self.join(node, other, way)

    def link_all(self, nodes: Iterable[int]) -> None:
        """Give these nodes the links that they can have, shortest first."""
        pairs = {
            (round(math.dist(point, self.points[other]), 6), min(node, other), max(node, other))
            for node in nodes
            if (point := self.points.get(node)) and len(self.ways[node]) < MOST_LINKS
            for other in self.near(point, LONGEST_WAY)
            if other != node and len(self.ways[other]) < MOST_LINKS
        }
        for _, node, other in sorted(pairs):
            self.link(node, other)

    def _put(self, node: int, point: Point, size: int) -> None:
        self.points[node] = point
        self.size[node] = size
        self.ways[node] = {}
        self._squares.setdefault(_square_of(point), {})[node] = point
        self._undo.append(partial(self.remove, node))

    def _remove_all(self, nodes: list[int], protected: Collection[int]) -> bool:
        if any(node in self.pinned or node in protected for node in nodes):
            return False
        for node in nodes:
            self.remove(node)
        return True

    def _part_all(self, links: list[tuple[int, int]], protected: Collection[int]) -> bool:
        if any(node in protected and other in protected for node, other in links):
            return False
        for node, other in links:
            if other in self.ways[node]:
                self.part(node, other)
        return True

    def _candidates(self, way: Way, distance: float) -> list[int]:
        """A list that includes every node within the distance of the way, and perhaps others."""
        middle = (way[0][0] + way[-1][0]) / 2, (way[0][1] + way[-1][1]) / 2
        return self.near(middle, length_of(way) / 2 + distance)

    def _nodes_near(self, way: Way, ends: Collection[int]) -> Iterator[int]:
        least = self.sizes.spacing.ways
        for node in self._candidates(way, least):
            if node not in ends and distance_between(way, (self.points[node],)) < least:
                yield node

    def _links_near(self, way: Way, ends: Collection[int]) -> Iterator[tuple[int, int]]:
        least = self.sizes.spacing.ways
        for node in self._candidates(way, least + LONGEST_WAY / 2):
            if node not in ends:
                for other, own in self.ways[node].items():
                    if other not in ends and distance_between(way, own) < least:
                        yield node, other


def _square_of(point: Point) -> tuple[int, int]:
    return int(point[0] // _SQUARE), int(point[1] // _SQUARE)


def rounded(point: Point) -> Point:
    """Points are rounded so that a roadmap's file is short, and holds them exactly."""
    return round(point[0], 4) + 0.0, round(point[1], 4) + 0.0
