"""RViz's settings for one fleet: those of config/prism.rviz, with the fleet's namespace and each robot's scan."""

from typing import Any

import yaml

from prism_bringup.installed import CONFIG
from prism_common.model.mission import Mission
from prism_common.ros.namespaces import full_name

RVIZ_FILE = "fleet.rviz"


def rviz_settings(mission: Mission, namespace: str) -> str:
    settings = yaml.safe_load((CONFIG / "prism.rviz").read_text())
    manager = settings["Visualization Manager"]
    for part in manager["Displays"] + manager["Tools"]:
        if "Topic" in part:
            is_for_one_robot = part["Class"].endswith("SetInitialPose")
            owner = f"/{mission.names[0]}" if is_for_one_robot else ""
            part["Topic"]["Value"] = f"{namespace}{owner}/{part['Topic']['Value']}"
        # A fitted floor's cells do not lie where their points are. The floor's markers have its links.
        if part.get("Name", "").endswith("planning grid") and mission.floor.is_fitted:
            part["Enabled"] = False
    for robot in mission.robots:
        topic = full_name(robot.scan_topic, namespace, mission.absolute_topics)
        manager["Displays"].append(_scan_display(robot.name, topic))
    return yaml.safe_dump(settings, sort_keys=False)


def _scan_display(robot: str, topic: str) -> dict[str, Any]:
    return {
        "Class": "rviz_default_plugins/LaserScan",
        "Name": f"Scan of {robot}",
        "Enabled": True,
        "Color Transformer": "FlatColor",
        "Color": "200; 40; 40",
        "Size (m)": 0.02,
        "Topic": {"Value": topic, "Depth": 5, "Durability Policy": "Volatile", "Reliability Policy": "Best Effort"},
    }
