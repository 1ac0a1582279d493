"""A lower bound on a mission's sum of costs.

Idea: each task is carried along its whole length, and is reached from a robot's start or from another task's goal.
Each of those comes before one task at most, so the cheapest assignment of them to the tasks bounds the empty trips.
Guarantee: no plan costs less. Conflicts and parking are ignored, and so is the robot that makes each empty trip.
"""

from prism_common.model.mission import Mission, Task
from prism_planner.search.graph import graph_for
from prism_planner.search.kernel import Graph

_MOST_ASSIGNED = 1000  # tasks; with more, the assignment takes too long and is left out


def lower_bound(mission: Mission) -> int:
    graph = graph_for(mission)
    tasks = mission.tasks
    lengths = [_length(graph, task) for task in tasks]
    latest = max((task.release + length for task, length in zip(tasks, lengths, strict=True) if length), default=0)
    later = [task for task in tasks if not task.begun]
    if not later or len(tasks) > _MOST_ASSIGNED:
        return max(latest, sum(lengths))
    from scipy.optimize import linear_sum_assignment

    busy = {task.robot for task in tasks if task.begun}
    origins: list[tuple[int, Task | None]] = [(task.goal, task) for task in tasks]
    origins += [(robot.start, None) for number, robot in enumerate(mission.robots) if number not in busy]

    def trip(cell: int, before: Task | None, task: Task) -> int:
        distance = None if before is task else graph.distance(cell, task.start)
        return graph.size if distance is None else distance

    trips = [[trip(*origin, task) for origin in origins] for task in later]
    empty = sum(trips[row][column] for row, column in zip(*linear_sum_assignment(trips), strict=True))
    return max(latest, sum(lengths) + empty)


def _length(graph: Graph, task: Task) -> int:
    own = graph if task.robot is None else graph.for_robot(task.robot)
    # Where no move is one-way, the distance back is the same, and the trips need the table of the start anyway.
    return (own.distance(task.start, task.goal) if own.is_directed else own.distance(task.goal, task.start)) or 0
