"""The radio: passes each broadcast one hop, to the robots in range of its sender. It never reads what it carries."""

from prism_msgs.msg import SimFault

from prism_common.model import channels
from prism_common.model.mission import STEP_SECONDS
from prism_common.ros import topics
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.program import run_node
from prism_station.nodes.conversions import station_codec
from prism_station.relay import Relay

_PERIOD = 0.025  # seconds between looks for frames that were held back


class RelayNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("relay", namespace)
        delay = self.setting("delay", 0.0) * STEP_SECONDS
        self._relay = Relay[bytes](self.mission, self.setting("loss", 0.0), delay, self.setting("seed", 0))
        self._ports = self.ports(channels.RELAY, station_codec(self.mission))
        self._ports.listen(self._relay, {channels.RADIO_OUT: self._on_frame})
        if self.is_in_lock_step:
            self.subscribe_checked(SimFault, topics.SIM_RADIO, self._on_fault, topics.EVENTS)
        if delay:
            self.every(_PERIOD, self._deliver)

    def _on_fault(self, fault: SimFault) -> None:
        self._relay.inject_fault(self.mission.names.index(fault.robot), fault.action)

    def _on_frame(self, sender: int, frame: bytes) -> None:
        self._ports.deliver(channels.RADIO_OUT, sender, frame)
        self._deliver()

    def _deliver(self) -> None:
        for robot, frame in self._relay.take_due(self.steady_seconds()):
            self._ports.send(channels.RADIO_IN, robot, frame)


def main() -> int:
    return run_node(RelayNode)
