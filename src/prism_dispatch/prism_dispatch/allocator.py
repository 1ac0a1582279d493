"""The interface between the dispatcher and a task allocator."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from prism_common.model.kernel import quick
from prism_common.model.mission import Mission, Task

Area = tuple[int, ...]  # for each size of robot, the region of its grid that has all of a task's stops; or -1
Queue = tuple[int | tuple[int, ...] | None, Area]  # Tasks wait with others for the same robots, in the same area.


@quick
class Worker(NamedTuple):
    cell: int
    carrying: int | None  # a task that the robot has started, and so must finish
    heading_for: int | None  # a task that the robot has been given and has not started
    just_finished: bool
    level: float | None = None  # of its battery, if that is known


@quick
class Assignment(NamedTuple):
    task: int | None  # the task to head for, if the robot carries none
    more_to_come: bool  # whether the robot can expect another task after its present one
    next_task: int | None = None  # that next task, if the allocator has chosen it already


class Eligibility:
    """Which robot may do which task."""

    def __init__(self, mission: Mission, tasks: Sequence[Task]) -> None:
        self.tasks = tasks
        self.absent: set[int] = set()
        self.at_docks: set[int] = set()  # the absent robots that may still be given tasks, and will then undock
        # (robot, task): the robot cannot do the task as the fleet now stands
        self.refused: set[tuple[int, int]] = set()
        self._has_sizes = bool(mission.grid.widest)
        radii = mission.radii if self._has_sizes else [0.0] * len(mission.robots)
        sizes = sorted(set(radii))
        self._sizes = list(map(sizes.index, radii))  # by robot
        self._regions = [mission.grid.for_radius(radius).regions for radius in sizes]
        self._robot_regions = [self._regions[self._sizes[n]][robot.start] for n, robot in enumerate(mission.robots)]
        self._areas: defaultdict[tuple[int, int], dict[Area, None]] = defaultdict(dict)  # by size and region
        # by robot, the groups that include it
        self._choices: defaultdict[int, dict[tuple[int, ...], None]] = defaultdict(dict)

    def move(self, robot: int, cell: int) -> bool:
        """Returns whether the robot is now in another region of the map, as it may be if it was carried."""
        before = self._robot_regions[robot]
        self._robot_regions[robot] = self._regions[self._sizes[robot]][cell]
        return before != self._robot_regions[robot]

    def queue_of(self, task_id: int) -> Queue:
        task = self.tasks[task_id]
        area = tuple(self._region_of(task, size) for size in range(len(self._regions)))
        for size, region in enumerate(area):
            if region >= 0:
                self._areas[size, region][area] = None
        for robot in task.robots:
            self._choices[robot][task.robots] = None
        return task.robots or task.robot, area

    def queues_for(self, robot: int) -> list[Queue]:
        """The queues whose tasks this robot may do. Only queues that `queue_of` has returned are known."""
        areas = () if robot in self.absent else self._areas[self._sizes[robot], self._robot_regions[robot]]
        return [(owner, area) for area in areas for owner in (robot, None, *self._choices.get(robot, ()))]

    def candidates(self, task_id: int) -> Sequence[int]:
        return self.tasks[task_id].choice or range(len(self._robot_regions))

    def allows(self, robot: int, task_id: int) -> bool:
        task = self.tasks[task_id]
        size = self._sizes[robot]
        return (
            task.allows(robot)
            and self._regions[size][task.start] == self._robot_regions[robot]
            and (robot not in self.absent or robot in self.at_docks)
            and (robot, task_id) not in self.refused
            and (not self._has_sizes or self._region_of(task, size) >= 0)
        )

    def _region_of(self, task: Task, size: int) -> int:
        regions = self._regions[size]
        is_split = self._has_sizes and any(regions[cell] != regions[task.start] for cell in task.stops)
        return -1 if is_split else regions[task.start]


class Allocator(Protocol):
    def allocate(
        self, now: int, open_tasks: Collection[int], new_tasks: Sequence[int], workers: Sequence[Worker]
    ) -> list[Assignment]:
        """An assignment for each robot, at step `now`.

        `open_tasks` are those released and not started, given out or not. `new_tasks` are those among them that
        have been released, or handed back, since the last call.
        """
