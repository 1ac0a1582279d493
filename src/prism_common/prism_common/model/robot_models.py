"""The robots that a mission may name. Figures are from the makers' firmware and drivers."""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from prism_common.model.lidar import Lidar

HOUSING_RADIUS = 0.035  # metres, of a lidar
WHEEL_ACCELERATION = 0.9  # m/s². A Create 3's limit, which simulations take for the other models too.


class Tier(NamedTuple):
    """A part of a robot's body, as an upright cylinder on the part below it. In metres."""

    top: float  # above the floor
    radius: float  # for a square part, half its side
    x: float = 0.0  # ahead of the axle


class Heights(NamedTuple):
    """What a lidar can see of a robot, and at which height its own lidar scans. From the makers' URDF files."""

    tiers: tuple[Tier, ...]  # from the floor up, without the lidar
    scan: float
    top_of_lidar: float

    def radius_at(self, height: float) -> float | None:
        """The radius that a scan at this height sees of a robot with a lidar.

        None if the scan passes over the robot.
        """
        housing = HOUSING_RADIUS if height <= self.top_of_lidar else None
        return next((tier.radius for tier in self.tiers if height <= tier.top), housing)


@dataclass(frozen=True)
class Model:
    name: str
    radius: float  # metres, swept by a turn on the spot; a TurtleBot3's body box gives more than its firmware says
    # Metres that a grid keeps between the robot's centre and a wall; a change would move missions' cells.
    clearance: float
    least_cell_size: float
    max_speed: float  # m/s, of the body and of each wheel
    max_turn_rate: float  # rad/s
    wheel_separation: float
    cmd_vel_topic: str = "cmd_vel"
    stamped_after_humble: bool = True
    lidar: Lidar | None = None  # A TurtleBot3 may have either LDS. Its kind matters only to simulations.
    has_bumper: bool = False
    battery_topic: str = "battery_state"
    full_battery: float = 100.0  # the `percentage` that its driver reports when it is full
    flat_battery: float = 0.0  # the share of `full_battery` at which the robot can no longer drive
    has_dock: bool = False
    package: str = "turtlebot3_msgs"  # the maker's ROS package, which has the messages of the bumper and the dock
    is_create: bool = False  # whether its base is a Create 3, which moves by itself to undock and after a bump

    @property
    def heights(self) -> Heights:
        return _HEIGHTS[self.name]


_RPLIDAR = Lidar("RPLIDAR A1", -0.04, math.pi / 2)
_DOCKS: dict[str, Any] = {"has_bumper": True, "has_dock": True}
# A TurtleBot3 reports 0 at 10.5 V and 100 at 12.3 V. Its motors are cut at 11.0 V.
_TURTLEBOT3: dict[str, Any] = {"flat_battery": (11.0 - 10.5) / (12.3 - 10.5)}
_CREATE: dict[str, Any] = {
    "full_battery": 1.0,
    "flat_battery": 0.12,
    "is_create": True,
    "package": "irobot_create_msgs",
}
_KOBUKI: dict[str, Any] = {"battery_topic": "sensors/battery_state", "package": "kobuki_ros_interfaces"}
MODELS = {
    model.name: model
    for model in (
        Model("burger", 0.124, 0.155, 0.3, 0.211, 2.635, 0.160, lidar=Lidar("LDS-01", -0.032), **_TURTLEBOT3),
        Model("waffle", 0.238, 0.27, 0.6, 0.26, 1.82, 0.287, lidar=Lidar("LDS-02", -0.064), **_TURTLEBOT3),
        Model("turtlebot4", 0.175, 0.225, 0.45, 0.306, 1.9, 0.233, lidar=_RPLIDAR, **_CREATE, **_DOCKS),
        Model("kobuki", 0.178, 0.228, 0.45, 0.7, 1.92, 0.230, "commands/velocity", False, **_KOBUKI, **_DOCKS),
    )
}
_HEIGHTS = {
    "burger": Heights((Tier(0.152, 0.070, -0.032),), 0.182, 0.191),
    "waffle": Heights((Tier(0.104, 0.133, -0.064),), 0.132, 0.141),
    # The Standard, without the thin posts of its tower. Its base's height is an estimate.
    "turtlebot4": Heights((Tier(0.094, 0.171), Tier(0.144, 0.120)), 0.193, 0.204),
    "kobuki": Heights((Tier(0.114, 0.178),), 0.144, 0.153),  # for a lidar that is added on top; it has none of its own
}
OTHER_NAMES = {  # as the makers' packages have them
    "turtlebot3_burger": "burger",
    "turtlebot3_waffle": "waffle",
    "turtlebot3_waffle_pi": "waffle",
    "waffle_pi": "waffle",
    "turtlebot4_lite": "turtlebot4",
    "turtlebot4_standard": "turtlebot4",
    "turtlebot2": "kobuki",
}


def model_named(text: str) -> Model | None:
    """Letter case, spaces and dashes are ignored, and `tb` may stand for `turtlebot`."""
    key = re.sub(r"^tb", "turtlebot", re.sub(r"[\W_]", "", text.lower()))
    names = (name for name in (*MODELS, *OTHER_NAMES) if name.replace("_", "") == key)
    return next((MODELS[OTHER_NAMES.get(name, name)] for name in names), None)
