"""The base class of nodes that read the mission file. The controller and the watchdog do not, to stay small."""

from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from std_msgs.msg import String

from prism_common.formats.floor_json import floor_from_json, saved_floor
from prism_common.formats.mission_file import read_mission
from prism_common.formats.mission_floor import build_floor_from_file
from prism_common.formats.yaml_fields import suggest
from prism_common.model import channels
from prism_common.model.battery import level_of
from prism_common.model.demand import with_drawn_tasks
from prism_common.model.errors import InputError, no_warnings
from prism_common.model.mission import Robot
from prism_common.model.radio import MIN_RADIUS_ON_ROS
from prism_common.ros import topics
from prism_common.ros.codec import Codec
from prism_common.ros.exit_status import BAD_INPUT
from prism_common.ros.node import PrismNode
from prism_common.ros.ports import Ports
from prism_common.ros.pose_topics import map_pose_topic


class MissionNode(PrismNode):
    def __init__(self, name: str, namespace: str) -> None:
        super().__init__(name, namespace)
        floor_file = self.setting("floor", "")
        build_floor = partial(saved_floor, Path(floor_file)) if floor_file else build_floor_from_file
        if not (mission_file := self.setting("mission", "")):
            raise InputError(f"the {name} needs a mission: give --ros-args -p mission:=FILE, or see --help")
        with no_warnings():  # Whatever started the nodes has shown them.
            self.mission = read_mission(Path(mission_file), MIN_RADIUS_ON_ROS, build_floor)
        self.mission = with_drawn_tasks(self.mission, self.setting("demand_seed", 0))
        self.absolute_topics |= self.mission.absolute_topics
        if self.setting("check_floor", False):
            self.create_subscription(String, topics.FLOOR, self._on_floor, topics.LATCHED)

    def own_robot(self) -> int:
        """The robot in whose namespace this node is."""
        name, names = self.get_namespace().rpartition("/")[2], self.mission.names
        if name not in names:
            raise InputError(f"has no robot {name!r}; {suggest(name, names)}", self.mission.files[0])
        return names.index(name)

    def ports(self, role: str, codec: Codec, table: Sequence[channels.Channel] = ()) -> Ports:
        """The ports for the node's own robot or, on the station, for all robots.

        The mission gives the devices' topics.
        """
        robots = [self.mission.robots[self.own_robot()]] if role in channels.ON_ROBOT else self.mission.robots

        def on_battery(robot: int, message: Any) -> None:
            if (level := level_of(robots[robot].model, message.percentage)) is not None:
                ports.hand_over(channels.BATTERY, robot, level)

        names = [robot.name for robot in robots]
        table = table or channels.table_for(self.mission)
        ports = Ports(self, role, codec, names, lambda channel, n: self.device_topics(channel, robots[n]), table)
        ports.callbacks[channels.BATTERY.topic] = on_battery
        return ports

    def device_topics(self, channel: channels.Channel, robot: Robot) -> Collection[str]:
        """The topics that replace the channel's own topic for this robot, if there are any."""
        return {
            channels.POSE.topic: {map_pose_topic(self.mission, robot)},
            channels.ODOMETRY.topic: {robot.odom_topic},
            channels.SCAN.topic: {robot.scan_topic},
            channels.BATTERY.topic: {f"/{robot.name}/{topic}" for topic in (channel.topic, robot.model.battery_topic)},
        }.get(channel.topic, ())

    def _on_floor(self, message: String) -> None:
        """Robots name cells to each other by number, so a robot with a different grid must not take part."""
        try:
            floor = floor_from_json(message.data, topics.FLOOR)
        except InputError as error:
            self.get_logger().warning(str(error))
            return
        if floor != self.mission.floor:
            self.get_logger().error(
                "the station has another grid: give this machine the same mission and map, and start it again"
            )
            self.exit_status = BAD_INPUT
