"""Decides whether a small mission can be finished at all. It shares no code with the planner or the dispatcher.

Idea: every move can be undone. So it is enough to move one robot at a time, and to carry one task at a time. The search
is best-first over the robots' cells and the tasks' states, so it finds an easy solution quickly.
Guarantee: IMPOSSIBLE means that every state was tried. The search never rotates a full cycle of robots, because the
mesh cannot do that.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

from prism_common.model.mission import Mission, Task

_MOST_STATES = 40_000
_FAR = 10_000


class NoWay(Enum):
    IMPOSSIBLE = "impossible"
    UNDECIDED = "undecided"  # There are too many states.


class _State(NamedTuple):
    cells: tuple[int, ...]
    open: frozenset[int]
    carried: tuple[int, int] | None  # the robot and the task
    homes: tuple[int, ...]  # the cell on which each robot must end; empty if that does not matter


class ExhaustiveSearch:
    """Uses the floor and the fleet as they are after the last event. With events, robots may end anywhere."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        last = {event.robot: event.action for event in mission.events}
        self._grid = mission.grid.with_walls(
            robot.start for number, robot in enumerate(mission.robots) if last.get(number) == "fail"
        )
        self._robots = [number for number in range(len(mission.robots)) if last.get(number, "join") == "join"]
        self._starts = tuple(mission.robots[number].start for number in self._robots)
        self._neighbours = [self._grid.neighbours(cell) for cell in range(len(self._grid.free))]
        self._tables: dict[int, dict[int, int]] = {}

    def lower_bound(self) -> int:
        """No run takes fewer steps."""
        if any(event.action == "leave" for event in self._mission.events):
            return 0  # The robot that leaves may do some tasks first.
        return max(map(self._least_steps, self._mission.tasks), default=0)

    def steps(self) -> int | NoWay:
        """The length of the first solution found. Each move is made as early as the order on its cells allows."""
        mission = self._mission
        if any(self._least_steps(task) >= _FAR for task in mission.tasks):
            return NoWay.IMPOSSIBLE
        if any(self._search([task], (), ()) is NoWay.IMPOSSIBLE for task in mission.tasks):
            return NoWay.IMPOSSIBLE
        ends = {end for task in mission.tasks for end in (task.start, task.goal)}
        has_homes = not mission.parking and not mission.events and len(ends) == 2 * len(mission.tasks)
        return self._search(mission.tasks, self._starts if has_homes else (), mission.parking)

    def _distance(self, cell: int, goal: int) -> int:
        if goal not in self._tables:
            table = self._tables[goal] = {goal: 0} if self._grid.free[goal] else {}
            for here in self._grid.outwards_from(goal) if table else ():
                for other in self._neighbours[here]:
                    table.setdefault(other, table[here] + 1)
        return self._tables[goal].get(cell, _FAR)

    def _way_to(self, task: Task, cells: Sequence[int]) -> int:
        able = (cell for number, cell in zip(self._robots, cells, strict=True) if task.robot in (None, number))
        return min((self._distance(cell, task.start) for cell in able), default=_FAR)

    def _least_steps(self, task: Task) -> int:
        return max(task.release, self._way_to(task, self._starts)) + self._distance(task.start, task.goal)

    def _search(self, tasks: Sequence[Task], homes: tuple[int, ...], parking: Sequence[int]) -> int | NoWay:
        root = _State(self._starts, frozenset(range(len(tasks))), None, homes)
        parents: dict[_State, _State | None] = {root: None}
        queue = [(self._work_left(root, tasks, parking), 0, root)]
        while queue and len(parents) < _MOST_STATES:
            left, _, state = heapq.heappop(queue)
            if not left:
                return self._makespan(state, parents, tasks)
            for after in self._successors(state, tasks):
                if after not in parents:
                    parents[after] = state
                    heapq.heappush(queue, (self._work_left(after, tasks, parking), len(parents), after))
        return NoWay.UNDECIDED if queue else NoWay.IMPOSSIBLE

    def _successors(self, state: _State, tasks: Sequence[Task]) -> Iterator[_State]:
        cells, waiting, carried, homes = state
        for robot, cell in enumerate(cells):
            for other in self._neighbours[cell]:
                if other not in cells:
                    yield _State((*cells[:robot], other, *cells[robot + 1 :]), waiting, carried, homes)
            for task in waiting if carried is None else ():
                if tasks[task].start == cell and tasks[task].robot in (None, self._robots[robot]):
                    yield _State(cells, waiting - {task}, (robot, task), homes)
            if carried is not None and carried[0] == robot and tasks[carried[1]].goal == cell:
                yield _State(cells, waiting, None, homes and (*homes[:robot], cell, *homes[robot + 1 :]))

    def _work_left(self, state: _State, tasks: Sequence[Task], parking: Sequence[int]) -> int:
        """0 only when the mission is done."""
        cells, waiting, carried, homes = state
        if carried is not None:
            return _FAR * (2 * len(waiting) + 1) + self._distance(cells[carried[0]], tasks[carried[1]].goal)
        if waiting:
            return _FAR * 2 * len(waiting) + min(self._way_to(tasks[task], cells) for task in waiting)
        if parking:
            regions = self._grid.regions
            gaps = defaultdict[int, list[int]](list)
            for place in parking:
                gaps[regions[place]].append(min(self._distance(cell, place) for cell in cells))
            fleets = Counter(regions[cell] for cell in cells)
            return sum(sum(sorted(gaps[region])[:robots]) for region, robots in fleets.items())
        claims = Counter(homes)
        return sum(self._distance(cell, home) for cell, home in zip(cells, homes, strict=False) if claims[home] == 1)

    def _makespan(self, last: _State, parents: dict[_State, _State | None], tasks: Sequence[Task]) -> int:
        states = [last]
        while (parent := parents[states[-1]]) is not None:
            states.append(parent)
        times = [0] * len(self._starts)
        left_at: dict[int, int] = {}
        for before, after in zip(states[::-1], states[-2::-1], strict=False):
            if after.carried is not None and before.carried is None:
                times[after.carried[0]] = max(times[after.carried[0]], tasks[after.carried[1]].release)
            for robot, (here, there) in enumerate(zip(before.cells, after.cells, strict=True)):
                if here != there:
                    times[robot] = left_at[here] = max(times[robot] + 1, left_at.get(there, 0))
        return max(times, default=0) + int(max((event.step for event in self._mission.events), default=0))
