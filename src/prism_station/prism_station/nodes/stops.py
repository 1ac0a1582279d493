"""The services that stop and resume the fleet. A stop waits a moment for the robots that drive without the station."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from prism_msgs.msg import Unacknowledged
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from prism_common.model.signals import EmergencyStop
from prism_common.ros import topics
from prism_common.ros.deferred_service import Reply, create_deferred_service
from prism_common.ros.mission_node import MissionNode
from prism_station.tracker import Tracker

_WAIT_SECONDS = 0.7  # real ones; clients repeat a request after a second
_PERIOD = 0.05


class _Waiting(NamedTuple):
    reply: Reply
    deadline: float
    disk_error: str
    is_stop: bool


class StopServices:
    def __init__(self, node: MissionNode, tracker: Tracker, send: Callable[[], None], save: Callable[[], str]) -> None:
        """`send` tells the robots. `save` returns why it failed, if it did."""
        self._node = node
        self._tracker = tracker
        self._send = send
        self._save = save
        self._waiting: list[_Waiting] = []
        self._told: tuple[bool, list[str]] | None = None
        self._stopped = node.create_publisher(Bool, topics.STOPPED, topics.LATCHED)
        self._unacknowledged = node.create_publisher(Unacknowledged, topics.UNACKNOWLEDGED, topics.LATCHED)
        create_deferred_service(node, Trigger, topics.STOP, partial(self._on_request, True))
        create_deferred_service(node, Trigger, topics.RESUME, partial(self._on_request, False))
        self._update()
        if tracker.is_alone:
            node.every(_PERIOD, self._update, real_time=True)

    def _on_request(self, is_stop: bool, _: Trigger.Request, reply: Reply) -> None:
        self._tracker.set_stop(is_stopped=is_stop)
        self._send()
        self._stopped.publish(Bool(data=is_stop))
        deadline = time.monotonic() + _WAIT_SECONDS
        self._waiting.append(_Waiting(reply, deadline, self._save(), is_stop))
        self._update()

    def _update(self) -> None:
        is_stopped = self._tracker.stop is EmergencyStop.STOPPED
        names = [self._node.mission.robots[robot].name for robot in self._tracker.unacknowledged()]
        if is_stopped and not self._waiting and not (self._told and self._told[0]):  # from a disk, or from a robot
            self._stopped.publish(Bool(data=True))
            self._node.get_logger().warning("the fleet is stopped until /prism/resume: run prism fleet resume")
        if (is_stopped, names) != self._told:
            self._told = is_stopped, names
            self._unacknowledged.publish(Unacknowledged(is_stopped=is_stopped, robots=names))
        while self._waiting and (not names or time.monotonic() >= self._waiting[0].deadline):
            reply, _, disk_error, is_stop = self._waiting.pop(0)
            words = _outcome(names, disk_error, is_stopped=is_stopped)
            self._node.get_logger().info(words)
            reply(Trigger.Response(success=not names and is_stop == is_stopped, message=words))


def _outcome(unacknowledged: list[str], disk_error: str, *, is_stopped: bool) -> str:
    words = "the fleet is stopped" if is_stopped else "the fleet goes on"
    if unacknowledged:
        words = (
            f"the stop is sent; these robots have not acknowledged it, and may be moving: {', '.join(unacknowledged)}"
        )
    return words + (disk_error and f", but a station that is started again will not know that: {disk_error}")
