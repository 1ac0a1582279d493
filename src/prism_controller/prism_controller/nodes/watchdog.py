"""Stops a base when its commands stop, as a TurtleBot3 does not do by itself.

It stands beside the controller and not between it and the base, so that either one alone can stop the robot. The
station has one too, for a robot whose own processes have all died.
"""

from prism_common.model.channels import ALONE, COMMAND, STATION_WATCHDOG, WATCHDOG, WITH_RELAY
from prism_common.model.motion import STOP
from prism_common.ros.codec import Codec
from prism_common.ros.node import PrismNode
from prism_common.ros.ports import Ports
from prism_common.ros.program import run_node
from prism_controller.nodes.cmd_vel import CmdVelPublisher, command_type
from prism_controller.watchdog import Watchdog, WatchdogParams


class WatchdogNode(PrismNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("watchdog", namespace)
        commands = list(zip(self.topic_setting("topics", ["cmd_vel"]), self.setting("stamped", [False]), strict=True))
        params = self.tuning(WatchdogParams())
        is_remote = self.setting("remote", False)
        is_alone = self.setting("alone", False)
        odometries = self.topic_setting("odom_topics", ["odom"])
        self._watchdog = Watchdog(len(commands), params, self.steady_seconds(), is_remote=is_remote, is_alone=is_alone)
        self._ports = Ports(
            self,
            STATION_WATCHDOG if is_remote else WATCHDOG,
            Codec({}, {}),
            self.setting("robots", [""]),
            lambda _, robot: odometries[robot : robot + 1],  # This node subscribes to the commands itself.
            ALONE if is_alone else WITH_RELAY,
        )
        self._serves_lone_robots = is_remote and is_alone
        self._ports.listen(self._watchdog)
        self._bases: list[CmdVelPublisher] = []
        for robot, (topic, is_stamped) in enumerate(commands):
            self._ports.subscribe(COMMAND, robot, topic, command_type(is_stamped=is_stamped))
            self._bases.append(CmdVelPublisher(self, topic, is_stamped=is_stamped))
        self.every(params.timeout / 5, self._on_timer)

    def close(self) -> None:
        if self._serves_lone_robots and self.is_orphaned:  # Such robots drive on when the station is killed.
            return
        for base in self._bases:
            base.send(STOP)
        for base in self._bases:
            base.stop()

    def _on_timer(self) -> None:
        for robot in self._watchdog.take_overdue(self.steady_seconds()):
            if not self._ports.is_cut_off(robot):  # A base cannot tell whose zero it is, so the sender drops it.
                self._bases[robot].send(STOP)


def main() -> int:
    return run_node(WatchdogNode, WatchdogParams(), on_robot=True)
