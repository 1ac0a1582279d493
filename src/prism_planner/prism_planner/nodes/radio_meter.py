"""Tells the recorder what one robot has sent by radio while the mission ran."""

import math
import time

from prism_msgs import msg

from prism_common.ros import topics
from prism_common.ros.node import PrismNode
from prism_planner.radio_use import RadioUse

_PERIOD = 1.0


class RadioMeter:
    def __init__(self, node: PrismNode, robot: int) -> None:
        self._publisher = node.create_publisher(msg.RadioUse, topics.RADIO_USE, topics.RECORDED)
        self._robot = robot
        self._run: int | None = None
        self._session = 0
        self._total = RadioUse()
        self._told_frames = 0
        self._told_at = -math.inf

    def add(self, sent: RadioUse, run: int, now: float, *, is_running: bool) -> None:
        """Call it at each tick, with what has been sent since the last one."""
        if run != self._run:
            self._run = run
            self._session = time.time_ns() // 1000
            self._total = RadioUse()
            self._told_frames = 0
        total = self._total
        if is_running:
            total.add(sent.bytes, sent.frames)
        if total.frames != self._told_frames and (not is_running or abs(now - self._told_at) >= _PERIOD):
            self._told_frames = total.frames
            self._told_at = now
            message = msg.RadioUse(robot=self._robot, session=self._session, frames=total.frames, bytes=total.bytes)
            self._publisher.publish(message)
