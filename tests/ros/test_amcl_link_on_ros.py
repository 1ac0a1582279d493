"""The node beside AMCL, with the topics that the launch file gives both. The test plays the robot and AMCL."""

import json
import math
import sys

import pytest

from prism_bringup.localization import localization_nodes
from prism_common.formats.mission_file import read_mission
from prism_common.model.motion import Pose, composed, inverse, planar_pose
from ros_support import running

MAP = "{image: m.pgm, resolution: 0.1, origin: [10, 20, 1.0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.19}"
MISSION = "{version: 1, map: map.yaml, poses: {source: tf}, robots: [{name: a, start: [2, 1]}]}"
ODOMETRY = Pose(3.0, 1.0, 0.0)


def test_the_station_gets_the_start_on_a_turned_map_and_amcl_gets_no_shared_transforms(watcher, ros, tmp_path):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros comes only with a full ROS 2 installation")
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from nav_msgs.msg import Odometry
    from rclpy.time import Time
    from sensor_msgs.msg import LaserScan
    from std_msgs.msg import Header
    from std_srvs.srv import Empty
    from tf2_msgs.msg import TFMessage

    from prism_station.nodes.transforms import transform_of

    (tmp_path / "m.pgm").write_bytes(b"P5 30 30 255\n" + b"\xfe" * 900)
    (tmp_path / "map.yaml").write_text(MAP)
    (tmp_path / "m.yaml").write_text(MISSION)
    mission = read_mission(tmp_path / "m.yaml")
    _, amcl, _, link, *_ = localization_nodes(mission, "a")
    frame, base = amcl.parameters["global_frame_id"], amcl.parameters["base_frame_id"]
    (tmp_path / "p.json").write_text(json.dumps({"/a/amcl_link": {"ros__parameters": link.parameters}}))
    node, own_tf, guesses, updates = watcher.node, dict(amcl.remappings)["/tf"], [], []
    of_amcl, of_station = tf2_ros.Buffer(), tf2_ros.Buffer()
    for topic, buffer in (own_tf, of_amcl), ("/tf", of_station):
        node.create_subscription(TFMessage, topic, lambda m, b=buffer: b.set_transform(m.transforms[0], "test"), 10)
    node.create_subscription(PoseWithCovarianceStamped, f"/a/{dict(amcl.remappings)['initialpose']}", guesses.append, 1)
    node.create_service(Empty, "/a/request_nomotion_update", lambda _, response: updates.append(1) or response)
    kinds = (Odometry, "/a/odom"), (LaserScan, "/a/scan"), (TFMessage, own_tf), (TFMessage, "/tf")
    odometry, scans, from_amcl, from_base = (node.create_publisher(kind, topic, 10) for kind, topic in kinds)

    def play():
        stamp = node.get_clock().now().to_msg()
        message = Odometry(header=Header(stamp=stamp))
        message.pose.pose.position.x, message.pose.pose.position.y = ODOMETRY[:2]
        odometry.publish(message)
        scans.publish(LaserScan())
        from_base.publish(TFMessage(transforms=[transform_of(Header(stamp=stamp, frame_id="a/odom"), base, ODOMETRY)]))
        if guesses and of_amcl.can_transform("a/odom", base, Time()):
            odom_frame = composed(planar_pose(guesses[0].pose.pose), inverse(ODOMETRY))
            transform = transform_of(Header(stamp=stamp, frame_id=frame), "a/odom", odom_frame)
            from_amcl.publish(TFMessage(transforms=[transform]))

    node.create_timer(0.1, play)
    program = "import sys; from prism_station.nodes.amcl_link import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "--ros-args", "-r", "__ns:=/a", "--params-file", tmp_path / "p.json"]
    with running(command, ros, tmp_path / "link.log"):
        watcher.until(lambda: of_station.can_transform("map", base, Time()), "a pose on the map")
        assert node.count_subscribers("/tf") == 1  # the station
    start, found = mission.floor.centre(mission.robots[0].start), of_station.lookup_transform("map", base, Time())
    assert (found.transform.translation.x, found.transform.translation.y) == pytest.approx(start)
    guess = planar_pose(guesses[0].pose.pose)
    assert (guesses[0].header.frame_id, guess.yaw) == (frame, pytest.approx(0))
    assert math.dist(guess[:2], (10, 20)) == pytest.approx(math.dist(start, (10, 20)))
    assert min(guesses[0].pose.covariance[[0, 7, 35]]) > 0
    assert updates
