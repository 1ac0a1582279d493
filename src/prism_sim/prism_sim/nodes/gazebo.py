"""The `gazebo` backend: the simulated lab behind the real topics, with Gazebo for its bodies and sensors.

Gazebo stays paused, and is asked for one tick at a time. It computes that tick while the nodes handle the previous one.
The clock waits for both, so a busy machine does not change the result. A command takes one tick to reach the wheels.
"""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, Vector3
from std_msgs.msg import Empty

from prism_common.model.lidar import scan_of
from prism_common.model.motion import Pose, planar_pose
from prism_common.ros.codec import message_class
from prism_common.ros.exit_status import FAILED
from prism_common.ros.program import run_node
from prism_common.ros.stamps import seconds_of
from prism_sim.gazebo import links
from prism_sim.gazebo.lab import Changes, GazeboLab, Measured, Stamped
from prism_sim.gazebo.obstacles import obstacle_sdf
from prism_sim.gazebo.services import WorldServices
from prism_sim.gazebo.timing import STEPS_IN_TICK
from prism_sim.nodes.robots import RobotsNode

# In real seconds.
_START_PERIOD = 0.05  # between single steps, until Gazebo has sent all that it should
_SETTLING = 0.5  # After this much silence, Gazebo has done all of those steps.
_PATIENCE = 2.0
_LONG_SILENCE = 15.0

_LIFT_HEIGHT = 1000.0  # metres; an obstacle is lifted out of sight, and away from all else, before it is removed
_LIFT_TICKS = 3


class GazeboNode(RobotsNode):
    _lab: GazeboLab

    def __init__(self, namespace: str) -> None:
        super().__init__(namespace, "gazebo")
        self._world = WorldServices(self.fleet_namespace)
        self._has_started = False
        self._lifted = deque(set[int]() for _ in range(_LIFT_TICKS))
        self._heard_at = self._asked_at = self._ticked_at = time.monotonic()
        self._outputs = {
            link: self.create_publisher(_type_of(link), link.ros_topic, links.QUEUE)
            for link in links.links_of(self.mission)
            if link.direction == links.TO_GAZEBO
        }
        for number, robot in enumerate(self.mission.robots):
            measured = self._lab.measured[number]
            self._listen(links.pose(robot.name), partial(_on_pose, measured))
            self._listen(links.odometry(robot.name), partial(_on_odometry, measured))
            if robot.lidar is not None:
                self._listen(links.scan(robot), partial(_on_scan, measured))
            if robot.model.has_bumper:
                self._listen(links.touch(robot), partial(_on_touch, measured))
        for number in range(len(self.mission.obstacles)):
            self._listen(links.odometry(links.obstacle_name(number)), partial(self._on_obstacle, number))
        self.every(_START_PERIOD, self._keep_going, real_time=True)
        self.watch_health(lambda: {"prism gazebo": self._trouble()})

    def _make_lab(self, seed: int) -> GazeboLab:
        return GazeboLab(self.mission, seed)

    def _is_ready(self) -> bool:
        return self._has_started and self._lab.missing() is None

    def _listen(self, link: links.Link, take: Callable[[Any], None]) -> None:
        def on_message(message: Any) -> None:
            self._heard_at = time.monotonic()
            take(message)
            if self._lock_step is not None:
                self._lock_step.tick_if_overdue()

        self.subscribe_checked(_type_of(link), link.ros_topic, on_message, links.QUEUE)

    def _on_obstacle(self, number: int, message: Any) -> None:
        self._lab.see_obstacle(number, _stamped(message.header, message.pose.pose).pose[:2])

    def _keep_going(self) -> None:
        """Repeats the request for a step. Requests are lost until Gazebo is up, and later one may be held back."""
        silence = time.monotonic() - max(self._heard_at, self._asked_at)
        if self._lab.missing() is None:
            self._has_started |= silence > _SETTLING
        elif not self._has_started or silence > _PATIENCE:
            self._ask_for_steps(1)

    def _ask_for_steps(self, count: int) -> None:
        self._asked_at = time.monotonic()
        for _ in range(count):
            self._outputs[links.STEP].publish(Empty())

    def _trouble(self) -> str | None:
        missing = self._lab.missing()
        return f"waiting for {missing}" if missing and time.monotonic() > self._ticked_at + _LONG_SILENCE else None

    def _advance_lab(self, now: float, seconds: float) -> None:
        super()._advance_lab(now, seconds)
        self._ticked_at = time.monotonic()
        try:
            self._carry_out(self._lab.take_changes())
        except ConnectionError as error:
            self.get_logger().error(str(error))
            self.exit_status = FAILED
        else:
            self._ask_for_steps(STEPS_IN_TICK)

    def _carry_out(self, changes: Changes) -> None:
        names = self.mission.names
        for number in changes.removed:
            self._world.set_pose(links.obstacle_name(number), Pose(0, 0, 0), _LIFT_HEIGHT * (number + 1))
        self._lifted.append(changes.removed)
        for number in self._lifted.popleft():
            self._world.remove(links.obstacle_name(number))
        for number, pose in changes.put_down.items():
            self._world.set_pose(names[number], pose)
        for number, place in changes.added.items():
            self._world.create(obstacle_sdf(self.mission, number, place))
        for number, (forward, turn) in changes.commands.items():
            self._command(names[number], Twist(linear=Vector3(x=float(forward)), angular=Vector3(z=float(turn))))
        for number, (x, y) in changes.walks.items():
            self._command(links.obstacle_name(number), Twist(linear=Vector3(x=x, y=y)))

    def _command(self, model: str, twist: Twist) -> None:
        self._outputs[links.command(model)].publish(twist)


def _type_of(link: links.Link) -> Any:
    return message_class(link.ros_type)


def _stamped(header: Any, pose: Any) -> Stamped:
    if (planar := planar_pose(pose)) is None:
        raise ValueError("its pose is not valid")
    return Stamped(seconds_of(header.stamp), planar)


def _on_pose(measured: Measured, message: Any) -> None:
    measured.pose = _stamped(message.header, message.pose)


def _on_odometry(measured: Measured, message: Any) -> None:
    measured.odometry = _stamped(message.header, message.pose.pose)


def _on_scan(measured: Measured, message: Any) -> None:
    measured.add_scan(seconds_of(message.header.stamp), scan_of(message))


def _on_touch(measured: Measured, _: Any) -> None:
    measured.touch()


def main() -> int:
    return run_node(GazeboNode)
