"""A node that reads the mission file. The controller and the watchdog do not, and so stay smaller."""

from pathlib import Path

from prism_planner.nodes.base import PrismNode
from prism_planner.world.mission_file import read_mission
from prism_planner.world.radio import MIN_RADIUS_ON_ROS


class MissionNode(PrismNode):
    def __init__(self, name: str, namespace: str) -> None:
        super().__init__(name, namespace)
        self.mission = read_mission(Path(self.setting("mission", "")), MIN_RADIUS_ON_ROS)
