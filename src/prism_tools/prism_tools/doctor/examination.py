"""Observes a lab over ROS, and makes the test drive. Import it only after `enter_ros`."""

import threading
import time
from collections.abc import Iterator
from functools import partial

from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from prism_common.model.lidar import scan_of
from prism_common.model.mission import Mission, Robot
from prism_common.model.motion import Pose, Velocity
from prism_common.ros import topics
from prism_controller.nodes.cmd_vel import CmdVelPublisher, command_type
from prism_controller.nodes.hazards import is_installed
from prism_station.calibration import Sighting
from prism_station.nodes.pose_sources import ARRAYS, source_topic, subscribe
from prism_tools.doctor.diagnosis import Finding, Observation, base_topics, poses_of, track_of
from prism_tools.doctor.drive_check import has_room_to_drive, judge_delay, judge_drive
from prism_tools.doctor.measurement import loop_delay, mean_pose, noise_of
from prism_tools.fleet_client import Client

_LEAST_LISTENING, _MOST_LISTENING = 3.0, 6.0  # seconds; a node that is already running may take 2 to be found
_SAMPLES = 30  # poses; this many give the noise to within about 10 %
_LEAST_SPEED, _MOST_SPEED = 0.06, 0.2  # m/s
_NOISES_TO_DRIVE = 10  # standard deviations
_MATCH_SECONDS, _DRIVE_SECONDS = 0.3, 1.2
_SETTLE_SECONDS = 1.2  # for late commands and poses, well beyond the delay that is allowed
_AVERAGE_SECONDS = 1.0
_POSE_TYPES = {"topic": "geometry_msgs/msg/PoseStamped", "tf": "tf2_msgs/msg/TFMessage"} | {
    source: f"{package}/msg/{kind}" for source, (package, kind, _, _) in ARRAYS.items()
}


