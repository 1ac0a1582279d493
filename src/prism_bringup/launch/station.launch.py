"""Starts the nodes on the lab's computer: ros2 launch prism_bringup station.launch.py mission:=FILE"""

from launch import LaunchDescription

from prism_bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe("station")
