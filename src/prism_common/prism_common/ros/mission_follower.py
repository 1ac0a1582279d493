"""Follows the state of a mission, from its last whole state and the changes since.

The messages come on several topics, in any order. This module imports no ROS, and takes any objects that have the
messages' fields.
"""

from typing import Any

from prism_common.ros.stamps import seconds_of

KINDS = "MissionState", "TaskDetails", "MissionChanges", "TaskTermsList"  # the types of its messages
SHORT_LIST = 100  # tasks; a list up to this length is published whole at each change


class MissionFollower:
    def __init__(self) -> None:
        self.state: Any = None  # the newest MissionState, whose own `tasks` may be only a part
        self.tasks: list[Any] = []  # each Task
        self.details: dict[int, Any] = {}  # the TaskDetail of each task that has one
        self.terms: dict[int, Any] = {}  # the TaskTerms of each task that has any
        self.finished = 0
        self._edition: int | None = None  # of the whole list of terms
        self._new_terms: Any = None
        self._base = self._details_base = -1.0
        self._changes: Any = None

    @property
    def has_changes(self) -> bool:
        return self._changes is not None

    @property
    def has_terms(self) -> bool:
        """Whether both topics of the terms have been heard."""
        return self._new_terms is not None and self._new_terms.edition == self._edition

    def take(self, kind: str, message: Any) -> None:
        """`kind` is one of KINDS."""
        if kind == "TaskTermsList":
            self._take_terms(message)
            return
        if kind == "MissionState":
            self.state = message
            self.tasks = list(message.tasks)
            self._base = seconds_of(message.stamp)
            self.finished = sum(task.finished >= 0 for task in self.tasks)
        elif kind == "TaskDetails":
            self.details = {int(detail.id): detail for detail in message.tasks}
            self._details_base = seconds_of(message.stamp)
        else:
            self._changes = message
        if self._changes is not None:
            self._apply(self._changes)

    def _take_terms(self, message: Any) -> None:
        if message.is_whole:
            self.terms = {int(terms.id): terms for terms in message.tasks}
            self._edition = message.edition
        else:
            self._new_terms = message
        if self.has_terms:
            self.terms.update((int(terms.id), terms) for terms in self._new_terms.tasks)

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
