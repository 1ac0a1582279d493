"""A process's part in a simulation's clock, which waits for each process to have handled each tick.

So a run takes the same mission time at any speed, and on a busy machine.
"""

import math
import os
import signal
from collections.abc import Sequence

from prism_msgs.msg import SimFault
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from prism_common.ros import topics
from prism_common.ros.node import PrismNode
from prism_common.ros.stamps import seconds_of


class ClockFollower:
    """Sets the clocks of a process's nodes, which runs their timers, and then answers. It also simulates `crash`."""

    def __init__(self, nodes: Sequence[PrismNode]) -> None:
        self._nodes = nodes
        last = nodes[-1]
        for node in nodes:  # rclpy gives each node a subscription of its own, and they would be served in any order.
            for own in [found for found in node.subscriptions if found.topic_name == node.full_name("/clock")]:
                node.destroy_subscription(own)
        self._ends_at = math.inf
        self._answer = Header(frame_id=last.get_fully_qualified_name())
        self._answers = last.create_publisher(Header, topics.CLOCK_ANSWERS, topics.LATEST)
        self._ticks = last.create_subscription(Clock, "/clock", self._on_tick, topics.LATEST)
        last.create_subscription(SimFault, topics.SIM_CRASH, self._on_crash, 10)

    def _on_tick(self, tick: Clock) -> None:
        if seconds_of(tick.clock) >= self._ends_at:
            os.kill(os.getpid(), signal.SIGKILL)
        if self._ends_at == math.inf:
            now = Time(nanoseconds=max(0, tick.clock.sec * 10**9 + tick.clock.nanosec))
            for node in self._nodes:
                node.get_clock().set_ros_time_override(now)
        self._answer.stamp = tick.clock
        self._answers.publish(self._answer)

    def _on_crash(self, fault: SimFault) -> None:
        """The nodes fall silent at once. The process ends only when they are due back, and is then restarted."""
        if math.isfinite(fault.x) and any(_is_meant(node, fault) for node in self._nodes):
            self._ends_at = fault.x
            for node in self._nodes:
                for subscription in [found for found in node.subscriptions if found is not self._ticks]:
                    node.destroy_subscription(subscription)
                for service in list(node.services):
                    node.destroy_service(service)
                for timer in node.timers:
                    timer.cancel()


def _is_meant(node: PrismNode, fault: SimFault) -> bool:
    """A node of the station may serve every robot, as the watchdog of a whole fleet does."""
    return bool(node.get_name() == fault.node and node.get_namespace().rpartition("/")[2] in (fault.robot, "prism"))
