"""The present state of a mission, from its last whole state and the changes since.

They come on three topics, in any order. It imports no ROS, and takes any objects that have the messages' fields.
"""

from typing import Any

from prism_common.ros.stamps import seconds_of

KINDS = "MissionState", "TaskDetails", "MissionChanges"  # the types of its messages
SHORT_LIST = 100  # tasks; a list that is no longer is published whole at each change


class MissionFollower:
    def __init__(self) -> None:
        self.state: Any = None  # the newest MissionState, whose own `tasks` may be only a part
        self.tasks: list[Any] = []  # each Task
        self.details: dict[int, Any] = {}  # the TaskDetail of each that has one
        self.finished = 0
        self._base = self._details_base = -1.0
        self._changes: Any = None

    @property
    def has_changes(self) -> bool:
        return self._changes is not None

    def take(self, kind: str, message: Any) -> None:
        """`kind` is one of KINDS."""
        if kind == "MissionState":
            self.state, self.tasks, self._base = message, list(message.tasks), seconds_of(message.stamp)
            self.finished = sum(task.finished >= 0 for task in self.tasks)
        elif kind == "TaskDetails":
            self.details = {int(detail.id): detail for detail in message.tasks}
            self._details_base = seconds_of(message.stamp)
        else:
            self._changes = message
        if self._changes is not None:
            self._apply(self._changes)

    def _apply(self, changes: Any) -> None:
        base = seconds_of(changes.base)
        if base >= self._details_base:
            self.details.update((int(detail.id), detail) for detail in changes.details)
        if base != self._base:
            return
        self.state = changes.state
        for task in changes.state.tasks:
            if task.id <= len(self.tasks):
                place = slice(task.id, task.id + 1)
                self.finished += (task.finished >= 0) - sum(old.finished >= 0 for old in self.tasks[place])
                self.tasks[place] = [task]
