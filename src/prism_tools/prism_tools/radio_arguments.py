"""The options of a real radio. `prism up` and `prism doctor` share them."""

import argparse

from prism_bringup import arguments
from prism_bringup.radio_options import RADIOS, udp_settings
from prism_peer.radio.udp import DEFAULT_PORT, UdpSettings
from prism_tools.terminal import typed


def add_radio(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the radio of robots that drive without the station").add_argument
    add(
        "--radio",
        choices=RADIOS,
        default=RADIOS[0],
        help="How the robots talk to each other: ros uses topics, and udp uses signed broadcasts, without DDS. "
        "Default: ros.",
    )
    add(
        "--radio-interface",
        default="",
        metavar="NAME",
        help="The network interface to broadcast on, such as wlan1. --radio udp needs it.",
    )
    add(
        "--radio-key",
        default="",
        metavar="FILE",
        help="The fleet's key file, which prism key makes. --radio udp needs it.",
    )
    add(
        "--radio-port",
        type=typed(arguments.port),
        metavar="PORT",
        help=f"The UDP port of the broadcasts. Default: {DEFAULT_PORT}.",
    )


def radio_of(given: argparse.Namespace) -> UdpSettings | None:
    return udp_settings(given.radio, given.radio_interface, given.radio_key, given.radio_port, is_launch=False)
