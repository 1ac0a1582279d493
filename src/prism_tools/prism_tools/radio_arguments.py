"""The options of a real radio. `prism up` and `prism doctor` share them."""

import argparse

from prism_bringup import arguments
from prism_bringup.radio_options import RADIOS, udp_settings
from prism_peer.radio.udp import DEFAULT_PORT, UdpSettings
from prism_tools.terminal import typed


def add_radio(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the radio of robots that drive without the station").add_argument
    add("--radio", choices=RADIOS, default=RADIOS[0], help="default ros: topics; udp: signed broadcasts, with no DDS")
    add("--radio-interface", default="", metavar="NAME", help="the network interface to broadcast on")
    add("--radio-key", default="", metavar="FILE", help="the fleet's, which prism key makes")
    add("--radio-port", type=typed(arguments.port), metavar="PORT", help=f"default {DEFAULT_PORT}")


def radio_of(given: argparse.Namespace) -> UdpSettings | None:
    return udp_settings(given.radio, given.radio_interface, given.radio_key, given.radio_port, is_launch=False)
