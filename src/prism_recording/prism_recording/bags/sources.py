"""The topics that are recorded."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from rclpy.qos import QoSProfile, ReliabilityPolicy

from prism_common.model import channels
from prism_common.model.mission import Mission
from prism_common.ros import record_topics, topics
from prism_common.ros.pose_topics import map_pose_topic

_RELIABLE = QoSProfile(depth=10)
_BEST_EFFORT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class Source(NamedTuple):
    topic: str
    type: str
    qos: Any  # a profile that matches every publisher of the topic


def run_topics(names: Sequence[str]) -> list[Source]:
    """The prism_msgs topics from which the run file is made. Each type is given without its package."""
    sources = [
        Source(topics.POSES, "FleetPoses", topics.RECORDED),
        *(Source(topic, kind, topics.LATCHED) for topic, kind in topics.OF_MISSION.items()),
        Source(topics.TRUE_OBSTACLES, "TrueObstacles", topics.RECORDED),
        Source(topics.RADIO_USE, "RadioUse", topics.RECORDED),
        Source(topics.OWN_TRACKS, "TrackUpload", topics.EVENTS),
        Source(topics.BATTERIES, "BatteryLevels", topics.EVENTS),
    ]
    for name in names:
        sources.append(Source(f"/{name}/{topics.KNOWLEDGE}", "Knowledge", topics.EVENTS))
        sources.append(Source(f"/{name}/{topics.BLOCKED_CELLS}", "BlockedCells", topics.EVENTS))
        sources.append(Source(f"/{name}/{topics.REPLANS}", "Replan", topics.EVENTS))
    return sources


def standard_run_topics(names: Sequence[str]) -> list[Source]:
    """The topics with standard types from which the run file is made."""
    lines = [Source(f"/{name}/{record_topics.ROUTE_LINE}", "nav_msgs/msg/Path", topics.EVENTS) for name in names]
    return [Source(record_topics.UNHEARD, "diagnostic_msgs/msg/DiagnosticArray", topics.EVENTS), *lines]


def bag_topics(mission: Mission, backend: str, ros_distro: str) -> list[Source]:
    own = [
        *run_topics(mission.names),
        Source(topics.DESCRIPTION, "Description", topics.LATCHED),
        Source(topics.ROBOT_STATES, "RobotStates", topics.LATCHED),
    ]
    if mission.is_alone:
        own += [
            Source(topics.SHARED_AIR, "Broadcast", topics.RADIO),
            Source(topics.LAST_HEARD, "LastHeard", topics.LATCHED),
            Source(topics.UNACKNOWLEDGED, "Unacknowledged", topics.LATCHED),
        ]
        radio = [(channels.AIR_OUT.topic, "Broadcast", topics.RADIO), (channels.NEWS_UP.topic, "News", topics.RADIO)]
    else:
        own.append(Source(topics.SHARED_RADIO, "RadioFrame", topics.RADIO))
        radio = [(topics.RADIO_OUT, "RadioFrame", topics.RADIO)]
    standard = [
        *standard_run_topics(mission.names),
        *(Source(topic, "nav_msgs/msg/OccupancyGrid", topics.LATCHED) for topic in (topics.MAP, topics.GRID)),
        Source("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", _RELIABLE),
        Source(topics.STOPPED, "std_msgs/msg/Bool", topics.LATCHED),
    ]
    for robot in mission.robots:
        own += [
            Source(f"/{robot.name}/{topic}", kind, qos)
            for topic, kind, qos in (
                *radio,
                (topics.ORDER, "Order", topics.LATCHED),
                (topics.DRIVE_STATUS, "DriveStatus", topics.LATCHED),
                (topics.WAYPOINT, "Waypoint", topics.LATCHED),
            )
        ]
        poses = {map_pose_topic(mission, robot)}
        if backend == "hardware" and mission.poses.source == "topic":
            poses.add(robot.pose_topic)  # Also record the raw poses of the tracking system.
        standard += [Source(topic, "geometry_msgs/msg/PoseStamped", _BEST_EFFORT) for topic in sorted(poses)]
        standard.append(Source(robot.scan_topic, "sensor_msgs/msg/LaserScan", _BEST_EFFORT))
        standard.append(Source(robot.odom_topic, "nav_msgs/msg/Odometry", _BEST_EFFORT))
        batteries = {f"/{robot.name}/{topic}" for topic in (channels.BATTERY.topic, robot.model.battery_topic)}
        standard += [Source(topic, "sensor_msgs/msg/BatteryState", _BEST_EFFORT) for topic in sorted(batteries)]
        command = "TwistStamped" if robot.takes_stamped(ros_distro) else "Twist"
        standard.append(Source(robot.cmd_vel_topic, f"geometry_msgs/msg/{command}", _RELIABLE))
        standard.append(Source(f"/{robot.name}/{topics.PLAN}", "nav_msgs/msg/Path", topics.LATCHED))
    return [source._replace(type=f"prism_msgs/msg/{source.type}") for source in own] + standard
