"""Starts the nodes on one robot's computer: ros2 launch prism_bringup robot.launch.py mission:=FILE robot:=NAME"""

from launch import LaunchDescription

from prism_bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("robot")
