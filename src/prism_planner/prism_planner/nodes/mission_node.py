"""What all nodes that read the mission have in common."""

from pathlib import Path
from typing import Any

from rclpy.node import Node

from prism_planner.world.mission_file import read_mission
from prism_planner.world.radio import MIN_RADIUS_ON_ROS


class MissionNode(Node):  # type: ignore[misc]
    exit_status: int | None = None  # Set it to end the process.

    def __init__(self, name: str, namespace: str, **options: Any) -> None:
        super().__init__(name, namespace=namespace, **options)
        self.mission = read_mission(Path(self.setting("mission", "")), MIN_RADIUS_ON_ROS)

    def setting(self, name: str, default: Any) -> Any:
        return self.declare_parameter(name, default).value

    def seconds(self) -> float:
        return float(self.get_clock().now().nanoseconds) * 1e-9

    def close(self) -> None:
        """Called on every way out, while the node can still publish."""


def seconds_of(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)
