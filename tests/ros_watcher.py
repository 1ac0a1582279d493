"""A test's own ROS node: it watches a fleet from outside, and does things to it."""

import contextlib
import math
from collections import defaultdict

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist
from prism_msgs.msg import FleetPoses, MissionState, SimFault
from rclpy.qos import QoSProfile
from std_srvs.srv import Trigger

from prism_common.ros import topics
from prism_common.ros.stamps import seconds_of
from prism_tools.fleet_client import connected


class Watcher:
    def __init__(self, node):
        self.node, self.state = node, None
        self.commands, self.places, self.health = {}, {}, {}
        self.true_tracks = defaultdict(list)
        self._faults = node.create_publisher(SimFault, topics.SIM_FAULT, 10)
        node.create_subscription(MissionState, topics.MISSION, lambda s: setattr(self, "state", s), topics.LATCHED)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, 50)

    def _on_health(self, message):
        self.health |= {status.name: status.message for status in message.status}

    def follow(self, *robots):
        """They must take a plain Twist."""
        for robot in robots:

            def on_command(twist, robot=robot):
                self.commands[robot] = twist.linear.x, twist.angular.z

            def on_pose(message, robot=robot):
                self.places[robot] = message.pose.position.x, message.pose.position.y

            self.node.create_subscription(Twist, f"/{robot}/cmd_vel", on_command, 1)
            self.node.create_subscription(PoseStamped, f"/{robot}/pose", on_pose, topics.LATEST)

    def follow_true_poses(self):
        """Where the simulated bases are, whatever tracking says."""

        def on_poses(message):
            for robot, *sample in zip(message.robots, message.times, message.x, message.y, message.yaw, strict=True):
                self.true_tracks[robot].append(tuple(sample))

        self.node.create_subscription(FleetPoses, topics.TRUE_POSES, on_poses, QoSProfile(depth=10000))

    def true_track(self, robot, since, until):
        """Between two times of the mission, on the simulated clock. It must be whole."""
        began = seconds_of(self.state.began)
        track = [(t - began, *pose) for t, *pose in self.true_tracks[robot] if since <= t - began <= until]
        assert len(track) >= 19 * (until - since)
        return track

    def until(self, condition, what):
        assert self.node.spin_until(condition, 120), f"gave up waiting for {what}: {self.health}"

    def until_driving(self, robot):
        self.until(lambda: self.commands.get(robot, (0,))[0] > 0.15, f"{robot} to drive")

    def until_standing(self, robot):
        self.until(lambda: self.commands[robot] == (0, 0), f"{robot} to stand")

    def until_health(self, subject, words):
        self.until(lambda: words in self.health.get(subject, ""), f"{subject} to say {words!r}")

    def let_pass(self, seconds):
        """On the clock of the true poses. Returns those of the first robot in that time."""
        track = self.true_tracks[0]
        self.until(lambda: track, "true poses")
        first = len(track) - 1
        self.until(lambda: track[-1][0] >= track[first][0] + seconds, "time to pass")
        return track[first:]

    def is_at(self, robot, x, y):
        return math.dist(self.places.get(robot, (99, 99)), (x, y)) < 0.05

    def apply_event(self, robot, action, x=0.0, y=0.0):
        self.until(self._faults.get_subscription_count, "the simulator")
        self._faults.publish(SimFault(robot=robot, action=action, x=x, y=y))

    def trigger(self, service):
        assert self.node.call(Trigger, service, Trigger.Request(), 60).success


@contextlib.contextmanager
def watching():
    with connected() as node:
        yield Watcher(node)
