"""A lower bound on a mission's sum of costs.

Idea: each task must be carried through all its stops. A robot comes to a task from its own start, or from another
task's goal. Each of those origins precedes at most one task. So the cheapest assignment of origins to tasks is a
bound on the empty trips. A dwell counts only if its robot must move again, since a cost ends with the last move.
Guarantee: no plan costs less. The bound ignores conflicts, charging, confirmations, parking, and which robot makes
each empty trip.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from prism_common.model.mission import STEP_SECONDS, Mission, Task
from prism_planner.search.graph import graph_for
from prism_planner.search.kernel import Graph

_MOST_ASSIGNED = 1000  # tasks; with more, the assignment takes too long and is left out


def lower_bound(mission: Mission) -> int:
    """The bound in steps."""
    graph = graph_for(mission)
    lengths = [_length(graph, task) for task in mission.tasks]
    return int(_bound(mission, lengths, _empty_trips(mission, graph), math.ceil))


def lower_bound_in_seconds(mission: Mission) -> float:
    """The bound for robots that drive at the fleet's top speed."""
    floor = mission.floor
    speed = max(robot.model.max_speed for robot in mission.robots)
    if floor.is_fitted:  # Robots take short cuts there, so only straight lines give a safe bound.
        metres = [sum(math.dist(*leg) for leg in pairwise(map(floor.centre, task.stops))) for task in mission.tasks]
        empty = 0.0
    else:
        graph = graph_for(mission)
        metres = [_length(graph, task) * floor.cell_size for task in mission.tasks]
        empty = _empty_trips(mission, graph) * floor.cell_size
    return _bound(mission, [length / speed for length in metres], empty / speed, lambda steps: steps * STEP_SECONDS)


def counts_empty_trips(mission: Mission, *, in_seconds: bool) -> bool:
    return len(mission.tasks) <= _MOST_ASSIGNED and not (in_seconds and mission.floor.is_fitted)


def _bound(mission: Mission, trips: Sequence[float], empty: float, time_of: Callable[[float], float]) -> float:
    """`trips` has the driving time of each task.

    `time_of` converts a number of the mission's steps to the same unit.
    """
    total = empty
    latest = 0.0
    last_dwells = []
    for task, trip in zip(mission.tasks, trips, strict=True):
        if trip:
            dwells = [time_of(task.dwell_at(stop).steps) for stop in range(len(task.stops))]
            arrival = 1 + max(stop for stop, cell in enumerate(task.stops) if cell != task.goal)
            busy = trip + sum(dwells[task.begun : arrival])
            total += busy
            latest = max(latest, time_of(task.release) + busy)
            last_dwells.append(sum(dwells[arrival:]))
    # Each robot may end on the goal of one task.
    return max(latest, total + sum(sorted(last_dwells, reverse=True)[len(mission.robots) :]))


def _empty_trips(mission: Mission, graph: Graph) -> int:
    tasks = mission.tasks
    later = [task for task in tasks if not task.begun]
    if not later or not counts_empty_trips(mission, in_seconds=False):
        return 0
    from scipy.optimize import linear_sum_assignment

    busy = {task.robot for task in tasks if task.begun}
    origins: list[tuple[int, Task | None]] = [(task.goal, task) for task in tasks]
    origins += [(robot.start, None) for number, robot in enumerate(mission.robots) if number not in busy]

    def trip(cell: int, before: Task | None, task: Task) -> int:
        distance = None if before is task else graph.distance(cell, task.start)
        return graph.size if distance is None else distance

    trips = [[trip(*origin, task) for origin in origins] for task in later]
    return sum(trips[row][column] for row, column in zip(*linear_sum_assignment(trips), strict=True))


def _length(graph: Graph, task: Task) -> int:
    own = graph if task.robot is None else graph.for_robot(task.robot)
    # Without one-way rules, ask for the way back. It uses the start's distance table, which the empty trips need too.
    return sum((own.distance(a, b) if own.is_directed else own.distance(b, a)) or 0 for a, b in pairwise(task.stops))
