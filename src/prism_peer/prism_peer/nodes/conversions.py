"""The peer's codec."""

from prism_common.model.mission import Mission
from prism_common.ros.codec import Codec
from prism_peer.nodes.checks import peer_checks
from prism_planner.nodes.conversions import protocol_codec


def peer_codec(mission: Mission) -> Codec:
    return protocol_codec(mission, peer_checks(mission))
