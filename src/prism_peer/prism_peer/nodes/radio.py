"""A radio that carries broadcasts outside ROS."""

from pathlib import Path
from typing import Protocol

from prism_common.model.errors import InputError
from prism_common.ros.mission_node import MissionNode
from prism_peer.messages import Broadcast
from prism_peer.radio.udp import DEFAULT_PORT, UdpRadio, UdpSettings, check_simulated
from prism_planner.radio_use import RadioUse


class Radio(Protocol):
    """No method blocks or raises. `run` is the peer's own, or NO_RUN."""

    def send(self, broadcast: Broadcast, run: int) -> None: ...

    def receive(self, run: int) -> list[Broadcast]:
        """The broadcasts that have come since the last call, and have passed `peer_checks`."""

    def trouble(self) -> str | None: ...

    def take_use(self) -> RadioUse:
        """The datagrams that it has sent since the last call."""

    def counts(self) -> dict[str, int]:
        """For diagnostics."""

    def close(self) -> None: ...


def open_radio(node: MissionNode) -> Radio | None:
    """The radio that the node's settings ask for. None if broadcasts go on ROS topics."""
    interface, key_file = node.setting("radio_interface", ""), node.setting("radio_key", "")
    port = node.setting("radio_port", DEFAULT_PORT)
    if not interface and not key_file:
        return None
    if not interface or not key_file:
        raise InputError("a radio over UDP needs both radio_interface and radio_key")
    if node.uses_sim_time:
        check_simulated(interface)
    return UdpRadio(node.mission, node.own_robot(), UdpSettings(interface, Path(key_file), port))
