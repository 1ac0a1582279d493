"""One robot's controller node: poses, sensors and a route in, `cmd_vel` out."""

import math
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped
from prism_msgs import msg

from prism_common.formats.disk import Folder
from prism_common.model.motion import Limits, planar_pose
from prism_common.model.robot_models import MODELS
from prism_common.model.signals import DriveStatus, Route, Surroundings
from prism_common.model.troubles import describe
from prism_common.ros import topics
from prism_common.ros.conversions import signal_codec
from prism_common.ros.node import PrismNode
from prism_common.ros.program import run_node
from prism_controller.driver import PERIOD, Driver, DriverParams
from prism_controller.geometry import Geometry
from prism_controller.nodes.cmd_vel import CmdVelPublisher
from prism_controller.nodes.sensors import SensorSubscriptions

_MOST_OVERTAKING = 0.2  # seconds


class ControllerNode(PrismNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("controller", namespace)
        limits = Limits(
            *(self.setting(name, default) for name, default in Limits.of(MODELS["burger"])._asdict().items())
        )
        lengths = {name: self.setting(name, default) for name, default in Geometry._field_defaults.items()}
        self._geometry = Geometry(limits, **lengths)
        self._codec = signal_codec(self._geometry.cell_size)
        out = self.setting("out", "")
        disk = Folder(Path(out)) if out else None
        self._driver = Driver(self._geometry, DriverParams._make(map(self.tuning, DriverParams())), disk)
        self._base = CmdVelPublisher(
            self, self.topic_setting("cmd_vel_topic", "cmd_vel"), is_stamped=self.setting("cmd_vel_stamped", False)
        )
        self._status = self.create_publisher(msg.DriveStatus, topics.DRIVE_STATUS, topics.LATCHED)
        self._told_status: DriveStatus | None = None
        self.create_subscription(PoseStamped, self.topic_setting("pose_topic", "pose"), self._on_pose, topics.LATEST)
        self.subscribe_checked(msg.Surroundings, topics.SURROUNDINGS, self._on_surroundings, topics.LATEST)
        self.subscribe_checked(msg.Route, topics.ROUTE, self._on_route, 10)
        self._heard_at = -math.inf
        SensorSubscriptions(self, self._driver, self._codec, self._time_of)
        self.every(PERIOD, self._on_timer)
        self.watch_health(lambda: {f"{namespace[1:]} controller": self._trouble()})

    def close(self) -> None:
        self._base.stop()

    def _trouble(self) -> str | None:
        return "; ".join(filter(None, (describe(self._driver.trouble), self._driver.disk_error))) or None

    def _time_of(self, stamp: Any) -> float:
        """In simulation some messages overtake the clock. Those that follow them must not take the driver back."""
        now = self.steady_seconds() if stamp is None else self.received_at(stamp)
        if not 0 < self._heard_at - now < _MOST_OVERTAKING:
            self._heard_at = now
        return self._heard_at

    def _on_timer(self) -> None:
        velocity = self._driver.command(now := self.steady_seconds())
        if not self._driver.must_be_silent(now):
            self._base.send(velocity)
        if self._driver.status != self._told_status:
            self._told_status = self._driver.status
            self._status.publish(self._codec.encode(self._told_status, msg.DriveStatus))

    def _on_pose(self, message: PoseStamped) -> None:
        self._driver.see(planar_pose(message.pose), self._time_of(message.header.stamp))

    def _on_surroundings(self, message: msg.Surroundings) -> None:
        self._driver.sense(self._codec.decode(message, Surroundings), self.steady_seconds())

    def _on_route(self, message: msg.Route) -> None:
        self._driver.follow(self._codec.decode(message, Route), self.steady_seconds())


def main() -> int:
    return run_node(ControllerNode, *DriverParams(), on_robot=True)
