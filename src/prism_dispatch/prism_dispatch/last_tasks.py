"""Chooses each robot's last task, for a floor on which robots must end on their last goals but cannot all pass.

Idea: only the last tasks decide where the robots end. So try the ways to give out last tasks, starting with those that
use the most robots. Take the first whose goals can all be held at once, and that leaves a robot for every task.
Guarantee: the mission can be finished with the returned choice. The search is bounded, so it may find no choice.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, islice, permutations

from prism_common.model.mission import Task
from prism_planner.search.reachability import Reachability

_CHOICES_TO_TRY = 2000  # for each number of robots at work


def choose_last_tasks(
    reachability: Reachability, homes: Mapping[int, int], tasks: Mapping[int, Task], can_do: Callable[[int, int], bool]
) -> dict[int, int] | None:
    """By robot, its last task. A robot that is left out must take no task, and so ends on its home."""
    able = {task: {robot for robot in homes if can_do(robot, task)} for task in tasks}
    manhattan = reachability.grid.manhattan

    def can_end(last: Mapping[int, int]) -> bool:
        ends = dict(homes) | {robot: tasks[task].goal for robot, task in last.items()}
        claims = Counter(ends.values())
        return reachability.can_end_on({robot: end for robot, end in ends.items() if claims[end] == 1})

    def trips(last: Mapping[int, int]) -> int:
        return sum(manhattan(homes[robot], tasks[task].start) for robot, task in last.items())

    for count in range(min(len(homes), len(tasks)), 0, -1):
        teams = (team for team in islice(combinations(homes, count), _CHOICES_TO_TRY) if _covers(team, able))
        choices = (dict(zip(team, last, strict=True)) for team in teams for last in permutations(tasks, count))
        allowed = [c for c in islice(choices, _CHOICES_TO_TRY) if all(robot in able[t] for robot, t in c.items())]
        if (best := next(filter(can_end, sorted(allowed, key=trips)), None)) is not None:
            return best
    return None


def _covers(team: Sequence[int], able: Mapping[int, set[int]]) -> bool:
    return not any(robots.isdisjoint(team) for robots in able.values())
