"""What a controller on hardware finds out about its robot's devices when it starts."""

import importlib.util
import sys

import pytest

from ros_support import running


@pytest.mark.deep
def test_it_waits_for_a_lidar_that_has_sent_nothing_and_names_a_missing_package(watcher, ros, tmp_path):
    from geometry_msgs.msg import PoseStamped
    from sensor_msgs.msg import LaserScan

    node, pose = watcher.node, PoseStamped()
    pose.pose.position.x = 1.0
    poses = node.create_publisher(PoseStamped, "/a/pose", 1)
    node.create_timer(0.05, lambda: poses.publish(pose))
    node.create_publisher(LaserScan, "/a/scan", 1)
    program = "import sys; from prism_controller.nodes.controller import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "--ros-args", "-r", "__ns:=/a", "-p", "model:=turtlebot4"]
    with running(command, ros, log := tmp_path / "controller.log"):
        watcher.until_health("a controller", "no scan has come")
    is_missing = importlib.util.find_spec("irobot_create_msgs") is None
    assert ("irobot_create_msgs is missing, so bumps, cliffs" in log.read_text()) == is_missing
