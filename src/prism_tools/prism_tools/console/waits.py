"""Explains why a task waits, and what would free it.

Idea: the dispatcher learns of a closed way only when a robot has driven there, and it names only a few tasks. The
console works this out at once, from the floor, the closed cells, and each robot's body and state.
Guarantee: a wait has a remedy only if a person must act. If no cause is found, the dispatcher's own reason is shown.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from prism_common.model.mission import STEP_SECONDS, Task
from prism_dispatch.ending import listed
from prism_dispatch.reasons import SET_ASIDE, Why, cause_and_remedy, why_of
from prism_tools.console.barriers import Barriers
from prism_tools.console.situation import Duty, Situation
from prism_tools.console.times import clock_words
from prism_tools.console.ways import Barrier


class Wait(NamedTuple):
    cause: str
    remedy: str = ""


class Waits:
    def __init__(self, situation: Situation, barriers: Barriers, is_over: Callable[[int], bool]) -> None:
        """`is_over` says whether a task is finished or cancelled."""
        self._situation = situation
        self._barriers = barriers
        self._is_over = is_over
        self._names = situation.mission.names
        self._label = situation.mission.floor.label
        self._fetchers = {news.fetches: robot for robot, news in enumerate(situation.robots)}
        self._choices: dict[tuple[int, ...], tuple[list[int], list[int]]] = {}

    def of_waiting(self, number: int, task: Task) -> Wait:
        """Why a task has not been picked up yet."""
        situation, stuck = self._situation, self.why_stuck(task)
        if situation.has_ended:
            return Wait("the run has ended")
        if not self.is_released(task):
            then = f". Then {stuck.cause}, unless you {stuck.remedy}" if stuck and self._able(task)[0] else ""
            return Wait(f"it is not released until {clock_words(task.release * STEP_SECONDS)}{then}")
        if stuck := stuck or self._set_aside(number):
            return stuck
        if earlier := [str(other) for other in task.after if not self._is_over(other)]:
            return Wait(f"it comes after task{'s' * (len(earlier) > 1)} {listed(earlier, 'and')}")
        if not situation.has_begun:
            return Wait("the station is still starting")
        if situation.is_stopped:
            return Wait("the fleet is stopped")
        if number in self._fetchers:
            return Wait(f"{self._names[self._fetchers[number]]} is on its way to pick it up")
        # A robot that is out of earshot usually comes back, so this wait has no remedy.
        unheard = (words for words in situation.notices.get(number, ()) if why_of(words) is Why.OUT_OF_EARSHOT)
        return Wait(next(unheard, None) or self._why_not_taken(task))

    def of_carried(self, number: int, task: Task, robot: int) -> Wait | None:
        """Why a task that is being carried is held up. None if it is not."""
        duty, news, name = self._situation.duties[robot], self._situation.robots[robot], self._names[robot]
        if self._situation.has_ended:
            return Wait("the run has ended")
        if duty is Duty.REMOVED:
            return Wait(f"{name} was taken off the floor with it", self.advice_on_load(number, task, robot))
        if duty.is_down or duty is Duty.PAUSED:
            return Wait(f"{name} is {duty.value}", duty.remedy(name) + ", or remove the robot" * duty.is_down)
        is_standing = news.state in ("dwelling", "awaiting_confirmation")
        stuck = None if is_standing else self._why_cut_off([robot], task.stops[news.stop :])
        if stuck := stuck or self._set_aside(number):
            return stuck
        return Wait("the fleet is stopped") if self._situation.is_stopped and not is_standing else None

    def advice_on_load(self, number: int, task: Task, robot: int) -> str:
        """What a person should do with the load of a task whose robot leaves the floor."""
        if task.robot == robot:
            goal = self._label(task.goal)
            return f"take its load to {goal} yourself and cancel task {number}, as no other robot may do it"
        return f"put its load back on {self._label(task.start)}, where another robot will pick it up"

    def is_released(self, task: Task) -> bool:
        return task.release * STEP_SECONDS <= self._situation.seconds

    def why_stuck(self, task: Task) -> Wait | None:
        """Why no robot can do a task that has not been picked up, until a person acts."""
        able, representatives = self._able(task)
        if able:
            return self._why_cut_off(representatives, task.stops)
        groups = self._by_duty(task.choice or self._situation.mission.robot_ids)
        if len(groups) > 1:  # A robot that has been removed is not expected back.
            groups.pop(Duty.REMOVED, None)
        remedies = (duty.remedy(listed(names, "or")) for duty, names in groups.items())
        return Wait(f"no robot can take it: {_states(groups)}", ", or ".join(remedies))

    def why_no_charger(self, robot: int) -> Wait | None:
        """None if the way to some charger is open."""
        waits = [self._why_cut_off([robot], [charger.cell]) for charger in self._situation.mission.chargers]
        remedies = dict.fromkeys(wait.remedy for wait in waits if wait)
        return Wait("there is no way to a charger", ", or ".join(list(remedies)[:3])) if all(waits) else None

    def warnings(self, number: int) -> list[str]:
        """What else the dispatcher says of a task."""
        notices = self._situation.notices.get(number, ())
        return [words for words in notices if why_of(words) not in (*SET_ASIDE, Why.OUT_OF_EARSHOT)]

    def _able(self, task: Task) -> tuple[list[int], list[int]]:
        """The robots that may do the task and need no person's help; and one of those robots for each standpoint."""
        if task.choice not in self._choices:
            allowed = task.choice or self._situation.mission.robot_ids
            able = [robot for robot in allowed if not self._situation.duties[robot].needs_person]
            self._choices[task.choice] = able, list({self._barriers.standpoints[r]: r for r in able}.values())
        return self._choices[task.choice]

    def _why_cut_off(self, robots: Sequence[int], stops: Sequence[int]) -> Wait | None:
        found = [barrier for robot in robots if (barrier := self._barriers.before(robot, stops)) is not None]
        if not found:
            return Wait("no robot in service has a way to its stops", Why.CARRY_PAST_WALLS.value)
        least = min(found, key=lambda barrier: (len(barrier.cells), barrier.stop == stops[0]))
        if not least.cells:
            return None
        return Wait(f"there is no way to {self._label(least.stop)}", self._barriers.remedy(least))

    def _set_aside(self, number: int) -> Wait | None:
        for words in self._situation.notices.get(number, ()):
            if why_of(words) in SET_ASIDE:
                return Wait(*cause_and_remedy(words, number))
        return None

    def _why_not_taken(self, task: Task) -> str:
        able, representatives = self._able(task)
        barriers = self._barriers
        unblocked = {
            barriers.standpoints[robot] for robot in representatives if barriers.before(robot, task.stops) == Barrier()
        }
        groups = self._by_duty([robot for robot in able if barriers.standpoints[robot] in unblocked])
        if Duty.FREE in groups:
            return "the dispatcher has not given it to a robot yet"
        if list(groups) == [Duty.BUSY] and len(groups[Duty.BUSY]) > 1:
            return "every robot that could do it is busy"
        return _states(groups)

    def _by_duty(self, robots: Sequence[int]) -> dict[Duty, list[str]]:
        groups: dict[Duty, list[str]] = {}
        for robot in robots:
            groups.setdefault(self._situation.duties[robot], []).append(self._names[robot])
        return groups


def _states(groups: dict[Duty, list[str]]) -> str:
    return ", ".join(
        f"{listed(names, 'and', 3)} {'are' if len(names) > 1 else 'is'} {duty.value}" for duty, names in groups.items()
    )
