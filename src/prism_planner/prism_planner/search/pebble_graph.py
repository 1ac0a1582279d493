"""Moves one robot to its goal, among other robots that only make way.

This is pebble motion on a graph (Kornhauser, Miller and Spirakis, 1984; Auletta et al., 1999).

Idea: the robot's cell cuts the floor into connected pieces. Inside each piece, the other robots can take any cells. So
a state is only the robot's cell and the number of robots in each piece. There are few such states, however many robots
there are.

Guarantee: if any sequence of single moves takes the robot to a cell, `moves_to` finds one, given enough budget. This
needs every link to be two-way, and every robot to fit everywhere. So `moves_through_crowd` uses only such a part of the
floor.
"""

import heapq
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Set
from itertools import islice, pairwise, product

from prism_common.model.grid import Grid, breadth_first

_MOST_CELLS = 200

State = tuple[int, tuple[int, ...]]  # a robot's cell, and the number of others in each piece of the floor around it
Move = tuple[int, int]  # a robot, and the cell that it enters


class PebbleGraph:
    def __init__(self, next_to: Callable[[int], Iterable[int]], cells: Iterable[int]) -> None:
        """The cells must be connected."""
        self.cells = frozenset(cells)
        self.neighbours = {cell: [c for c in next_to(cell) if c in self.cells] for cell in self.cells}
        self._around: dict[int, list[frozenset[int]]] = {}

    def pieces(self, cells: Set[int]) -> list[frozenset[int]]:
        """The connected parts of these cells."""
        pieces = []
        left = set(cells)
        while left:
            pieces.append(frozenset(self._search([min(left)], left)))
            left -= pieces[-1]
        return pieces

    def state(self, cell: int, taken: Collection[int]) -> State:
        return cell, tuple(len(piece.intersection(taken)) for piece in self._pieces_around(cell))

    def successors(self, state: State, *, may_rotate: bool = False) -> Iterator[State]:
        """The states after one move. The robots in the piece that the robot enters may first move in any way."""
        cell, counts = state
        for piece, count in zip(self._pieces_around(cell), counts, strict=True):
            for onward in (other for other in self.neighbours[cell] if other in piece):
                pieces = self._pieces_around(onward)
                behind = next(index for index, other in enumerate(pieces) if cell in other)
                room = len(piece) - 1 - sum(len(other) for other in pieces if cell not in other)
                if may_rotate and room and count == len(piece):
                    room += 1
                ahead = (range(min(len(other), count) + 1) for other in pieces if cell not in other)
                for spread in product(*ahead):
                    if 0 <= count - sum(spread) <= room:
                        yield onward, (*spread[:behind], sum(counts) - sum(spread), *spread[behind:])

    def moves_to(self, robots: Mapping[int, int], robot: int, goal: int, budget: int) -> list[Move] | None:
        """Moves that take `robot` to the goal, and move few robots past it. None if none are found.

        `robots` has each robot's cell. The budget counts successors.
        """
        depth = {goal: 0}
        for cell, nearer in self._search([goal], self.cells).items():
            depth.setdefault(cell, depth[nearer] + 1)
        first = self.state(robots[robot], robots.values())
        parents: dict[State, State] = {}
        queue = [(0, 0, first, first)]
        while queue and budget > 0:
            _, cost, state, parent = heapq.heappop(queue)
            if state in parents:
                continue
            parents[state] = parent
            if state[0] == goal:
                states = [state]
                while states[-1] != first:
                    states.append(parents[states[-1]])
                return self._moves_between(states[::-1], robots)
            for after in self.successors(state):
                budget -= 1
                if after not in parents:
                    pieces = zip(self._pieces_around(after[0]), after[1], strict=True)
                    new_cost = cost + 1 + sum(count for piece, count in pieces if state[0] not in piece)
                    heapq.heappush(queue, (new_cost + depth[after[0]], new_cost, after, state))
        return None

    def fill(self, robots: Mapping[int, int], places: Set[int]) -> dict[int, int]:
        """Which robot ends where, if they fill these places without passing each other."""
        standing = {cell: robot for robot, cell in robots.items()}
        while (spare := standing.keys() - places) and (vacant := places - standing.keys()):
            _shift(self._way(spare, vacant, self.cells), standing, [])
        return {robot: cell for cell, robot in standing.items()}

    def _way(self, sources: Set[int], targets: Set[int], within: Set[int]) -> list[int]:
        """A shortest path from any source to any target, listed from the target back to the source."""
        parents = self._search(sorted(sources), within)
        way = [next(cell for cell in parents if cell in targets)]
        while parents[way[-1]] != way[-1]:
            way.append(parents[way[-1]])
        return way

    def _pieces_around(self, cell: int) -> list[frozenset[int]]:
        if cell not in self._around:
            self._around[cell] = self.pieces(self.cells - {cell})
        return self._around[cell]

    def _search(self, sources: Iterable[int], within: Set[int]) -> dict[int, int]:
        """Each reachable cell, nearest first, with its parent. A source is its own parent."""
        parents = {cell: cell for cell in sources}
        for cell in (frontier := list(parents)):
            for other in self.neighbours[cell]:
                if other in within and other not in parents:
                    parents[other] = cell
                    frontier.append(other)
        return parents

    def _moves_between(self, states: list[State], robots: Mapping[int, int]) -> list[Move]:
        standing = {cell: robot for robot, cell in robots.items()}
        moves = list[Move]()
        for (cell, _), (onward, counts) in pairwise(states):
            piece = next(piece for piece in self._pieces_around(cell) if onward in piece)
            wanted = {part: n for part, n in zip(self._pieces_around(onward), counts, strict=True) if cell not in part}
            rest = piece.difference([onward], *wanted)
            wanted |= {rest: len(piece & standing.keys()) - sum(wanted.values())}
            wanted[frozenset((onward,))] = 0
            while full := [c for part, n in wanted.items() if len(part & standing.keys()) > n for c in part]:
                short = {c for part, n in wanted.items() if len(part & standing.keys()) < n for c in part}
                _shift(self._way(standing.keys() & full, short - standing.keys(), piece), standing, moves)
            _shift([onward, cell], standing, moves)
        return moves


def moves_through_crowd(
    grid: Grid, robots: Mapping[int, int], robot: int, goal: int, budget: int, radii: Mapping[int, float]
) -> list[Move] | None:
    """Moves that take one robot to its goal, on the cells near it. None if none are found, or if the goal is far.

    It tries each size of robot in turn, largest first. Each try uses only the cells that fit that size, and leaves
    larger robots where they are.
    """
    for radius in sorted({radius for radius in radii.values() if radius >= radii[robot]}, reverse=True):
        larger = [cell for other, cell in robots.items() if radii[other] > radius]
        own = grid.for_radius(radius).with_walls(larger)
        if not own.free[robots[robot]]:
            continue
        cells = islice(breadth_first(robots[robot], own.two_way_neighbours), _MOST_CELLS)
        graph = PebbleGraph(own.two_way_neighbours, cells)
        near = {other: cell for other, cell in robots.items() if cell in graph.cells}
        if goal in graph.cells and (moves := graph.moves_to(near, robot, goal, budget)) is not None:
            return moves
    return None


def _shift(way: list[int], standing: dict[int, int], moves: list[Move]) -> None:
    """Fill the way's first cell and empty its last. Each robot on the way moves up to where the one ahead stood."""
    gap = 0
    for index, cell in enumerate(way):
        if index and cell in standing:
            standing[way[gap]] = robot = standing.pop(cell)
            moves += [(robot, onward) for onward in reversed(way[gap:index])]
            gap = index
