"""The radio: passes each broadcast one hop, to the robots in range of its sender. It never reads what it carries."""

from functools import partial

from prism_msgs.msg import FleetPoses, RadioFrame, SimFault

from prism_common.model.mission import STEP_SECONDS
from prism_common.model.motion import FARTHEST
from prism_common.ros import topics
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.program import run_node
from prism_station.relay import Relay

_PERIOD = 0.025  # seconds between looks for frames that were held back


class RelayNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("relay", namespace)
        delay = self.setting("delay", 0.0) * STEP_SECONDS
        self._relay = Relay[bytes](self.mission, self.setting("loss", 0.0), delay, self.setting("seed", 0))
        self._receivers = []
        for robot, name in enumerate(self.mission.names):
            self._receivers.append(self.create_publisher(RadioFrame, f"/{name}/{topics.RADIO_IN}", topics.RADIO))
            on_frame = partial(self._on_frame, robot)
            self.create_subscription(RadioFrame, f"/{name}/{topics.RADIO_OUT}", on_frame, topics.RADIO, raw=True)
        self.subscribe_checked(FleetPoses, topics.POSES, self._on_poses, topics.LATEST)
        if self.is_in_lock_step:
            self.subscribe_checked(SimFault, topics.SIM_RADIO, self._on_fault, topics.EVENTS)
        if delay:
            self.every(_PERIOD, self._deliver)

    def _on_poses(self, message: FleetPoses) -> None:
        poses = zip(message.robots, message.x, message.y, strict=False)
        known = len(self._receivers)
        self._relay.locate({robot: (x, y) for robot, x, y in poses if robot < known and abs(x) + abs(y) < FARTHEST})

    def _on_fault(self, fault: SimFault) -> None:
        self._relay.inject_fault(self.mission.names.index(fault.robot), fault.action)

    def _on_frame(self, sender: int, frame: bytes) -> None:
        self._relay.send(sender, frame, self.steady_seconds())
        self._deliver()

    def _deliver(self) -> None:
        for robot, frame in self._relay.take_due(self.steady_seconds()):
            self._receivers[robot].publish(frame)


def main() -> int:
    return run_node(RelayNode)
