"""The relay as a ROS node. It passes each frame to the robots in range of the sender, and never reads a frame."""

from prism_msgs import msg

from prism_common.formats.plugins import load_plugin
from prism_common.model import channels
from prism_common.model.mission import STEP_SECONDS
from prism_common.model.radio import checked_loss
from prism_common.ros import topics
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.program import run_node
from prism_station.nodes.conversions import station_codec
from prism_station.relay import Relay
from prism_station.snapshot import FleetPoses

_PERIOD = 0.025  # seconds between looks for frames that were held back


class RelayNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("relay", namespace)
        delay = self.setting("delay", 0.0) * STEP_SECONDS
        chance, model = self.setting("loss", 0.0), self.setting("loss_model", "")
        loss = checked_loss(load_plugin("loss", model)) if model else chance
        self._relay = Relay[bytes](self.mission, loss, delay, self.setting("seed", 0))
        codec = station_codec(self.mission)
        self._ports = self.ports(channels.RELAY, codec)
        self._out, self._in = channels.RADIO_OUT, channels.RADIO_IN
        if self.mission.is_alone:  # The relay stands for the air here, so it uses the true places and needs no tracker.
            self._out, self._in = channels.AIR_OUT, channels.AIR_IN
            decode = codec.decoder(FleetPoses, msg.FleetPoses)
            self.subscribe_checked(
                msg.FleetPoses, topics.TRUE_POSES, lambda m: self._relay.see(decode(m)), topics.LATEST
            )
        self._ports.listen(self._relay, {self._out: self._on_frame})
        if self.is_in_lock_step:
            self.subscribe_checked(msg.SimFault, topics.SIM_RADIO, self._on_fault, topics.EVENTS)
        if delay:
            self.every(_PERIOD, self._deliver)

    def _on_fault(self, fault: msg.SimFault) -> None:
        self._relay.inject_fault(self.mission.names.index(fault.robot), fault.action)

    def _on_frame(self, sender: int, frame: bytes) -> None:
        self._ports.deliver(self._out, sender, frame)
        self._deliver()

    def _deliver(self) -> None:
        for robot, frame in self._relay.take_due(self.steady_seconds()):
            self._ports.send(self._in, robot, frame)


def main() -> int:
    return run_node(RelayNode)
