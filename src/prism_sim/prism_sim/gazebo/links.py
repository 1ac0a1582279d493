"""The topics between Gazebo and the node /prism/gazebo. The world, the bridge and the node all take them from here."""

from collections.abc import Iterator
from typing import NamedTuple

from prism_common.model.mission import Mission, Robot

WORLD_NAME = "prism"
TO_ROS, TO_GAZEBO = "GZ_TO_ROS", "ROS_TO_GZ"
QUEUE = 20  # messages on each topic; more than a tick has


class Link(NamedTuple):
    gz_topic: str
    gz_type: str
    ros_type: str
    direction: str

    @property
    def ros_topic(self) -> str:
        return "/prism/gazebo" + self.gz_topic.replace("-", "_")


STEP = Link("/step", "gz.msgs.Empty", "std_msgs/msg/Empty", TO_GAZEBO)


def obstacle_name(number: int) -> str:
    """The name of the obstacle's model. A robot's name cannot have a hyphen, so the two never clash."""
    return f"prism-obstacle-{number}"


def command(model: str) -> Link:
    return Link(f"/model/{model}/cmd_vel", "gz.msgs.Twist", "geometry_msgs/msg/Twist", TO_GAZEBO)


def pose(model: str) -> Link:
    """PosePublisher chooses this name, and before gz-sim 8.12 it cannot be told another."""
    return Link(f"/model/{model}/pose", "gz.msgs.Pose", "geometry_msgs/msg/PoseStamped", TO_ROS)


def odometry(model: str) -> Link:
    """For a robot, this is its wheel odometry. For an obstacle, it is the true pose."""
    return Link(f"/model/{model}/odometry", "gz.msgs.Odometry", "nav_msgs/msg/Odometry", TO_ROS)


def scan(robot: Robot) -> Link:
    return Link(f"/model/{robot.name}/scan", "gz.msgs.LaserScan", "sensor_msgs/msg/LaserScan", TO_ROS)


def touch(robot: Robot) -> Link:
    """This topic has a message for each step in which the bumper touches anything."""
    return Link(f"/model/{robot.name}/touch", "gz.msgs.Empty", "std_msgs/msg/Empty", TO_ROS)


def links_of(mission: Mission) -> Iterator[Link]:
    yield STEP
    for robot in mission.robots:
        yield from (command(robot.name), pose(robot.name), odometry(robot.name))
        if robot.lidar is not None:
            yield scan(robot)
        if robot.model.has_bumper:
            yield touch(robot)
    for number, obstacle in enumerate(mission.obstacles):
        yield odometry(obstacle_name(number))
        if obstacle.speed:
            yield command(obstacle_name(number))
