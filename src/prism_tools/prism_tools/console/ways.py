"""Which blocked cells stand between a robot and its stops.

Idea: the blocked cells cut the floor into rooms. The rooms and those cells make a small graph, in which a search
counts only the blocked cells that it enters.
Guarantee: each leg gets the fewest blocked cells that open it, one-way rules included. After one pass over the
floor, a question costs the same on any size of floor.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from prism_common.model.grid import Grid

_MOST_TRIED = 60  # blocked cells, as other ways in


class Barrier(NamedTuple):
    cells: tuple[int, ...] = ()  # To free all of these opens the route. None are needed if it is open.
    others: tuple[int, ...] = ()  # If one cell is enough: each of these would do as well.
    stop: int = -1  # the first cell of the route that cannot be reached


class Ways:
    """A node is a room, by one of its cells, or else a blocked cell."""

    def __init__(self, grid: Grid, blocked: frozenset[int]) -> None:
        self._doors = {cell for cell in blocked if grid.free[cell]}
        rest = grid.with_walls(self._doors) if self._doors else grid
        self._rooms = rest.rooms if rest.barred else rest.regions
        self._free = grid.free
        self._exits: dict[int, set[int]] = defaultdict(set)
        for cell in {*self._doors, *(cell for cell, _ in grid.barred if grid.free[cell])}:
            for other in grid.neighbours(cell):
                for move in {(cell, other), (other, cell)} - grid.barred:
                    self._exits[self.node(move[0])].add(self.node(move[1]))
        self._trees: dict[int, dict[int, tuple[int, ...]]] = {}
        self._routes: dict[tuple[int, ...], Barrier | None] = {}

    def node(self, cell: int) -> int:
        return cell if cell in self._doors or not self._free[cell] else self._rooms[cell]

    def barrier(self, route: Sequence[int]) -> Barrier | None:
        """For the way from the first cell through the others. None if the floor itself has no such way."""
        nodes = tuple(map(self.node, route))
        if nodes not in self._routes:
            self._routes[nodes] = self._barrier(nodes)
        found = self._routes[nodes]
        return found._replace(stop=route[found.stop]) if found and found.cells else found

    def _barrier(self, nodes: Sequence[int]) -> Barrier | None:
        """Its stop is a place in the route."""
        if any(goal not in self._tree(node) for node, goal in pairwise(nodes)):
            return None
        legs = [(node, goal) for node, goal in pairwise(nodes) if self._tree(node)[goal]]
        if not legs:
            return Barrier()
        stop = 1 + list(pairwise(nodes)).index(legs[0])
        beside = sorted(node for node, cells in self._tree(legs[0][0]).items() if cells == (node,))
        enough = [cell for cell in islice(beside, _MOST_TRIED) if all(self._opens(cell, *leg) for leg in legs)]
        if enough:
            return Barrier((enough[0],), tuple(enough[1:]), stop)
        return Barrier(tuple(dict.fromkeys(cell for node, goal in legs for cell in self._tree(node)[goal])), (), stop)

    def _opens(self, cell: int, node: int, goal: int) -> bool:
        return self._tree(node).get(cell) in ((), (cell,)) and self._tree(cell).get(goal) == ()

    def _tree(self, first: int) -> dict[int, tuple[int, ...]]:
        """For each node that can be reached, the blocked cells that are entered on the way."""
        if first not in self._trees:
            tree = self._trees[first] = {first: ()}
            frontier = deque([first])
            while frontier:
                node = frontier.popleft()
                for other in sorted(self._exits[node] - tree.keys()):
                    is_door = other in self._doors
                    tree[other] = tree[node] + (other,) * is_door
                    (frontier.append if is_door else frontier.appendleft)(other)
        return self._trees[first]
