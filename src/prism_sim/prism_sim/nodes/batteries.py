"""Publishes the simulated batteries as each model's driver does."""

from sensor_msgs.msg import BatteryState

from prism_common.model import channels
from prism_common.model.battery import percentage_of
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.ports import publisher
from prism_sim.wheels.lab import Lab


class BatteryPublishers:
    def __init__(self, node: MissionNode, lab: Lab) -> None:
        self._lab = lab
        self._robots = node.mission.robots
        self._publishers = {
            number: publisher(node, channels.BATTERY, f"/{robot.name}/{robot.model.battery_topic}")
            for number, robot in enumerate(self._robots)
            if number in lab.robots and node.mission.battery.is_simulated
        }

    def publish(self, now: float) -> None:
        for robot, level in self._lab.read_batteries(now):
            percentage = percentage_of(self._robots[robot].model, level)
            self._publishers[robot].publish(BatteryState(percentage=percentage, present=True))
