"""Publishes the tasks of a mission that has not begun, and what it waits for. `LiveFollower` reads them."""

import math
import time
from collections.abc import Collection

from prism_msgs import msg

from prism_common.ros import topics
from prism_common.ros.live_follower import STARTING
from prism_common.ros.mission_follower import SHORT_LIST
from prism_common.ros.mission_node import MissionNode
from prism_dispatch.mission_runner import MissionRunner
from prism_dispatch.nodes.conversions import state_message, task_details_message

_PERIOD = 0.25
_RATE = 2000  # the most tasks that are published in a real second, if the list is long


class BeforeStart:
    def __init__(self, node: MissionNode, runner: MissionRunner) -> None:
        self._node = node
        self._runner = runner
        self._publisher = node.create_publisher(msg.MissionChanges, topics.BEFORE_START, topics.LATCHED)
        self._told: str | None = None  # what it waits for; None if the tasks have changed since
        self._due_at = -math.inf
        self._has_begun = False
        node.every(_PERIOD, self._update, real_time=True)

    def note(self, changed: Collection[int]) -> None:
        """Call it with each of the runner's updates, once that is on disk."""
        if changed:
            self._told = None
        self._update()

    def _update(self) -> None:
        if self._runner.status:
            if not self._has_begun:
                self._has_begun = True
                self._publisher.publish(msg.MissionChanges())  # so that a later subscriber gets nothing stale
            return
        reason = self._runner.trouble() or ""
        if reason != self._told and time.monotonic() >= self._due_at:
            self._publish(reason)

    def _publish(self, reason: str) -> None:
        mission = self._node.mission
        state = self._runner.state(self._node.seconds())._replace(status=STARTING, reason=reason)
        details = task_details_message(state, mission).tasks
        self._publisher.publish(msg.MissionChanges(state=state_message(state, mission), details=details))
        self._told = reason
        if len(state.tasks) > SHORT_LIST:
            self._due_at = time.monotonic() + len(state.tasks) / _RATE
