"""Turns the arguments of the fleet, station and robot launch files into a run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from prism_bringup import arguments
from prism_bringup.fleet_lock import FleetLock
from prism_bringup.installed import mission_path
from prism_bringup.launch_arguments import LAUNCH_ARGUMENTS
from prism_bringup.launch_supervisor import LaunchSupervisor, fail_launch
from prism_bringup.node_list import Setup, default_out
from prism_bringup.prepare import prepare
from prism_bringup.radio_options import udp_settings
from prism_common.model.conditions import Conditions
from prism_common.model.errors import InputError
from prism_common.ros.namespaces import namespace_named

_Value = TypeVar("_Value")


def declared_arguments(launch_file: str) -> list[Action]:
    return [
        DeclareLaunchArgument(own.name, default_value=own.default, description=own.description, choices=own.choices)
        for own in LAUNCH_ARGUMENTS[launch_file]
    ]


def describe(part: str) -> LaunchDescription:
    """`part` is "fleet", "station" or "robot"."""
    return LaunchDescription([*declared_arguments(part), OpaqueFunction(function=partial(_nodes, part))])


def _setup(part: str, values: dict[str, str]) -> Setup:
    def parsed(name: str, parse: Callable[[str], _Value], default: _Value) -> _Value:
        try:
            return parse(values[name]) if values.get(name) else default
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None

    mission_file = mission_path(values["mission"]).expanduser()
    pushed = namespace_named(values.get("ros_namespace", ""))
    own = parsed("namespace", namespace_named, "")
    # An including file often has its own `namespace` argument, and has already pushed it.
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
