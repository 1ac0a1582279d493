"""Publishes a recorded run, with its markers.

Guarantee: nothing that it publishes can move a robot. Every topic is under /replay. Only messages that describe the
run are published: no command, waypoint, order, radio frame or clock.
"""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from visualization_msgs.msg import MarkerArray

from prism_common.ros import topics
from prism_common.ros.codec import message_class
from prism_common.ros.node import PrismNode
from prism_common.ros.program import run_node
from prism_recording.bags.reader import read_bag, recorded_namespace
from prism_recording.bags.storage import Bag, Stored
from prism_recording.nodes.floor_painter import floor_markers
from prism_recording.nodes.markers import PERIOD
from prism_recording.nodes.painter import Painter
from prism_recording.out_folder import BAG, record_in
from prism_recording.run_assembler import KINDS
from prism_recording.snapshot import duration

_PREFIX = "/replay"
_DESCRIPTIVE = {
    "diagnostic_msgs/msg/DiagnosticArray",
    "geometry_msgs/msg/PoseStamped",
    "nav_msgs/msg/OccupancyGrid",
    "nav_msgs/msg/Odometry",
    "nav_msgs/msg/Path",
    "sensor_msgs/msg/BatteryState",
    "sensor_msgs/msg/LaserScan",
    *(f"prism_msgs/msg/{kind}" for kind in (*KINDS, "Description")),
}
_PAUSE_SECONDS = 1.0  # at the start and the end, so that viewers can connect and get the last messages


class ReplayNode(PrismNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("replay", namespace)
        self._bag = Bag(record_in(Path(self.setting("bag", "")), BAG))
        self._speed = self.setting("speed", 1.0)
        self._loops = self.setting("loop", False)
        self._recorded_in = recorded_namespace(self._bag)
        run = read_bag(self._bag)
        self._began = run.began or 0.0
        self._duration = duration(run)
        self._painter = Painter(run)
        self._markers = self.create_publisher(MarkerArray, _PREFIX + topics.MARKERS, 1)
        floor_publisher = self.create_publisher(MarkerArray, _PREFIX + topics.FLOOR_MARKERS, topics.LATCHED)
        floor_publisher.publish(floor_markers(run.mission.floor))
        self._outlets: dict[tuple[str, str], Any] = {}
        self._rewind()
        self.every(PERIOD / 4, self._publish_due, real_time=True)
        self.every(PERIOD, self._publish_markers, real_time=True)
        prefix = self.full_name(_PREFIX)
        self.get_logger().info(f"replaying {self._duration:.0f} s at {self._speed:g} times real time, under {prefix}")

    def _rewind(self) -> None:
        self._messages: Iterator[Stored] = (stored for stored in self._bag.messages() if stored.type in _DESCRIPTIVE)
        self._next = next(self._messages, None)
        self._started_at = time.monotonic() + _PAUSE_SECONDS
        self._ended_at: float | None = None

    def _run_time(self) -> float:
        return float(max(0.0, time.monotonic() - self._started_at) * self._speed)

    def _publish_due(self) -> None:
        now = self._run_time()
        while self._next is not None and (self._next.nanoseconds * 1e-9 - self._began <= now or now > self._duration):
            self._publish(self._next)
            self._next = next(self._messages, None)
        if now > self._duration:
            self._ended_at = self._ended_at or time.monotonic()
            if time.monotonic() > self._ended_at + _PAUSE_SECONDS:
                if self._loops:
                    self._rewind()
                else:
                    self.exit_status = 0

    def _publish(self, stored: Stored) -> None:
        key = stored.topic, stored.type
        if key not in self._outlets:
            try:
                name = stored.topic.removeprefix(f"{self._recorded_in}/")  # so that one RViz file suits every bag
                topic = f"{_PREFIX}/{name.lstrip('/')}"
                self._outlets[key] = self.create_publisher(message_class(stored.type), topic, topics.EVENTS)
            except InvalidTopicNameException:
                self._outlets[key] = None
                self.get_logger().warning(f"left out {stored.topic!r}, which is not a valid topic name")
        if self._outlets[key] is not None:
            self._outlets[key].publish(stored.data)

    def _publish_markers(self) -> None:
        if self._markers.get_subscription_count():
            self._markers.publish(self._painter.markers(min(self._run_time(), self._duration)))


def main() -> int:
    return run_node(ReplayNode)
