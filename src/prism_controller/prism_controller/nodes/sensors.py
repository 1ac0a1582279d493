"""Gives a robot's own sensors to its driver: the lidar, odometry, and the base's bumpers and cliff sensors."""

import importlib
import importlib.util
from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from prism_msgs import msg
from sensor_msgs.msg import LaserScan

from prism_common.model.lidar import scan_of
from prism_common.model.troubles import Code
from prism_common.ros import topics
from prism_common.ros.codec import Codec
from prism_common.ros.conversions import odometry_of
from prism_common.ros.node import PrismNode
from prism_controller.driver import Driver
from prism_controller.hazards import REPORTS, HazardReport

_SIM_BUMPER = HazardReport(topics.SIM_BUMPER, "std_msgs", "Bool", lambda m: (0, Code.BUMP if m.data else None))


class SensorSubscriptions:
    def __init__(self, node: PrismNode, driver: Driver, codec: Codec, time_of: Callable[[Any], float]) -> None:
        """`time_of` gives the driver's time for a message that has just come, from its stamp if it has one."""
        self._driver, self._time_of = driver, time_of
        self._codec = codec
        self._sightings = node.create_publisher(msg.Sighting, topics.SIGHTING, topics.LATEST)
        node.subscribe_checked(LaserScan, node.topic_setting("scan_topic", "scan"), self._on_scan, topics.LATEST)
        node.subscribe_checked(Odometry, node.topic_setting("odom_topic", "odom"), self._on_odometry, topics.LATEST)
        for report in (_SIM_BUMPER,) if node.is_in_lock_step else REPORTS:
            if importlib.util.find_spec(report.package) is not None:
                self._subscribe(node, report)

    def _subscribe(self, node: PrismNode, report: HazardReport) -> None:
        try:
            kind = getattr(importlib.import_module(f"{report.package}.msg"), report.type)
        except (ImportError, AttributeError) as error:
            node.get_logger().warning(f"{report.topic} is not heard, as {report.package} cannot be used: {error}")
            return
        qos = topics.RECORDED if report.is_event else topics.RADIO  # A bump may last for one message only.
        node.create_subscription(kind, report.topic, partial(self._on_report, report), qos)

    def _on_scan(self, message: LaserScan) -> None:
        try:
            scan = scan_of(message)
        except ValueError as error:
            self._driver.refuse_scan(str(error))
            raise
        if (sighting := self._driver.see_scan(scan, self._time_of(message.header.stamp))) is not None:
            self._sightings.publish(self._codec.encode(sighting, msg.Sighting))

    def _on_odometry(self, message: Odometry) -> None:
        self._driver.see_odometry(odometry_of(message), self._time_of(message.header.stamp))

    def _on_report(self, report: HazardReport, message: Any) -> None:
        sensor, hazard = report.hazard_in(message)
        self._driver.feel(hazard, self._time_of(None), sensor)
