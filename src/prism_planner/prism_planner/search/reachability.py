"""Finds where each robot can get to, if the other robots make way as well as they can.

Idea: every move can be undone. So the states of `pebble_graph` fall into classes, and a robot never leaves its class.
The robots can reach any arrangement in which each robot is in its own class. A floor with enough room has only one
class. The classes are computed for each size of robot, as if all links were two-way and the smaller robots were absent.

Guarantee: the answer is no only where that is proved. The answer may be a wrong yes in three cases:

- The floor is too large to compute the classes.
- A full cycle of robots would have to rotate.
- A robot could make way only against a one-way rule.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations, islice, pairwise

from prism_common.model.grid import Grid
from prism_planner.search.pebble_graph import PebbleGraph, State

_MOST_CELLS = 200
_MOST_MOVABLE = 12  # robots or empty cells, whichever are fewer
_PLACINGS_TO_TRY = 200


class Reachability:
    def __init__(
        self, grid: Grid, cells: Mapping[int, int], radii: Sequence[float] = (), *, may_rotate: bool = True
    ) -> None:
        """`cells` has the cell of each robot that can move. The other robots must be walls of the grid."""
        self.grid = grid
        self._cells = cells
        self._regions = {robot: grid.regions[cell] for robot, cell in cells.items()}
        sizes = {robot: radii[robot] if radii and grid.widest else 0.0 for robot in cells}
        self._grids = {robot: grid.for_radius(radius) for robot, radius in sizes.items()}
        self._tight: list[_TightFloor] = []
        for radius in set(sizes.values()):
            own = grid.for_radius(radius)
            fleets: defaultdict[int, dict[int, int]] = defaultdict(dict)
            for robot, cell in cells.items():
                if sizes[robot] >= radius and own.free[cell]:
                    fleets[own.regions[cell]][robot] = cell
            for fleet in fleets.values():
                if (graph := _graph_if_tight(own, fleet)) is not None:
                    self._tight.append(_TightFloor(graph, fleet, may_rotate))

    @property
    def is_tight(self) -> bool:
        """Whether some robots may be unable to pass each other."""
        return bool(self._tight)

    def can_reach(self, robot: int, cell: int) -> bool:
        if (start := self._cells.get(robot)) is None or not (start == cell or self._grids[robot].leads_to(start, cell)):
            return False
        return all(cell in floor.reachable[robot] for floor in self._tight if robot in floor.reachable)

    def can_visit(self, robot: int, cells: Sequence[int]) -> bool:
        """Whether it can reach these cells in this order."""
        if not all(self.can_reach(robot, cell) for cell in cells):
            return False
        return not self.grid.barred or all(self._grids[robot].leads_to(*trip) for trip in pairwise(cells))

    def can_end_on(self, goals: Mapping[int, int]) -> bool:
        """Whether these robots can all be on their goals at once, with the others anywhere."""
        can_reach = all(self.can_reach(robot, goal) for robot, goal in goals.items())
        return can_reach and all(floor.can_end_on(goals) for floor in self._tight)

    def region_of(self, robot: int) -> int:
        return self._regions[robot]

    def sharing_with(self, robot: int) -> list[int]:
        """The other robots in its region."""
        return [other for other, region in self._regions.items() if other != robot and region == self._regions[robot]]


class _TightFloor:
    """One connected region, and its robots."""

    def __init__(self, graph: PebbleGraph, fleet: Mapping[int, int], may_rotate: bool) -> None:
        self._graph = graph
        self._may_rotate = may_rotate
        self._classes: dict[int, set[State]] = {}
        for robot, cell in fleet.items():
            state = graph.state(cell, fleet.values())
            known = [states for states in self._classes.values() if state in states]
            self._classes[robot] = known[0] if known else self._class_of(state)
        self.reachable = {robot: {cell for cell, _ in states} for robot, states in self._classes.items()}
        # On a ring every robot can get everywhere, but none can pass another.
        self._ring = [min(graph.cells)] if all(len(around) == 2 for around in graph.neighbours.values()) else []
        for cell in self._ring:
            self._ring += [other for other in graph.neighbours[cell] if other not in self._ring][:1]
        self._order = sorted(fleet, key=lambda robot: self._ring.index(fleet[robot])) if self._ring else []

    def can_end_on(self, all_goals: Mapping[int, int]) -> bool:
        goals = {robot: goal for robot, goal in all_goals.items() if robot in self._classes}
        if self._ring:
            return self._keeps_order(goals)
        spare = sorted(self._graph.cells.difference(goals.values()))
        for tried, others in enumerate(combinations(spare, len(self._classes) - len(goals))):
            taken = (*goals.values(), *others)
            states = ((robot, self._graph.state(goal, taken)) for robot, goal in goals.items())
            if tried == _PLACINGS_TO_TRY or all(state in self._classes[robot] for robot, state in states):
                return True
        return False

    def _keeps_order(self, goals: Mapping[int, int]) -> bool:
        """Whether the goals keep the robots' order round the ring, with room for the robots that have no goal."""
        placed = [(rank, self._ring.index(goals[robot])) for rank, robot in enumerate(self._order) if robot in goals]
        gaps = [
            ((next_rank - rank) % len(self._order), (next_place - place) % len(self._ring))
            for (rank, place), (next_rank, next_place) in pairwise(placed + placed[:1])
        ]
        return all(robots <= cells for robots, cells in gaps) and sum(cells for _, cells in gaps) <= len(self._ring)

    def _class_of(self, first: State) -> set[State]:
        found = {first}
        stack = [first]
        while stack:
            new = set(self._graph.successors(stack.pop(), may_rotate=self._may_rotate)) - found
            found |= new
            stack += new
        return found


def _graph_if_tight(grid: Grid, fleet: Mapping[int, int]) -> PebbleGraph | None:
    """The graph of the fleet's region, if that is small and its robots may be unable to pass each other.

    Robots can get into any order if the region has a junction, and 3 more empty cells than its longest corridor has.
    """
    robots = len(fleet)
    if robots < 2 or len(set(fleet.values())) < robots:  # Reports of different ages can put two robots on one cell.
        return None
    cells = list(islice(grid.outwards_from(min(fleet.values())), _MOST_CELLS + 1))
    if len(cells) > _MOST_CELLS:
        return None
    graph = PebbleGraph(grid.neighbours, cells)
    empty = len(cells) - robots
    narrow = {cell for cell in cells if len(graph.neighbours[cell]) <= 2}
    longest = max(map(len, graph.pieces(narrow)), default=0)
    is_small = len(narrow) == len(cells) or min(robots, empty) <= _MOST_MOVABLE
    return graph if empty < longest + 3 and is_small else None
