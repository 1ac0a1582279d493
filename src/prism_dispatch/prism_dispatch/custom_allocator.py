"""Runs a user's own allocator, and checks its answers. Times count steps from the mission's start."""

import inspect
import reprlib
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Protocol

from prism_common.formats.plugins import load_plugin
from prism_common.model.errors import PluginError
from prism_common.model.mission import Mission
from prism_dispatch.allocation import ALLOCATORS, AllocatorMaker
from prism_dispatch.allocator import Assignment, Eligibility, Queue, Worker
from prism_planner.search.custom_solver import Cell
from prism_planner.search.kernel import Graph


@dataclass(frozen=True)
class FreeRobot:
    """A robot that carries no task."""

    name: str
    cell: Cell
    heading_for: int | None  # the task that it was last given, and has not yet picked up
    battery: float | None = None  # from 0 for flat to 1 for full, if it is known


@dataclass(frozen=True)
class OpenTask:
    """A task that is released, and not yet picked up."""

    id: int
    start: Cell
    goal: Cell
    robots: frozenset[str]  # the free robots that may do this task
    release: int = 0
    priority: int = 0  # A higher one is more urgent.
    deadline: float | None = None
    via: tuple[Cell, ...] = ()
    name: str = ""


class Distance(Protocol):
    def __call__(self, start: Cell, goal: Cell, /, robot: str | None = None) -> float:
        """The steps from `start` to `goal`, or infinity. With `robot`, only cells that this robot fits are used."""


Allocator = Callable[[Sequence[FreeRobot], Sequence[OpenTask], Distance], Mapping[str, int]]
"""Given the free robots, the open tasks and the true distance between cells, says which task each robot heads for."""

TimedAllocator = Callable[[Sequence[FreeRobot], Sequence[OpenTask], Distance, int], Mapping[str, int]]
"""An allocator that is also given the time."""


def allocator_named(name: str, checkpoint: Callable[[], None] | None = None) -> str | AllocatorMaker:
    """`name` is a built-in allocator, or module:function. `checkpoint` is passed to `load_plugin`."""
    return name if name in ALLOCATORS else partial(PluggedAllocator, load_plugin("allocator", name, checkpoint))


