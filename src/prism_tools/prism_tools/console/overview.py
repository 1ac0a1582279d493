"""The page's lists: what needs a person, the robots and the tasks. Their length does not grow with the tasks."""

from typing import Any

from prism_tools.console.barriers import Barriers
from prism_tools.console.robot_rows import robot_row
from prism_tools.console.situation import Situation
from prism_tools.console.task_list import STATES, TaskList
from prism_tools.console.task_rows import task_row
from prism_tools.console.waits import Waits

_OLDEST, _NEWEST = 40, 10  # tasks of one state that are listed
_MOST_STUCK = 20  # stuck tasks that are listed besides the oldest and the newest
_MOST_SEARCHED = 10_000  # Only this many waiting tasks are searched for stuck ones.


class Overview:
    def __init__(self, tasks: TaskList) -> None:
        self.tasks = tasks
        self._barriers: Barriers | None = None
        self._stuck: tuple[object, list[int]] = None, []  # the inputs of the last search, and its result

    def waits(self, situation: Situation) -> Waits:
        self.tasks.update()
        return Waits(situation, self._barriers_in(situation), self.tasks.is_over)

    def lists(self, situation: Situation) -> dict[str, Any]:
        tasks = self.tasks
        waits = self.waits(situation)
        stuck = [number for number in self._stuck_tasks(situation, waits) if waits.is_released(tasks.task(number))]
        named = [number for number in situation.notices if number is not None and tasks.state_of(number) == "waiting"]
        # The newest tasks are listed too, so that the operator sees a task that was just added.
        waiting = {*tasks.numbers("waiting", slice(_OLDEST)), *tasks.numbers("waiting", slice(-_NEWEST, None))}
        waiting.update(stuck[:_MOST_STUCK], named, tasks.returned)
        over = (number for state in STATES[2:] for number in tasks.numbers(state, slice(None, -_NEWEST - 1, -1)))
        numbers = [*tasks.numbers("carried"), *sorted(waiting), *over]
        return {
            "robots": [self._robot_row(robot, situation, waits) for robot in situation.mission.robot_ids],
            "tasks": [task_row(tasks.entry(n), situation, waits, tasks.returned.get(n)) for n in numbers],
            "taskCounts": {state: tasks.count(state) for state in STATES},
            "moreStuck": len(set(stuck) - waiting),
            "notices": situation.notices.get(None, []),
        }

    def _barriers_in(self, situation: Situation) -> Barriers:
        self._barriers = Barriers(situation, self._barriers)
        return self._barriers

    def _stuck_tasks(self, situation: Situation, waits: Waits) -> list[int]:
        """The stuck tasks, released or not. The search is repeated only when a way, a robot or a task has changed."""
        if situation.has_ended or self._barriers is None:
            return []
        standpoints = self._barriers.standpoints
        robots = [None if duty.needs_person else own for duty, own in zip(situation.duties, standpoints, strict=True)]
        follower = self.tasks.follower
        inputs = robots, len(follower.tasks), len(follower.details), len(follower.terms), len(self.tasks.returned)
        if inputs != self._stuck[0]:
            searched = self.tasks.numbers("waiting", slice(_MOST_SEARCHED))
            self._stuck = inputs, [number for number in searched if waits.why_stuck(self.tasks.task(number))]
        return [number for number in self._stuck[1] if self.tasks.state_of(number) == "waiting"]

    def _robot_row(self, robot: int, situation: Situation, waits: Waits) -> dict[str, Any]:
        number = situation.robots[robot].task
        if number is None or self.tasks.state_of(number) is None:
            return robot_row(robot, situation, waits)
        return robot_row(robot, situation, waits, waits.advice_on_load(number, self.tasks.task(number), robot))