class Examination:
    def __init__(
        self, client: Client, mission: Mission, ros_distro: str, interrupted: threading.Event, namespace: str
    ) -> None:
        self._namespace = namespace
        self._client = client
        self._mission = mission
        self._ros_distro = ros_distro
        self._interrupted = interrupted
        names = subscribe(client, mission, self._on_sighting)
        self.observations = [
            Observation(source_topic(mission, robot), _POSE_TYPES[mission.poses.source], body_names=names)
            for robot in mission.robots
        ]

    def observe(self, seconds: float) -> None:
        """Wait up to `seconds` for all topics to appear, and then listen to them."""
        client = self._client
        subscriptions = [
            client.create_subscription(
                command_type(is_stamped=robot.takes_stamped(self._ros_distro)),
                robot.cmd_vel_topic,
                partial(self._on_command, seen),
                topics.LATEST,
            )
            for robot, seen in zip(self._mission.robots, self.observations, strict=True)
        ]
        for robot, seen in zip(self._mission.robots, self.observations, strict=True):
            subscriptions += [
                client.create_subscription(LaserScan, robot.scan_topic, partial(self._on_scan, seen), topics.LATEST),
                client.create_subscription(
                    Odometry, robot.odom_topic, partial(self._on_odometry, seen), topics.LATEST, raw=True
                ),
            ]
        client.spin_until(lambda: self._interrupted.is_set() or self._note_endpoints(), seconds)
        for seen in self.observations:
            seen.sightings.clear()
            seen.ages.clear()
            seen.scans.clear()
        client.spin_until(self._interrupted.is_set, _LEAST_LISTENING)
        client.spin_until(lambda: self._interrupted.is_set() or self._has_samples(), _MOST_LISTENING - _LEAST_LISTENING)
        self._note_endpoints()
        for subscription in subscriptions:  # Otherwise the test drive would mistake these for the bases.
            client.destroy_subscription(subscription)

    def drive(self) -> Iterator[Finding]:
        """Each robot in turn creeps forward, just far enough to stand out from the noise."""
        mission = self._mission
        noise = max(noise_of(poses_of(mission, number, seen))[0] for number, seen in enumerate(self.observations))
        speed = min(_MOST_SPEED, max(_LEAST_SPEED, round(_NOISES_TO_DRIVE * noise / _DRIVE_SECONDS, 2)))
        distance = speed * _DRIVE_SECONDS
        for number, robot in enumerate(mission.robots):
            before = self._poses()
            if lost := self._lost(before):
                yield lost
                return
            if not has_room_to_drive(mission, number, before, distance):
                fix = "put it in the middle of a cell, in the open"
                yield Finding(robot.name, f"it has no room for a test drive of {distance:.2f} m", fix)
                continue
            began, seconds = self._creep(robot, speed)
            if self._client.spin_until(self._interrupted.is_set, _SETTLE_SECONDS + _AVERAGE_SECONDS):
                return
            after = self._poses()
            if lost := self._lost(after):
                yield lost
                return
            yield (motion := judge_drive(mission, number, before, after, distance))
            if not motion.fix:
                track = [(at - began, pose) for at, pose in track_of(mission, number, self.observations[number], began)]
                yield judge_delay(robot.name, loop_delay(track, before[number], after[number], seconds))

    def _creep(self, robot: Robot, speed: float) -> tuple[float, float]:
        """Returns when the robot was first told to drive, and for how long."""
        base = CmdVelPublisher(self._client, robot.cmd_vel_topic, is_stamped=robot.takes_stamped(self._ros_distro))
        try:
            self._client.spin_until(base.is_heard, 5.0)
            # The base may discover this publisher a little later, and that time must not count as delay.
            self._client.spin_until(self._interrupted.is_set, _MATCH_SECONDS)
            began = time.monotonic()
            while time.monotonic() < began + _DRIVE_SECONDS and not self._interrupted.is_set():
                base.send(Velocity(speed, 0.0))
                self._client.spin_until(self._interrupted.is_set, 0.05)
            return began, time.monotonic() - began
        finally:
            base.stop()

    def _on_sighting(self, robot: int, sighting: Sighting) -> None:
        self.observations[robot].sightings.append((time.monotonic(), sighting))
        self.observations[robot].ages.append(time.time() - sighting.stamp)

    def _on_scan(self, seen: Observation, message: LaserScan) -> None:
        try:
            seen.scans.append((time.monotonic(), scan_of(message)))
        except ValueError as error:
            seen.bad_scan = str(error)

    def _on_odometry(self, seen: Observation, _: bytes) -> None:
        seen.odometry.append(time.monotonic())

    def _on_command(self, seen: Observation, _: object) -> None:
        seen.is_commanded = True

    def _has_samples(self) -> bool:
        return not any(
            0 < len(seen.sightings) < _SAMPLES or (seen.has_lidar and len(seen.scans) < 2) for seen in self.observations
        )

    def _poses(self) -> dict[int, Pose]:
        """The mean pose of each robot that was seen in the last second."""
        since = time.monotonic() - _AVERAGE_SECONDS
        recent = (poses_of(self._mission, number, seen, since) for number, seen in enumerate(self.observations))
        return {number: mean_pose(poses) for number, poses in enumerate(recent) if poses}

    def _lost(self, poses: dict[int, Pose]) -> Finding | None:
        for number, name in enumerate(self._mission.names):
            if number not in poses:
                return Finding(name, "its poses have stopped, so the test drive ends", "keep it in view, and try again")
        return None

    def _note_endpoints(self) -> bool:
        """Note who is on each topic. Returns whether every robot has poses and a base."""
        client = self._client
        ours = ("watchdog", self._client.get_name())
        for robot, seen in zip(self._mission.robots, self.observations, strict=True):
            seen.publisher_types = {end.topic_type for end in client.get_publishers_info_by_topic(seen.pose_topic)}
            seen.has_lidar = bool(client.count_publishers(robot.scan_topic))
            seen.has_package = is_installed(robot.model.package)
            of_base = (f"{self._namespace}/{robot.name}/{topic}" for topic in base_topics(robot))
            seen.silent_base_topics = [topic for topic in of_base if not client.count_publishers(topic)]
            listeners = client.get_subscriptions_info_by_topic(robot.cmd_vel_topic)
            seen.subscriber_types = {end.topic_type for end in listeners if end.node_name not in ours}
            talkers = client.get_publishers_info_by_topic(robot.cmd_vel_topic)
            seen.other_commanders = [end.node_name for end in talkers if end.node_name not in ours]
        return all(seen.sightings and seen.subscriber_types for seen in self.observations)
