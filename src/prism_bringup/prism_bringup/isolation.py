"""Cuts a simulation off from the network, because its robots use the same topics as real robots. It imports no ROS.

Idea: ROS's own LOCALHOST range stops a process from calling other machines, but the process still answers their calls.
So the middleware gets a configuration whose only interface is loopback. That replaces all the user's settings. PRISM
has such a configuration for Fast DDS and Cyclone. Any other middleware, such as Zenoh, is replaced by one of these.
Guarantee: a process with these variables sends nothing to another machine.
"""

import os
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path

from prism_bringup.installed import CONFIG
from prism_common.model.errors import InputError
from prism_common.ros.environment import ament_prefixes

ENVIRONMENT_FILE = "simulation.env"
_PROFILE = CONFIG / "loopback.xml"
_FAST_DDS = "rmw_fastrtps_cpp"
_CYCLONE = "rmw_cyclonedds_cpp"
# By default Cyclone allows 10 processes without multicast. A ROS domain has ports for 120.
_CYCLONE_SETTINGS = (
    '<CycloneDDS><Domain><General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>'
    "<AllowMulticast>false</AllowMulticast></General>"
    "<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>119</MaxAutoParticipantIndex>"
    '<Peers><Peer address="127.0.0.1"/></Peers></Discovery></Domain></CycloneDDS>'
)
# If the user has set one of these variables, a program may not find a simulation on its own machine.
_HIDING = (
    "RMW_IMPLEMENTATION",
    "CYCLONEDDS_URI",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS2_EASY_MODE",
    "ROS_DISCOVERY_SERVER",
)


def simulation_environment() -> dict[str, str]:
    """The variables for every process of a simulation, on any distribution. An empty value counts as none."""
    if not os.access(_PROFILE, os.R_OK):  # Fast DDS would go on with its defaults, which are open.
        raise InputError("cannot be read, and no simulation runs without it; install PRISM again", _PROFILE)
    return dict.fromkeys(_HIDING, "") | {
        "RMW_IMPLEMENTATION": _middleware(),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # Any other range adds to the configuration.
        "ROS_LOCALHOST_ONLY": "",
        "ROS_STATIC_PEERS": "",
        "CYCLONEDDS_URI": _CYCLONE_SETTINGS,
        "FASTDDS_DEFAULT_PROFILES_FILE": str(_PROFILE),
        "FASTRTPS_DEFAULT_PROFILES_FILE": "" if _has_only_fast_dds_3() else str(_PROFILE),
        "RMW_FASTRTPS_USE_QOS_FROM_XML": "",
        "SKIP_DEFAULT_XML_FILE": "1",  # A profile in the working folder would win.
    }


def is_simulation_hidden() -> bool:
    """Whether this process's own settings may keep it from a simulation on this machine."""
    wanted = simulation_environment()
    if wanted["RMW_IMPLEMENTATION"] == _CYCLONE and not os.environ.get("CYCLONEDDS_URI"):
        return True  # Cyclone uses one interface, and by default that is not loopback.
    return any(os.environ.get(name, "") not in ("", wanted[name]) for name in _HIDING)


def as_script(environment: Mapping[str, str]) -> str:
    """For a shell to source."""
    lines = [f"export {name}={shlex.quote(value)}\n" for name, value in sorted(environment.items())]
    return "".join(["# Source this file to let ROS programs reach the simulation, and no other machine.\n", *lines])


def _middleware() -> str:
    chosen = os.environ.get("RMW_IMPLEMENTATION", "")
    if chosen in (_FAST_DDS, "rmw_fastrtps_dynamic_cpp", _CYCLONE):
        return chosen
    installed = [name for name in (_FAST_DDS, _CYCLONE) if any((p / "share" / name).is_dir() for p in ament_prefixes())]
    return installed[0] if installed else _FAST_DDS


def _has_only_fast_dds_3() -> bool:
    """Fast DDS 2 knows only the old name of the profile's variable. In version 3, every node warns of that name."""
    folders = [prefix / "lib" for prefix in (*ament_prefixes(), Path(sys.prefix))]
    found = {file.name.partition(".")[0] for folder in folders for file in folder.glob("libfast*.so*")}
    return "libfastdds" in found and "libfastrtps" not in found
