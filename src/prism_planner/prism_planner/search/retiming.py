"""Resolves conflicts only by adding waits. Every member keeps its route.

Idea: robots that once shared a plan have routes that fit together. They conflict only because their times have drifted
apart. So search depth first, where a state says how far each robot is along its route. Try the moves in their planned
order.

Guarantee: the paths have no conflict and no cycle conflict. No move comes earlier than it was planned.
"""

from collections.abc import Iterable, Iterator, Sequence

from prism_common.model.paths import arrivals
from prism_planner.search.problem import Hold, Member, Path

_Arrivals = list[tuple[int, int]]  # the step and the cell of a route's start, and of each of its moves
_State = tuple[int, ...]  # for each member, how many moves it has made


def retimed_paths(members: Sequence[Member], budget: int) -> list[Path] | None:
    """Each member must have a path. None if there is no such timing, or none is found in `budget` states."""
    routes = [arrivals(member.path) for member in members]
    stays = [member.hold is not Hold.VISIT for member in members]
    start, end = (0,) * len(routes), tuple(len(route) - 1 for route in routes)
    explored = {start}
    stack = [(start, _movers(start, routes, stays))]
    order = list[int]()
    while stack and stack[-1][0] != end and len(explored) < budget:
        state, movers = stack[-1]
        if (mover := next(movers, None)) is None:
            del stack[-1], order[-1:]
        elif (after := (*state[:mover], state[mover] + 1, *state[mover + 1 :])) not in explored:
            explored.add(after)
            stack.append((after, _movers(after, routes, stays)))
            order.append(mover)
    return _paths(routes, order) if stack and stack[-1][0] == end else None


def _movers(state: _State, routes: Sequence[_Arrivals], stays: Sequence[bool]) -> Iterator[int]:
    """The members whose next cell is free. If no other robot needs one of those cells, only that safe move is tried."""
    ahead = [[cell for _, cell in route[made:]] for route, made in zip(routes, state, strict=True)]
    ahead = [cells if len(cells) > 1 or is_there else [] for cells, is_there in zip(ahead, stays, strict=True)]
    taken = {cells[0] for cells in ahead if cells}
    free = [member for member, cells in enumerate(ahead) if len(cells) > 1 and cells[1] not in taken]
    for member in free:
        if not any(ahead[member][1] in cells for other, cells in enumerate(ahead) if other != member):
            return iter([member])
    return iter(sorted(free, key=lambda member: routes[member][state[member] + 1][0]))


def _paths(routes: Sequence[_Arrivals], order: Sequence[int]) -> list[Path]:
    ahead = [iter(route[1:]) for route in routes]
    return earliest_paths([route[0][1] for route in routes], ((member, *next(ahead[member])) for member in order))


def earliest_paths(starts: Sequence[int], moves: Iterable[tuple[int, int, int]]) -> list[Path]:
    """Make each move as early as the order of the moves through its cell allows.

    A move is a member, the first step at which it may arrive, and the cell that it enters.
    """
    paths = [[start] for start in starts]
    free_from: dict[int, int] = {}
    for member, step, cell in moves:
        path = paths[member]
        path += path[-1:] * (max(step, free_from.get(cell, 0)) - len(path))
        free_from[path[-1]] = len(path)
        free_from[cell] = len(path) + 1  # A visitor ends there, and so makes no move that leaves it.
        path.append(cell)
    return list(map(tuple, paths))
