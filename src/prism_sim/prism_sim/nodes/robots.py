"""The `sim` backend: the bases, their sensors, motion capture and the clock, behind the real topics."""

import math
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from prism_msgs.msg import CutOff, FleetPoses, News, RunState, SimFault
from rclpy.serialization import deserialize_message
from std_srvs.srv import Trigger

from prism_common.model import channels
from prism_common.model.alone import founder_of
from prism_common.model.conditions import Conditions
from prism_common.model.events import (
    ACTIONS,
    OF_FLEET,
    RADIO_FAULTS,
    RESTART_SECONDS,
    ROBOT_NODES,
    STATION_NODES,
    Event,
)
from prism_common.model.mission import STEP_SECONDS
from prism_common.model.motion import FARTHEST, Velocity
from prism_common.model.parameters import parameters_of
from prism_common.model.zones import has_wifi
from prism_common.ros import topics
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.ports import publisher
from prism_common.ros.program import run_node
from prism_common.ros.stamps import set_stamp
from prism_controller.nodes.cmd_vel import command_type
from prism_sim.nodes.batteries import BatteryPublishers
from prism_sim.nodes.clock import LockStepClock
from prism_sim.nodes.sensors import SensorPublishers
from prism_sim.wheels.lab import Lab


class RobotsNode(MissionNode):
    def __init__(self, namespace: str, kind: str = "sim") -> None:
        super().__init__(kind, namespace)
        self._tick = 1 / self.setting("rate", 20.0)
        speed = self.setting("speed", 1.0)
        self._now = self._tick
        self._began = math.inf
        self._poses: dict[int, Any] = {}
        settings = (
            self.setting("robots", [""]),
            self.topic_setting("pose_topics", [""]),
            self.setting("stamped", [False]),
        )
        for name, pose_topic, is_stamped in zip(*settings, strict=True):
            robot = self.mission.names.index(name)
            topic = self.mission.robots[robot].cmd_vel_topic
            self.create_subscription(command_type(is_stamped=is_stamped), topic, partial(self._on_command, robot), 10)
            self._poses[robot] = publisher(self, channels.POSE, pose_topic)
        self._lab = self._make_lab(self.setting("seed", 0))
        self._batteries = BatteryPublishers(self, self._lab)
        self._sensors = SensorPublishers(self, self._lab)
        self._true_poses = self.create_publisher(FleetPoses, topics.TRUE_POSES, topics.RECORDED)
        self._radio_faults = self.create_publisher(SimFault, topics.SIM_RADIO, topics.EVENTS)
        self._links = self.create_publisher(CutOff, topics.SIM_CUT_OFF, topics.LATCHED)
        self._cut_off: set[int] = set()  # by events
        self._told_cut_off: list[str] = []
        self._crashes = self.create_publisher(SimFault, topics.SIM_CRASH, 10)
        self._triggers = {action: self.create_client(Trigger, f"/prism/{action}") for action in OF_FLEET}
        self.subscribe_checked(SimFault, topics.SIM_FAULT, self._on_fault, 10)
        if founder_of(self.mission) is None:
            self.create_subscription(RunState, topics.RUN, self._on_run, topics.LATCHED)
        else:  # A robot begins the mission, and the station may never hear of it.
            for name in self.mission.names:
                self.create_subscription(
                    News, f"/{name}/{channels.NEWS_UP.topic}", self._on_news, topics.LATEST, raw=True
                )
        self._lock_step: LockStepClock | None = None
        followers = [name for name in self.setting("followers", [""]) if name]
        if self.setting("owns_clock", True):
            self._lock_step = LockStepClock(self, self._tick, speed, followers, self._advance, self._is_ready)
        else:  # This node plays real hardware, so it never waits.
            self._started_at = self.steady_seconds()
            self.every(self._tick, lambda: self._advance(self._tick + self.steady_seconds() - self._started_at))

    def _make_lab(self, seed: int) -> Lab:
        values = {name: self.setting(name, p.value) for name, p in parameters_of(Conditions()).items()}
        return Lab(self.mission, Conditions(**values), seed, self._poses)

    def _is_ready(self) -> bool:
        """Whether the simulator is ready for the next tick."""
        return True

    def _on_command(self, robot: int, message: Any) -> None:
        twist = getattr(message, "twist", message)
        self._lab.robots[robot].command(Velocity(twist.linear.x, twist.angular.z), self._now)

    def _on_run(self, run: RunState) -> None:
        if run.is_running:  # The dispatcher says so in the tick in which the mission begins.
            self._began = min(self._began, self._now)

    def _on_news(self, data: bytes) -> None:
        if self._began == math.inf and (run_time := deserialize_message(data, News).run_time):
            self._began = self._now - run_time[0]

    def _on_fault(self, fault: SimFault) -> None:
        names = self.mission.names
        if fault.action not in ACTIONS or not {fault.robot, fault.other} <= {"", *names}:
            raise ValueError(f"the action {fault.action!r} or the robot {fault.robot!r} is unknown")
        if fault.action == "crash" and fault.node not in (ROBOT_NODES if fault.robot else STATION_NODES):
            raise ValueError(f"{fault.robot or 'the station'} has no node {fault.node!r}")
        if not abs(fault.x) + abs(fault.y) < FARTHEST:
            raise ValueError("its place is not a point of the floor")
        robot, other = (names.index(name) if name else None for name in (fault.robot, fault.other))
        place = self.mission.floor.in_cells((fault.x, fault.y))
        self._lab.add(Event(-math.inf, robot, fault.action, place, other, fault.node))

    def _advance(self, now: float) -> None:
        seconds, self._now = now - self._now, now
        # Poses let the mission begin, so publish none until the relay and the other nodes have started.
        if self._lock_step is None or self._lock_step.has_started:
            self._advance_lab(now, seconds)

    def _advance_lab(self, now: float, seconds: float) -> None:
        for event in self._lab.take_events(max(0.0, now - self._began) / STEP_SECONDS):
            self._pass_on(event)
        poses = self._lab.advance(now, seconds)
        self._cut_links()
        self._sensors.publish(now, now if self._lock_step else self.seconds())
        for robot, (measured_at, pose) in poses:
            message = PoseStamped()
            message.header.frame_id = topics.MAP_FRAME
            set_stamp(message.header.stamp, measured_at if self._lock_step else self.seconds() - now + measured_at)
            position = message.pose.position
            orientation = message.pose.orientation
            orientation.w = 0.0  # as a driver reports a hidden body
            if pose is not None:
                position.x, position.y = pose.x, pose.y
                orientation.z, orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
            self._poses[robot].publish(message)
        self._batteries.publish(now)
        if self._true_poses.get_subscription_count():
            self._publish_true_poses()

    def _cut_links(self) -> None:
        mission = self.mission
        cut_off = [
            mission.robots[number].name
            for number, robot in self._lab.robots.items()
            if number in self._cut_off or not has_wifi(mission.zones, mission.floor.in_cells(robot.base.pose[:2]))
        ]
        if cut_off != self._told_cut_off:
            self._told_cut_off = cut_off
            self._links.publish(CutOff(robots=cut_off))

    def _publish_true_poses(self) -> None:
        robots = self._lab.robots
        message = FleetPoses(robots=list(robots), times=[self._now] * len(robots))
        message.x, message.y, message.yaw = ([float(r.base.pose[part]) for r in robots.values()] for part in range(3))
        message.header.frame_id = topics.MAP_FRAME
        set_stamp(message.header.stamp, self._now)
        self._true_poses.publish(message)

    def _pass_on(self, event: Event) -> None:
        """Passes on the events that concern the radio, the links or the nodes."""
        name = "" if event.robot is None else self.mission.robots[event.robot].name
        if event.action in OF_FLEET and self._triggers[event.action].service_is_ready():
            self._triggers[event.action].call_async(Trigger.Request())
        elif event.action in OF_FLEET:
            self._lab.add(event)
        elif event.action == "crash":
            due = self._now + event.down * STEP_SECONDS + RESTART_SECONDS
            if event.node == "computer" and event.robot in self._lab.robots and self.mission.is_alone:
                self._lab.robots[event.robot].lose_driver(self._now)
            for node in event.nodes:
                if not (node == channels.RELAY and self.mission.is_alone):  # The relay then models the air.
                    self._crashes.publish(SimFault(robot=name, action=event.action, node=node, x=due))
        elif name and event.action in (*RADIO_FAULTS, "heal"):
            self._radio_faults.publish(SimFault(robot=name, action=event.action))
        if event.robot is not None and event.action in ("cut_off", "heal"):
            (self._cut_off.add if event.action == "cut_off" else self._cut_off.discard)(event.robot)


def main() -> int:
    return run_node(RobotsNode)
