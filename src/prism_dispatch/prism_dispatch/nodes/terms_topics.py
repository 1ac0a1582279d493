"""Publishes the tasks' *terms*: deadlines, `after` and choices of robots. The released messages have no such fields.

Idea: a task's terms never change. So one topic has the whole list, and a second topic has the terms added since.
Guarantee: a subscriber needs only the last message of each topic. The whole list is sent again only after more than
`SHORT_LIST` new tasks have terms.
"""

import secrets
from collections.abc import Sequence

from prism_msgs import msg

from prism_common.model.mission import Task
from prism_common.ros import topics
from prism_common.ros.mission_follower import SHORT_LIST
from prism_common.ros.node import PrismNode
from prism_dispatch.nodes.conversions import task_terms_messages


class TermsTopics:
    def __init__(self, node: PrismNode, tasks: Sequence[Task]) -> None:
        """`tasks` is the board's own list, which grows."""
        self._whole = node.create_publisher(msg.TaskTermsList, topics.TASK_TERMS, topics.LATCHED)
        self._new = node.create_publisher(msg.TaskTermsList, topics.NEW_TASK_TERMS, topics.LATCHED)
        self._tasks = tasks
        self._seen = len(tasks)
        self._publish_whole()

    def publish(self) -> None:
        """Call it once new tasks are on disk."""
        added = task_terms_messages(self._tasks, self._seen)
        self._seen = len(self._tasks)
        self._added += added
        if len(self._added) > SHORT_LIST:
            self._publish_whole()
        elif added:
            self._new.publish(msg.TaskTermsList(edition=self._edition, tasks=self._added))

    def _publish_whole(self) -> None:
        self._edition = secrets.randbits(63)
        self._added: list[msg.TaskTerms] = []
        terms = task_terms_messages(self._tasks)
        self._whole.publish(msg.TaskTermsList(edition=self._edition, is_whole=True, tasks=terms))
        self._new.publish(msg.TaskTermsList(edition=self._edition))  # so that a subscriber knows when it has all
