"""Publishes how much longer each robot waits for a confirmation."""

import math

from std_msgs.msg import Bool, Float64MultiArray

from prism_common.ros import topics
from prism_common.ros.mission_node import MissionNode
from prism_dispatch.countdown import Countdown
from prism_dispatch.journal import Journal

_PERIOD = 0.25


class CountdownTopic:
    def __init__(self, node: MissionNode, journal: Journal) -> None:
        self._node = node
        self._journal = journal
        self._countdown = Countdown(is_alone=node.mission.is_alone)
        self._is_stopped = False
        self._told: list[int | None] | None = None
        self._publisher = node.create_publisher(Float64MultiArray, topics.CONFIRMATION_TIMES, topics.LATCHED)
        node.create_subscription(Bool, topics.STOPPED, self._on_stopped, topics.LATCHED)
        node.every(_PERIOD, self._publish)

    def _on_stopped(self, message: Bool) -> None:
        self._is_stopped = message.data

    def _publish(self) -> None:
        if self._journal.began is None:
            return
        now = self._node.seconds() - self._journal.began
        left = self._countdown.seconds_left(self._journal.board, now, is_stopped=self._is_stopped)
        whole = [None if seconds is None else math.floor(seconds) for seconds in left]
        if whole != self._told:
            self._told = whole
            self._publisher.publish(Float64MultiArray(data=[math.nan if own is None else float(own) for own in whole]))
