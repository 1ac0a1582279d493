"""One robot's controller node. It takes poses, sensor data and a route, and publishes `cmd_vel`."""

import math
from pathlib import Path
from typing import Any

from prism_common.formats.disk import Folder
from prism_common.model import channels
from prism_common.model.lidar import scan_of
from prism_common.model.motion import Limits
from prism_common.model.robot_models import MODELS, model_named
from prism_common.model.troubles import describe
from prism_common.ros.conversions import signal_codec
from prism_common.ros.node import PrismNode
from prism_common.ros.ports import Ports
from prism_common.ros.program import run_node
from prism_controller.driver import PERIOD, Driver
from prism_controller.geometry import Geometry
from prism_controller.hazards import HazardReport
from prism_controller.nodes.cmd_vel import CmdVelPublisher
from prism_controller.nodes.hazards import subscribe_to_hazards
from prism_controller.params import DriverParams

_MOST_OVERTAKING = 0.2  # seconds


class ControllerNode(PrismNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("controller", namespace)
        limits = Limits(
            *(self.setting(name, default) for name, default in Limits.of(MODELS["burger"])._asdict().items())
        )
        lengths = {name: self.setting(name, default) for name, default in Geometry._field_defaults.items()}
        self._geometry = Geometry(limits, **lengths)
        out = self.setting("out", "")
        disk = Folder(Path(out)) if out else None
        self._driver = Driver(self._geometry, DriverParams._make(map(self.tuning, DriverParams())), disk)
        self._base = CmdVelPublisher(
            self, self.topic_setting("cmd_vel_topic", "cmd_vel"), is_stamped=self.setting("cmd_vel_stamped", False)
        )
        self._heard_at = -math.inf
        devices = {
            channel.topic: [self.topic_setting(f"{channel.topic}_topic", channel.topic)]
            for channel in (channels.POSE, channels.SCAN, channels.ODOMETRY)
        }
        self._scan_topic = self.resolve_topic_name(devices[channels.SCAN.topic][0])
        self.absolute_topics.add(self._scan_topic)
        self._has_lidar = False
        codec = signal_codec(self._geometry.cell_size)
        name = namespace.rpartition("/")[2]
        table = channels.ALONE if self.setting("alone", False) else channels.WITH_RELAY
        self._ports = Ports(self, channels.CONTROLLER, codec, [name], lambda own, _: devices.get(own.topic, ()), table)
        self._ports.listen(
            self._driver,
            {channels.SCAN: self._on_scan},
            lambda stamp: self.steady_seconds() if stamp is None else self._time_of(stamp),
        )
        subscribe_to_hazards(self, model_named(self.setting("model", "")), self._on_hazard)
        self.every(PERIOD, self._on_timer)
        self.watch_health(lambda: {f"{namespace[1:]} controller": self._trouble()})

    def close(self) -> None:
        self._base.stop()

    def _trouble(self) -> str | None:
        return "; ".join(filter(None, (describe(self._driver.trouble), self._driver.disk_error))) or None

    def _time_of(self, stamp: Any) -> float:
        """In simulation some messages overtake the clock. Later messages must not set the driver's time back."""
        now = self.steady_seconds() if stamp is None else self.received_at(stamp)
        if not 0 < self._heard_at - now < _MOST_OVERTAKING:
            self._heard_at = now
        return self._heard_at

    def _on_timer(self) -> None:
        if not self._has_lidar and self.count_publishers(self._scan_topic):
            self._has_lidar = True
            self._driver.expect_scan()
        velocity = self._driver.command(now := self.steady_seconds())
        if not self._driver.must_be_silent(now):
            self._base.send(velocity)
        self._ports.send(channels.DRIVE_STATUS, 0, self._driver.status)

    def _on_scan(self, robot: int, message: Any) -> None:
        try:
            scan = scan_of(message)
        except ValueError as error:
            self._driver.refuse_scan(str(error))
            raise
        self._ports.hand_over(channels.SCAN, robot, scan, message.header.stamp)

    def _on_hazard(self, report: HazardReport, message: Any) -> None:
        sensor, hazard = report.hazard_in(message)
        self._driver.feel(hazard, self._time_of(None), sensor)


def main() -> int:
    return run_node(ControllerNode, *DriverParams(), on_robot=True)
