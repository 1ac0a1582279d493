"""A radio that carries broadcasts outside ROS."""

from typing import Protocol

from prism_common.ros.mission_node import MissionNode
from prism_peer.messages import Broadcast


class Radio(Protocol):
    """No method blocks or raises. `run` is the peer's own, or NO_RUN."""

    def send(self, broadcast: Broadcast, run: int) -> None: ...

    def receive(self, run: int) -> list[Broadcast]:
        """Those that have come since the last call, and have passed `peer_checks`."""

    def trouble(self) -> str | None: ...

    def close(self) -> None: ...


def open_radio(node: MissionNode) -> Radio | None:
    """By the node's settings. None if broadcasts go on ROS topics."""
    return None
