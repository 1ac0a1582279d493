"""The arguments of each launch file. This module imports no ROS, so the manual can be generated from it."""

from typing import NamedTuple

from prism_bringup import arguments
from prism_bringup.localization import AMCL_PARAMETERS
from prism_bringup.node_list import BACKENDS, Setup
from prism_bringup.radio_options import RADIOS
from prism_dispatch.allocation import ALLOCATORS
from prism_peer.radio.udp import DEFAULT_PORT


class LaunchArgument(NamedTuple):
    name: str
    default: str | None  # None if the argument is required
    description: str  # `ros2 launch --show-args` adds the default, so this names only what an empty value means.
    choices: tuple[str, ...] | None = None


def _flag(name: str, description: str, default: str = "false") -> LaunchArgument:
    return LaunchArgument(name, default, description, ("true", "false"))


def _backend(default: str) -> LaunchArgument:
    description = "Choose the robots: sim for the built-in simulator, gazebo for Gazebo, or hardware for real robots."
    return LaunchArgument("backend", default, description, BACKENDS)


_MISSION = LaunchArgument("mission", None, "Run this mission file. The word demo names the built-in mission.")
_COMMON = (
    LaunchArgument("out", "", "Write the run's records to this folder. Default: out/NAMESPACE/MISSION."),
    LaunchArgument("parameters", "", "Read tuning values from this file, as in config/parameters.yaml. Default: none."),
    _flag("relay", "Set false to use the real network as the radio. Give the same value on every machine.", "true"),
    LaunchArgument(
        "radio",
        RADIOS[0],
        "Choose the radio of robots that drive without the station: ros for ROS topics, or udp for signed broadcasts.",
        RADIOS,
    ),
    LaunchArgument("radio_interface", "", "Broadcast on this network interface. radio:=udp needs it."),
    LaunchArgument("radio_key", "", "Sign broadcasts with this key file, which prism key makes. radio:=udp needs it."),
    LaunchArgument("radio_port", "", f"With radio:=udp, broadcast on this port. Default: {DEFAULT_PORT}."),
    LaunchArgument("seed", "0", "Seed the solvers, the demand and the simulated noise with this number."),
    LaunchArgument(
        "allocator",
        Setup.allocator,
        f"Choose the rule that gives tasks to robots: {', '.join(ALLOCATORS)}, or your own MODULE:FUNCTION.",
    ),
    LaunchArgument("solver", "", "Plan for each network with your own MODULE:FUNCTION. Default: PRISM's solvers."),
    LaunchArgument(
        "namespace",
        "",
        "Put the fleet in this ROS namespace, inside any namespace that an including file has pushed. Default: none.",
    ),
    _flag("shutdown", "When the run ends, also end a launch file that includes this one."),
)
_OF_STATION = (
    LaunchArgument("speed", "1", "Run a simulation's clock up to this many times faster than real time."),
    _flag("gui", "Open Gazebo's window."),
    LaunchArgument("time_limit", "", "End the run after this many seconds of mission time. Default: no limit."),
    _flag("keep_running", "Wait for more tasks when all tasks are done."),
    _flag("resume", "On hardware, continue the tasks of the last run in the output folder."),
    _flag("stopped", "Start with the emergency stop on. No robot moves until /prism/resume is called."),
    LaunchArgument(
        "loss",
        "",
        "Let the relay lose each radio frame on each link with this chance, from 0 to 1. "
        "Or name your own MODULE:FUNCTION, which gives the chance for two cells. Default: 0.",
    ),
    LaunchArgument("delay", "", "Let the relay delay each radio frame by up to this many steps of 3 s. Default: 0."),
    *(
        LaunchArgument(name, "", f"{own.description.rstrip('.')}. Only for the sim backend. Default: {own.value:g}.")
        for name, own in arguments.CONDITIONS.items()
    ),
)

LAUNCH_ARGUMENTS = {  # by the first word of the launch file's name
    "fleet": (_MISSION, _backend("sim"), *_COMMON, *_OF_STATION),
    "station": (_MISSION, _backend("hardware"), *_COMMON, *_OF_STATION),
    "robot": (
        _MISSION,
        _backend("hardware"),
        *_COMMON,
        LaunchArgument("robot", None, "Start the nodes of the robot that has this name in the mission."),
        _flag("new_run", "Begin a new run. Use it only with alone_for: forever, on the mission's first robot."),
    ),
    "localization": (
        LaunchArgument("mission", None, "Read the map from this mission file. The map must be a map_server file."),
        LaunchArgument("robot", None, "Localize the robot that has this name. The robot must stand on its start."),
        LaunchArgument(
            "yaw",
            "",
            "Give the robot's heading at the start, in radians. "
            "Default: along the grid's rows, or towards the dock for a robot that is docked.",
        ),
        LaunchArgument("amcl_parameters", str(AMCL_PARAMETERS), "Read AMCL's tuning values from this file."),
        LaunchArgument("namespace", "", "Give the fleet's ROS namespace. Default: none."),
    ),
    "replay": (
        LaunchArgument("bag", None, "Replay this bag, or the bag in this output folder of a run."),
        LaunchArgument("speed", "1.0", "Play this many seconds of mission time in each real second."),
        _flag("loop", "Start again when the replay reaches its end."),
        _flag("rviz", "Open RViz too."),
        _flag("shutdown", "When the replay ends, also end RViz and a launch file that includes this one."),
    ),
}
