"""Parses and checks the choice of a radio, for the command line and the launch files."""

from pathlib import Path

from prism_common.model.errors import InputError
from prism_common.model.mission import Mission
from prism_peer.radio.udp import DEFAULT_PORT, UdpSettings, check_simulated, check_usable

RADIOS = ("ros", "udp")  # the default first


def udp_settings(radio: str, interface: str, key_file: str, port: int | None, *, is_launch: bool) -> UdpSettings | None:
    """Returns None if the radio is ROS topics. An option that was not given is empty."""

    def spelled(name: str, value: str) -> str:
        return f"{name}:={value}" if is_launch else f"--{name.replace('_', '-')} {value}"

    udp = spelled("radio", "udp")
    if radio != "udp":
        if interface or key_file or port is not None:
            raise InputError(f"the radio's interface, key and port are only for {udp}")
        return None
    if not interface:
        raise InputError(f"{udp} needs {spelled('radio_interface', 'NAME')}; ip link lists this machine's interfaces")
    if not key_file:
        raise InputError(f"{udp} needs {spelled('radio_key', 'FILE')}; prism key makes one for the whole fleet")
    if port == 0:
        raise InputError("the radio's port must be the same on each robot, so it cannot be 0")
    return UdpSettings(interface, Path(key_file).expanduser(), port or DEFAULT_PORT)


def check_radio(udp: UdpSettings, mission: Mission, *, is_simulated: bool = False, is_used_here: bool = True) -> None:
    """A station has no radio, but may be given the same options as its robots."""
    if not mission.is_alone:
        cause = "a radio over UDP is for robots that drive without the station: set alone_for over 0.5s"
        raise InputError(cause, mission.files[0] if mission.files else None)
    if is_simulated:
        check_simulated(udp.interface)
    if is_used_here:
        check_usable(udp)
