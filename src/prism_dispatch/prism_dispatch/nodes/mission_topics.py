"""Publishes the state of the mission."""

import time
from collections.abc import Iterable

from prism_msgs import msg

from prism_common.ros import topics
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.stamps import set_stamp
from prism_dispatch.messages import MissionState
from prism_dispatch.nodes.conversions import state_message, task_details_message
from prism_dispatch.state_feed import Publication, StateFeed

_PERIOD = 0.25


class MissionTopics:
    def __init__(self, node: MissionNode) -> None:
        self._node = node
        self._feed = StateFeed()
        self._state = node.create_publisher(msg.MissionState, topics.MISSION, topics.LATCHED)
        self._details = node.create_publisher(msg.TaskDetails, topics.TASK_DETAILS, topics.LATCHED)
        self._changes = node.create_publisher(msg.MissionChanges, topics.MISSION_CHANGES, topics.LATCHED)
        node.every(_PERIOD, self._catch_up, real_time=True)

    def publish(self, state: MissionState, changed: Iterable[int]) -> None:
        self._send(self._feed.take(state, changed, time.monotonic()))

    def _catch_up(self) -> None:
        if whole := self._feed.catch_up(time.monotonic(), is_awaited=self._is_awaited()):
            self._send(whole)

    def _is_awaited(self) -> bool:
        """Whether a subscriber takes the whole state without its changes."""
        return bool(self._state.get_subscription_count() > self._changes.get_subscription_count())

    def _send(self, publication: Publication) -> None:
        (state, changed, base), mission = publication, self._node.mission
        message, details = state_message(state, mission, changed), task_details_message(state, mission, changed)
        if changed is not None:
            changes = msg.MissionChanges(state=message, details=details.tasks)
            set_stamp(changes.base, base)
            self._changes.publish(changes)
            return
        if details.tasks:
            self._details.publish(details)
        self._state.publish(message)
