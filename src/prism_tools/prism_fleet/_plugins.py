"""The two things that a program can replace, and their fitting to the inner interfaces."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Protocol

from prism_common.model.errors import InputError
from prism_common.model.mission import Mission
from prism_dispatch.allocator import Assignment, Eligibility, Queue, Worker
from prism_fleet._mission import Cell
from prism_planner.search.kernel import Graph


@dataclass(frozen=True)
class FreeRobot:
    """One that carries no task."""

    name: str
    cell: Cell
    heading_for: int | None  # the task that it was last given, and has not yet picked up


@dataclass(frozen=True)
class OpenTask:
    """One that is released, and not yet picked up."""

    id: int
    start: Cell
    goal: Cell
    robots: frozenset[str]  # the free ones that may do it


class Distance(Protocol):
    def __call__(self, start: Cell, goal: Cell, /, robot: str | None = None) -> float:
        """The steps from the one to the other, or infinity. With a robot's name, only over the cells that it fits."""


Allocator = Callable[[Sequence[FreeRobot], Sequence[OpenTask], Distance], Mapping[str, int]]
"""Given the free robots, the open tasks and the true distance between cells, says which task each robot heads for."""

RadioModel = Callable[[Cell, Cell], bool]
"""Whether robots on these two cells hear each other. The answer for a pair is kept, and holds both ways."""


class PluggedAllocator:
    """Checks each answer, so that a program's mistake is an error and never a wrong run.

    The tasks of one queue share one set of robots, and are described again only when that set changes.
    """

    def __init__(self, choose: Allocator, mission: Mission, graph: Graph, eligibility: Eligibility) -> None:
        self._choose = choose
        self._grid, self._names = mission.grid, mission.names
        self._graph = graph
        self._eligibility = eligibility
        self._tasks: dict[int, OpenTask] = {}
        self._queues: defaultdict[Queue, dict[int, None]] = defaultdict(dict)
        self._able: dict[Queue, frozenset[str]] = {}  # as its tasks were last described

    def allocate(
        self, now: int, open_tasks: Collection[int], new_tasks: Sequence[int], workers: Sequence[Worker]
    ) -> list[Assignment]:
        xy, names, eligibility = self._grid.xy, self._names, self._eligibility
        free = [r for r, worker in enumerate(workers) if worker.carrying is None and r not in eligibility.absent]
        robots = [FreeRobot(names[robot], xy(workers[robot].cell), workers[robot].heading_for) for robot in free]
        tasks = self._describe(open_tasks, new_tasks, free)
        chosen = self._choose(robots, list(tasks.values()), self._distance) if robots and tasks else {}
        _check(chosen, tasks)
        taken, enough = set(chosen.values()), 1 + len(eligibility.refused)
        waiting = {
            queue: list(islice((task for task in queued if task not in taken), enough))
            for queue, queued in self._queues.items()
        }
        return [
            Assignment(
                int(chosen[name]) if name in chosen else None,
                any(eligibility.allows(robot, t) for q in eligibility.queues_for(robot) for t in waiting.get(q, ())),
            )
            for robot, name in enumerate(names)
        ]

    def _describe(self, open_tasks: Collection[int], new: Sequence[int], free: Sequence[int]) -> dict[int, OpenTask]:
        eligibility, tasks, xy = self._eligibility, self._tasks, self._grid.xy
        for number in tasks.keys() - open_tasks:
            del tasks[number], self._queues[eligibility.queue_of(number)][number]
        for number in new:
            if number in open_tasks:
                task, queue = eligibility.tasks[number], eligibility.queue_of(number)
                tasks[number] = OpenTask(number, xy(task.start), xy(task.goal), self._able.get(queue, frozenset()))
                self._queues[queue][number] = None
        names = defaultdict[Queue, list[str]](list)
        for robot in free:
            for queue in eligibility.queues_for(robot):
                names[queue].append(self._names[robot])
        for queue, queued in self._queues.items():
            if (able := frozenset(names.get(queue, ()))) != self._able.get(queue):
                self._able[queue] = able
                tasks.update({n: OpenTask(n, tasks[n].start, tasks[n].goal, able) for n in queued})
        tasks = dict(tasks) if eligibility.refused else tasks
        for robot, number in eligibility.refused:
            if number in tasks:
                tasks[number] = replace(tasks[number], robots=tasks[number].robots - {self._names[robot]})
        return tasks

    def _distance(self, start: Cell, goal: Cell, /, robot: str | None = None) -> float:
        if robot is not None and robot not in self._names:
            raise InputError(f"the allocator asked for a distance of {robot!r}, which is no robot of the mission")
        graph = self._graph if robot is None else self._graph.for_robot(self._names.index(robot))
        are_free = self._grid.is_free(*start) and self._grid.is_free(*goal)
        steps = graph.distance(self._grid.cell(*start), self._grid.cell(*goal)) if are_free else None
        return float("inf") if steps is None else steps


def _check(chosen: object, tasks: Mapping[int, OpenTask]) -> None:
    if not isinstance(chosen, Mapping):
        raise InputError(f"the allocator must return a mapping from robots' names to task ids, not {chosen!r}")
    takers: dict[int, str] = {}
    for name, task in chosen.items():
        if task not in tasks:
            raise InputError(f"the allocator gave {name!r} {task!r}, which is not the id of an open task")
        if name not in tasks[task].robots:
            raise InputError(f"the allocator gave task {task} to {name!r}, which is no free robot that may do it")
        if takers.setdefault(task, name) != name:
            raise InputError(f"the allocator gave task {task} to both {takers[task]} and {name}")
