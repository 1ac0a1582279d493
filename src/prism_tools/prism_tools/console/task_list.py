"""The tasks that the console lists. A change costs no more than its own message does, however many tasks there are."""

from bisect import bisect_left, insort
from typing import Any

from prism_common.model.mission import Mission
from prism_common.ros.mission_follower import MissionFollower
from prism_recording.run_assembler import task_record

_MOST_WAITING, _MOST_OVER = 50, 10  # tasks that are listed
_STATES = "carried", "waiting", "finished", "cancelled"
_Entry = tuple[float, int]  # by which a task is sorted among those in its state, and its id


class TaskList:
    def __init__(self) -> None:
        self._whole: object = None  # the follower's list, which it replaces with each whole state
        self._groups: dict[str, list[_Entry]] = {}
        self._entries: dict[int, tuple[str, _Entry]] = {}

    def shown(self, follower: MissionFollower, mission: Mission) -> dict[str, Any]:
        self._update(follower)
        groups, first = self._groups, _MOST_WAITING - _MOST_OVER
        waiting = groups["waiting"]
        listed = {
            "carried": groups["carried"],
            # The newest too, so that one that has just been added is seen.
            "waiting": waiting[:first] + waiting[max(first, len(waiting) - _MOST_OVER) :],
            "finished": groups["finished"][-_MOST_OVER:][::-1],
            "cancelled": groups["cancelled"][-_MOST_OVER:][::-1],
        }
        return {
            "tasks": [_task(follower.tasks[n], state, mission) for state in _STATES for _, n in listed[state]],
            "taskCounts": {state: len(entries) for state, entries in groups.items()},
        }

    def _update(self, follower: MissionFollower) -> None:
        if follower.tasks is not self._whole:
            self._whole = follower.tasks
            self._groups = {state: [] for state in _STATES}
            self._entries = {}
            for number, task in enumerate(follower.tasks):
                self._place(number, task)
        elif follower.state is not None:
            for task in follower.state.tasks:  # With a long list, these are only the tasks that have changed.
                if task.id < len(follower.tasks):
                    self._place(task.id, follower.tasks[task.id])

    def _place(self, number: int, task: Any) -> None:
        over = "cancelled" if task.cancelled else "finished" if task.finished >= 0 else ""
        state = over or ("waiting" if task.robot < 0 else "carried")
        entry = (task.finished if state == "finished" else 0.0), number
        if (old := self._entries.get(number)) == (state, entry):
            return
        if old is not None:
            group = self._groups[old[0]]
            del group[bisect_left(group, old[1])]
        insort(self._groups[state], entry)
        self._entries[number] = state, entry


def _task(task: Any, state: str, mission: Mission) -> dict[str, Any]:
    """With the keys of a run file, from which the map is drawn."""
    record, xy = task_record(task), mission.grid.xy
    times = {"release": task.release, "started": record.started, "finished": record.finished}
    names = {"id": task.id, "name": task.name, "state": state, "robot": record.robot, "cancelled": record.cancelled}
    return {**names, "start": xy(task.start), "goal": xy(task.goal), **times}
