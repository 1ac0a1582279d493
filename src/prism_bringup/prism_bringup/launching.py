"""The arguments of the launch files, and the run that they describe."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from prism_bringup import arguments
from prism_bringup.fleet_lock import FleetLock
from prism_bringup.installed import mission_path
from prism_bringup.launch_supervisor import LaunchSupervisor, fail_launch
from prism_bringup.node_list import BACKENDS, Setup, default_out
from prism_bringup.prepare import prepare
from prism_bringup.radio_options import RADIOS, udp_settings
from prism_common.model.conditions import Conditions
from prism_common.model.errors import InputError
from prism_common.ros.namespaces import namespace_named
from prism_dispatch.allocation import ALLOCATORS
from prism_peer.radio.udp import DEFAULT_PORT

_Value = TypeVar("_Value")
_FLAG = ("true", "false")


def describe(part: str) -> LaunchDescription:
    """`part` is "fleet", "station" or "robot"."""

    def argument(name: str, default: str | None, description: str, choices: Any = None) -> Action:
        return DeclareLaunchArgument(name, default_value=default, description=description, choices=choices)

    declared = [
        argument("mission", None, "The mission file, or the word demo."),
        argument("backend", "sim" if part == "fleet" else "hardware", "Where the robots are.", BACKENDS),
        argument("out", "", "The output folder; out/<namespace>/<mission> if empty."),
        argument("parameters", "", "A file of tuning values, like config/parameters.yaml."),
        argument("relay", "true", "If false, the real network is the radio. The same on every machine.", _FLAG),
        argument("radio", RADIOS[0], "How robots that drive without the station hear each other.", RADIOS),
        argument("radio_interface", "", "With radio:=udp: the network interface to broadcast on."),
        argument("radio_key", "", "With radio:=udp: the file that prism key made."),
        argument("radio_port", "", f"With radio:=udp: the port; {DEFAULT_PORT} if empty."),
        argument("seed", "0", "For the solvers and the simulated noise."),
        argument("allocator", Setup.allocator, f"Who gets which task: {', '.join(ALLOCATORS)}, or module:function."),
        argument("solver", "", "Your own solver for a network, as module:function."),
        argument("namespace", "", "The fleet's, inside any that a launch file has pushed."),
        argument("shutdown", "false", "When the run ends, also end a launch file that includes this one.", _FLAG),
    ]
    if part == "robot":
        declared += [
            argument("robot", None, "This robot's name in the mission."),
            argument("new_run", "false", "With alone_for: forever, on the first robot: begin a new run.", _FLAG),
        ]
    else:
        declared += [
            argument("speed", "1", "The most that the sim clock is sped up."),
            argument("gui", "false", "Open Gazebo's window.", _FLAG),
            argument("time_limit", "", "In mission seconds; none if empty."),
            argument("keep_running", "false", "Wait for more tasks when all are done.", _FLAG),
            argument("resume", "false", "Go on with the tasks of the last run in the output folder.", _FLAG),
            argument("stopped", "false", "Let nothing move until /prism/resume.", _FLAG),
            argument("loss", "", "The chance that the relay loses a radio frame on a link, or module:function."),
            argument("delay", "", "Steps of 3 s by which the relay may hold back each frame."),
            *(
                argument(name, "", f"With the sim backend: {p.description}.")
                for name, p in arguments.CONDITIONS.items()
            ),
        ]
    return LaunchDescription([*declared, OpaqueFunction(function=partial(_nodes, part))])


def _setup(part: str, values: dict[str, str]) -> Setup:
    def parsed(name: str, parse: Callable[[str], _Value], default: _Value) -> _Value:
        try:
            return parse(values[name]) if values.get(name) else default
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None

    mission_file = mission_path(values["mission"]).expanduser()
    pushed, own = namespace_named(values.get("ros_namespace", "")), parsed("namespace", namespace_named, "")
    # An including file often has an argument of this name itself, and pushes it.
    namespace = pushed if pushed.endswith(own) else pushed + own
    loss, loss_model = arguments.loss_and_model(parsed("loss", arguments.loss, None) or 0.0)
    return Setup(
        mission_file,
        parsed("out", Path, default_out(mission_file, namespace)).expanduser(),
        values["backend"],
        speed=parsed("speed", arguments.speed, 1.0),
        seed=parsed("seed", arguments.seed, 0),
        allocator=parsed("allocator", arguments.allocator, Setup.allocator),
        solver=arguments.solver(values["solver"]),
        time_limit=parsed("time_limit", arguments.positive, 0.0),
        station=part != "robot",
        robots=(values["robot"],) if part == "robot" else () if part == "station" else None,
        relay=values["relay"] == "true",
        udp=udp_settings(
            values["radio"],
            values["radio_interface"],
            values["radio_key"],
            parsed("radio_port", arguments.port, None),
            is_launch=True,
        ),
        keep_running=values.get("keep_running") == "true",
        resume=values.get("resume") == "true",
        new_run=values.get("new_run") == "true",
        gui=values.get("gui") == "true",
        stopped=values.get("stopped") == "true",
        loss=loss,
        loss_model=loss_model,
        delay=float(parsed("delay", arguments.steps, 0.0)),
        conditions=Conditions(
            **{name: parsed(name, partial(arguments.condition, p), p.value) for name, p in arguments.CONDITIONS.items()}
        ),
        tuning_file=Path(values["parameters"]).expanduser() if values["parameters"] else None,
        namespace=namespace,
    )


def _nodes(part: str, context: LaunchContext) -> list[Action]:
    values = context.launch_configurations
    shuts_down = values["shutdown"] == "true"
    lock = FleetLock()
    try:
        return LaunchSupervisor(prepare(_setup(part, values), lock), shuts_down=shuts_down).start()
    except InputError as error:
        lock.release()
        return fail_launch(context, str(error), shuts_down=shuts_down)
