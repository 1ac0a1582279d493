"""Oracles that try every joint move. They share no code with the kernel."""

import heapq
from itertools import product


def joint_moves(grid, cells, frozen=()):
    options = [[cell] if robot in frozen else [cell, *grid.neighbours(cell)] for robot, cell in enumerate(cells)]
    for after in product(*options):
        moves = set(zip(cells, after, strict=True))
        if len(set(after)) == len(after) and not any(a != b and (b, a) in moves for a, b in moves):
            yield after


def least_sum_of_costs(grid, starts, goals):
    """Dijkstra over (cells, who has finished for good); None if there is no plan."""
    queue, seen = [(0, tuple(starts), ())], set()
    while queue:
        cost, cells, finished = heapq.heappop(queue)
        if (cells, finished) in seen:
            continue
        seen.add((cells, finished))
        if len(finished) == len(starts):
            return cost
        for robot, (cell, goal) in enumerate(zip(cells, goals, strict=True)):
            if cell == goal and robot not in finished:
                heapq.heappush(queue, (cost, cells, tuple(sorted((*finished, robot)))))
        for after in joint_moves(grid, cells, finished):
            if (after, finished) not in seen:
                heapq.heappush(queue, (cost + len(starts) - len(finished), after, finished))
    return None
