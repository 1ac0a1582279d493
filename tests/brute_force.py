"""Oracles that try every joint move. They share no code with the kernel."""

import heapq
import math
from itertools import product


def own_grids(grid, count, radii):
    return [grid.for_radius(radius) for radius in radii or [0] * count]


def joint_moves(grid, cells, frozen=(), radii=()):
    grids = own_grids(grid, len(cells), radii)
    options = [[cell] if robot in frozen else [cell, *grids[robot].exits(cell)] for robot, cell in enumerate(cells)]
    for after in product(*options):
        moves = set(zip(cells, after, strict=True))
        if len(set(after)) == len(after) and not any(a != b and (b, a) in moves for a, b in moves):
            yield after


def distances_to(grid, goal):
    distances, reached = {goal: 0}, [goal]
    for cell in reached:
        for other in grid.neighbours(cell):
            if other not in distances and cell in grid.exits(other):
                distances[other] = distances[cell] + 1
                reached.append(other)
    return distances


def least_sum_of_costs(grid, starts, goals, radii=()):
    """A* over (cells, who has finished for good), by the sum of the robots' own distances; None if there is no plan."""
    tables = list(map(distances_to, own_grids(grid, len(goals), radii), goals))
    costs, queue = {}, []

    def reach(cost, cells, finished):
        if cost < costs.get((cells, finished), math.inf):
            costs[cells, finished] = cost
            to_go = sum(table.get(cell, 0) for table, cell in zip(tables, cells, strict=True))
            heapq.heappush(queue, (cost + to_go, cost, cells, finished))

    reach(0, tuple(starts), ())
    while queue:
        _, cost, cells, finished = heapq.heappop(queue)
        if cost > costs[cells, finished]:
            continue
        if len(finished) == len(starts):
            return cost
        for robot, (cell, goal) in enumerate(zip(cells, goals, strict=True)):
            if cell == goal and robot not in finished:
                reach(cost, cells, tuple(sorted((*finished, robot))))
        for after in joint_moves(grid, cells, finished, radii):
            reach(cost + len(starts) - len(finished), after, finished)
    return None
