"""Which blocked cells stand between a robot and its stops.

Idea: the blocked cells cut the floor into rooms. The rooms and the blocked cells form a small graph. A search in
that graph counts only the blocked cells that it enters.
Guarantee: for each leg, it finds the fewest blocked cells that must be freed, and it obeys one-way rules. After one
pass over the floor, the cost of a query does not depend on the floor's size.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from prism_common.model.grid import Grid

_MOST_TRIED = 60  # At most this many blocked cells are tried as alternatives.


class Barrier(NamedTuple):
    cells: tuple[int, ...] = ()  # Freeing all of these opens the route. Empty if the route is open.
    others: tuple[int, ...] = ()  # If one cell is enough: each of these would do as well.
    stop: int = -1  # the first cell of the route that cannot be reached


class Ways:
    """The graph. A node is a blocked cell, or a room, which is named by one of its cells."""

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
        """The barrier on the way from the first cell through the others. None if the floor itself has no such way."""
        nodes = tuple(map(self.node, route))
        if nodes not in self._routes:
            self._routes[nodes] = self._barrier(nodes)
        found = self._routes[nodes]
        return found._replace(stop=route[found.stop]) if found and found.cells else found

    def _barrier(self, nodes: Sequence[int]) -> Barrier | None:
        """Here the barrier's `stop` is an index into `nodes`, and not a cell."""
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
