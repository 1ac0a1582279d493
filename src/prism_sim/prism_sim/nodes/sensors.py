"""Publishes what the simulated robots' own sensors read, and where the boxes and people really are."""

import array
import math
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from prism_msgs.msg import TrueObstacles
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool

from prism_common.model import channels
from prism_common.model.geometry import Point
from prism_common.model.lidar import Scan
from prism_common.model.mission import Robot
from prism_common.model.motion import Pose
from prism_common.model.obstacles import Shape
from prism_common.ros import topics
from prism_common.ros.frames import lidar_frame
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.ports import publisher
from prism_common.ros.stamps import set_stamp
from prism_sim.wheels.lab import Lab

_REPEAT_SECONDS = 0.5  # for a recorder that joins late


class SensorPublishers:
    def __init__(self, node: MissionNode, lab: Lab) -> None:
        self._lab = lab
        self._floor = node.mission.floor
        self._robots = {
            number: _RobotSensors(node, node.mission.robots[number], has_lidar=lab.has_lidar(number))
            for number in lab.robots
            if lab.has_sensors
        }
        self._obstacles = node.create_publisher(TrueObstacles, topics.TRUE_OBSTACLES, topics.RECORDED)
        self._repeat_at = 0.0 if node.mission.obstacles else math.inf
        self._told_places: dict[int, tuple[Shape, Point]] = {}

    def publish(self, now: float, stamp: float) -> None:
        """`now` is the lab's time, and `stamp` the ROS clock's."""
        for robot, (odometry, scan, is_bumping) in self._lab.sense(now):
            own = self._robots[robot]
            if odometry is not None:
                own.publish_odometry(odometry, stamp)
            if scan is not None:
                own.publish_scan(scan, stamp)
            if is_bumping is not None:
                own.bumper.publish(Bool(data=is_bumping))
        places = self._lab.obstacles()
        # A person who waits is published too, or the record would show a slow walk.
        if places != self._told_places or now >= self._repeat_at or any(s.is_round for s, _ in places.values()):
            self._told_places = places
            self._repeat_at = now + _REPEAT_SECONDS
            self._publish_obstacles(stamp)

    def _publish_obstacles(self, stamp: float) -> None:
        message = TrueObstacles(obstacles=list(self._told_places))
        set_stamp(message.stamp, stamp)
        for shape, place in self._told_places.values():
            x, y = self._floor.in_metres(place)
            message.are_people.append(shape.is_round)
            message.sizes.append(shape.size * self._floor.cell_size)
            message.x.append(x)
            message.y.append(y)
        self._obstacles.publish(message)


class _RobotSensors:
    """Messages are reused, because making one takes longer than sending it."""

    def __init__(self, node: MissionNode, robot: Robot, *, has_lidar: bool) -> None:
        self.bumper = publisher(node, channels.HAZARD, f"/{robot.name}/{channels.HAZARD.topic}", Bool)
        self._scans: Any = has_lidar and publisher(node, channels.SCAN, robot.scan_topic)
        self._odometries = publisher(node, channels.ODOMETRY, robot.odom_topic)
        self._scan = LaserScan()
        self._odometry = Odometry(child_frame_id=f"{robot.name}/base_footprint")
        self._scan.header.frame_id = lidar_frame(robot)
        self._odometry.header.frame_id = f"{robot.name}/odom"

    def publish_odometry(self, pose: Pose, stamp: float) -> None:
        set_stamp(self._odometry.header.stamp, stamp)
        position = self._odometry.pose.pose.position
        orientation = self._odometry.pose.pose.orientation
        position.x, position.y = float(pose.x), float(pose.y)
        orientation.z, orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        self._odometries.publish(self._odometry)

    def publish_scan(self, scan: Scan, stamp: float) -> None:
        message = self._scan
        set_stamp(message.header.stamp, stamp)
        message.angle_min, message.angle_increment, message.range_min, message.range_max = map(float, scan[:4])
        message.angle_max = message.angle_min + message.angle_increment * (len(scan.ranges) - 1)
        message.ranges = array.array("f", np.asarray(scan.ranges, np.float32).tobytes())
        self._scans.publish(message)
