"""Nav2's map server and AMCL for one robot of a mission, for a lab with no motion capture. It imports no ROS."""

import contextlib
import math
from typing import Any, NamedTuple

from prism_bringup.installed import CONFIG
from prism_common.formats.yaml_fields import suggest
from prism_common.model.docks import dock_headings
from prism_common.model.errors import InputError
from prism_common.model.mission import Mission, Robot
from prism_common.ros.namespaces import full_name, with_full_names
from prism_station.amcl_link import AMCL_FRAME, AMCL_POSE, AMCL_TF

AMCL_PARAMETERS = CONFIG / "amcl.yaml"


class LocalizationNode(NamedTuple):
    package: str
    executable: str
    name: str
    namespace: str
    parameters: dict[str, Any]  # those that the mission decides
    remappings: tuple[tuple[str, str], ...] = ()
    arguments: tuple[str, ...] = ()


def yaw_named(text: str) -> float | None:
    with contextlib.suppress(ValueError):
        if not text or abs(float(text)) <= math.tau:
            return float(text) if text else None
    raise InputError(f"yaw: expected radians, such as 1.57, not {text[:100]!r}")


def localization_nodes(
    mission: Mission, name: str, yaw: float | None = None, namespace: str = ""
) -> list[LocalizationNode]:
    """The robot stands on its start. Without `yaw` it faces along the grid's rows, or its dock if it is on one."""
    file = mission.files[0]
    source = mission.source
    if name not in mission.names:
        raise InputError(f"has no robot {name!r}; {suggest(name, mission.names)}", file)
    if source is None or source.file is None or mission.floor.occupancy is None:
        raise InputError("AMCL needs a map_server map: give its YAML file as `map`", file)
    if mission.poses.source != "tf":
        raise InputError("does not take its poses from TF: for AMCL, write `poses: {source: tf}`", file)
    given, robot = (one.robots[mission.names.index(name)] for one in (mission, with_full_names(mission, namespace)))
    prefix, slash, _ = robot.body.rpartition("/")
    if robot.model.name == "turtlebot4" and (prefix or given.tf_topic == "/tf"):
        raise InputError(f"{name} is a TurtleBot 4, so give it `tf_topic: tf` and `body: base_link`", file)
    odom_frame = f"{prefix}{slash}odom"
    amcl = {
        "base_frame_id": robot.body,
        "odom_frame_id": odom_frame,
        "global_frame_id": AMCL_FRAME,
        "scan_topic": robot.scan_topic,
        # The robot has its own map topic. So no map crosses the Wi-Fi, and no other map can replace it.
        "map_topic": "map",
        "set_initial_pose": False,  # That would put every particle on one pose.
    }
    heading = _dock_heading(mission, robot, yaw)
    link = {
        "start": [
            *map(float, mission.floor.centre(robot.start)),
            float(mission.floor.origin[2] if yaw is None else yaw),
        ],
        "map_origin": list(map(float, mission.floor.occupancy.origin)),
        "may_be_docked": heading is not None,
        "dock_heading": float(heading or 0),
        "base_frame": robot.body,
        "odom_frame": odom_frame,
        **{key: getattr(robot, key) for key in ("odom_topic", "scan_topic", "tf_topic")},
    }
    own = full_name(f"/{name}", namespace)
    static_topic = f"{robot.tf_topic}_static"
    mounts = []
    if prefix and robot.body == f"{prefix}/base_footprint" and robot.lidar is not None:
        # An LDS-01's driver leaves the prefix off its frame. On the shared topic, that name could have only one
        # parent. So this AMCL gets the lidar's transform on its own topic, under both names.
        static_topic = f"{own}/amcl_tf_static"
        _, ahead, turn, left = robot.lidar
        for number, frame in enumerate(("base_scan", f"{prefix}/base_scan")):
            words = "--x", ahead, "--y", left, "--yaw", turn, "--frame-id", robot.body, "--child-frame-id", frame
            mount = LocalizationNode("tf2_ros", "static_transform_publisher", f"lidar_mount_{number}", own, {})
            mounts.append(mount._replace(remappings=(("/tf_static", static_topic),), arguments=tuple(map(str, words))))
    topics = ("/tf", f"{own}/{AMCL_TF}"), ("/tf_static", static_topic), ("initialpose", AMCL_POSE)
    server = {"yaml_filename": str(source.file.absolute()), "frame_id": AMCL_FRAME}
    manager = {"autostart": True, "node_names": ["map_server", "amcl"]}
    return [
        LocalizationNode("nav2_map_server", "map_server", "map_server", own, server),
        LocalizationNode("nav2_amcl", "amcl", "amcl", own, amcl, topics),
        LocalizationNode("nav2_lifecycle_manager", "lifecycle_manager", "localization_manager", own, manager),
        LocalizationNode("prism_station", "amcl_link", "amcl_link", own, link),
        *mounts,
    ]


def _dock_heading(mission: Mission, robot: Robot, yaw: float | None) -> float | None:
    """Returns None if the robot cannot sense a dock.

    If the robot's start is not a charger, the heading is `yaw`, or along the grid's rows.
    """
    if not robot.model.is_create:
        return None
    if robot.start not in dict(mission.chargers):
        return mission.floor.origin[2] if yaw is None else yaw
    headings = dock_headings(mission, robot.start) if yaw is None else [yaw]
    if len(headings) > 1:
        cause = f"{robot.name} starts on a charger whose dock may be on any of several sides: give it a `heading`"
        raise InputError(cause, mission.files[0])
    return headings[0]