class PluggedAllocator:
    """Checks each answer, so that a program's mistake is an error and never a wrong run.

    The tasks of one queue share one set of robots, and are described again only when that set changes.
    """

    def __init__(self, choose: Callable[..., Any], mission: Mission, graph: Graph, eligibility: Eligibility) -> None:
        self.is_waiting = False  # whether the allocator may be holding a task back until later
        self._choose = choose
        self._time_parameter = _time_parameter(choose)
        self._grid = mission.grid
        self._names = mission.names
        self._graph = graph
        self._eligibility = eligibility
        self._tasks: dict[int, OpenTask] = {}
        self._queues: defaultdict[Queue, dict[int, None]] = defaultdict(dict)
        self._able: dict[Queue, frozenset[str]] = {}  # by queue, the robots in the last description of its tasks

    def allocate(
        self, now: int, open_tasks: Collection[int], new_tasks: Sequence[int], workers: Sequence[Worker]
    ) -> list[Assignment]:
        xy, names, eligibility = self._grid.xy, self._names, self._eligibility
        free = [r for r, worker in enumerate(workers) if worker.carrying is None and r not in eligibility.absent]
        robots = [FreeRobot(names[r], xy(workers[r].cell), workers[r].heading_for, workers[r].level) for r in free]
        tasks = self._describe(open_tasks, new_tasks, free)
        chosen = self._ask(robots, list(tasks.values()), now) if robots and tasks else {}
        _check(chosen, tasks)
        taken, enough = set(chosen.values()), 1 + len(eligibility.refused)
        waiting = {
            queue: list(islice((task for task in queued if task not in taken), enough))
            for queue, queued in self._queues.items()
        }
        assignments = [
            Assignment(
                int(chosen[name]) if name in chosen else None,
                any(eligibility.allows(robot, t) for q in eligibility.queues_for(robot) for t in waiting.get(q, ())),
            )
            for robot, name in enumerate(names)
        ]
        has_choice = any(assignments[robot].task is None and assignments[robot].more_to_come for robot in free)
        self.is_waiting = has_choice and self._time_parameter is not None
        return assignments

    def _ask(self, robots: list[FreeRobot], tasks: list[OpenTask], now: int) -> Any:
        if (time := self._time_parameter) is None:
            return self._choose(robots, tasks, self._distance)
        if time.kind is time.POSITIONAL_ONLY:
            return self._choose(robots, tasks, self._distance, now)
        return self._choose(robots, tasks, self._distance, **{time.name: now})

    def _describe(self, open_tasks: Collection[int], new: Sequence[int], free: Sequence[int]) -> dict[int, OpenTask]:
        eligibility, tasks, xy = self._eligibility, self._tasks, self._grid.xy
        for number in tasks.keys() - open_tasks:
            del tasks[number], self._queues[eligibility.queue_of(number)][number]
        for number in new:
            if number in open_tasks:
                task, queue = eligibility.tasks[number], eligibility.queue_of(number)
                able = self._able.get(queue, frozenset())
                terms = task.release, task.priority, task.deadline, tuple(map(xy, task.via)), task.name
                tasks[number] = OpenTask(number, xy(task.start), xy(task.goal), able, *terms)
                self._queues[queue][number] = None
        names = defaultdict[Queue, list[str]](list)
        for robot in free:
            for queue in eligibility.queues_for(robot):
                names[queue].append(self._names[robot])
        for queue, queued in self._queues.items():
            if (able := frozenset(names.get(queue, ()))) != self._able.get(queue):
                self._able[queue] = able
                tasks.update({number: _with_robots(tasks[number], able) for number in queued})
        tasks = dict(tasks) if eligibility.refused else tasks
        for robot, number in eligibility.refused:
            if number in tasks:
                tasks[number] = _with_robots(tasks[number], tasks[number].robots - {self._names[robot]})
        return tasks

    def _distance(self, start: Cell, goal: Cell, /, robot: str | None = None) -> float:
        if robot is not None and robot not in self._names:
            raise PluginError(f"the allocator asked for a distance of {robot!r}, which is no robot of the mission")
        graph = self._graph if robot is None else self._graph.for_robot(self._names.index(robot))
        are_free = self._grid.is_free(*start) and self._grid.is_free(*goal)
        steps = graph.distance(self._grid.cell(*start), self._grid.cell(*goal)) if are_free else None
        return float("inf") if steps is None else steps


def _time_parameter(choose: Callable[..., Any]) -> inspect.Parameter | None:
    """The parameter that takes the time: after the first three, the first that has no default or is named `time`."""
    try:
        _, _, _, *more = inspect.signature(choose).parameters.values()
    except (TypeError, ValueError):  # The function has fewer than three parameters, or is built in.
        return None
    named = [own for own in more if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    return next((own for own in named if own.default is own.empty or own.name == "time"), None)


def _with_robots(task: OpenTask, robots: frozenset[str]) -> OpenTask:
    """Like `dataclasses.replace`, which is too slow for a long queue."""
    copy = object.__new__(OpenTask)
    vars(copy).update(vars(task), robots=robots)
    return copy


def _check(chosen: object, tasks: Mapping[int, OpenTask]) -> None:
    if not isinstance(chosen, Mapping):
        raise PluginError(
            f"the allocator must return a mapping from robots' names to task ids, not {reprlib.repr(chosen)}"
        )
    takers: dict[int, str] = {}
    for name, task in chosen.items():
        if type(task).__hash__ is None or task not in tasks:
            raise PluginError(f"the allocator gave {name!r} {reprlib.repr(task)}, which is not the id of an open task")
        if name not in tasks[task].robots:
            raise PluginError(f"the allocator gave task {task} to {name!r}, which is no free robot that may do it")
        if takers.setdefault(task, name) != name:
            raise PluginError(f"the allocator gave task {task} to both {takers[task]} and {name}")
