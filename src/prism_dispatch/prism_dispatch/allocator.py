"""What the dispatcher asks of a task allocator."""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from prism_common.model.kernel import quick
from prism_common.model.mission import Mission, Task

Queue = tuple[int | None, int]  # Tasks wait with others of the same owner, in the same region of the map.


@quick
class Worker(NamedTuple):
    cell: int
    carrying: int | None  # a task that it has started, and so must finish
    heading_for: int | None  # a task that it has been given and not started
    just_finished: bool


@quick
class Assignment(NamedTuple):
    task: int | None  # the one to head for, if the robot carries none
    more_to_come: bool  # whether it can expect another after its present one
    next_task: int | None = None  # that one, if the allocator has chosen it already


class Eligibility:
    """Which robot may do which task."""

    def __init__(self, mission: Mission, tasks: Sequence[Task]) -> None:
        self.tasks = tasks
        self.absent: set[int] = set()
        self.refused: set[tuple[int, int]] = set()  # (robot, task): it cannot do that as the fleet now stands
        self._regions = mission.grid.regions
        self._robot_regions = [self._regions[robot.start] for robot in mission.robots]

    def move(self, robot: int, cell: int) -> bool:
        """Returns whether the robot is now in another region of the map, as it may be if it was carried."""
        before, self._robot_regions[robot] = self._robot_regions[robot], self._regions[cell]
        return before != self._regions[cell]

    def region_of(self, task_id: int) -> int:
        return self._regions[self.tasks[task_id].start]

    def queue_of(self, task_id: int) -> Queue:
        return self.tasks[task_id].robot, self.region_of(task_id)

    def queues_for(self, robot: int) -> tuple[Queue, ...]:
        """Those that hold all the tasks that it may do."""
        region = self._robot_regions[robot]
        return () if robot in self.absent else ((robot, region), (None, region))

    def candidates(self, task_id: int) -> Sequence[int]:
        owner = self.tasks[task_id].robot
        return range(len(self._robot_regions)) if owner is None else (owner,)

    def allows(self, robot: int, task_id: int) -> bool:
        task = self.tasks[task_id]
        return (
            task.robot in (None, robot)
            and self._regions[task.start] == self._robot_regions[robot]
            and robot not in self.absent
            and (robot, task_id) not in self.refused
        )


class Allocator(Protocol):
    def allocate(
        self, now: int, open_tasks: Collection[int], new_tasks: Sequence[int], workers: Sequence[Worker]
    ) -> list[Assignment]:
        """An assignment for each robot, at step `now`.

        `open_tasks` are those released and not started, given out or not. `new_tasks` are those among them that
        have been released, or handed back, since the last call.
        """
