"""Starts a whole fleet on this machine: ros2 launch prism_bringup fleet.launch.py mission:=FILE backend:=sim"""

from launch import LaunchDescription

from prism_bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("fleet")
