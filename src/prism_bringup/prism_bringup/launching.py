"""Turns the node list into launch_ros actions."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from prism_bringup import arguments
from prism_bringup.node_list import BACKENDS, Setup
from prism_bringup.prepare import prepare
from prism_planner.dispatch.dispatcher import ALLOCATORS
from prism_planner.world.errors import InputError

_Value = TypeVar("_Value")


def describe() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument("mission", description="The mission file."),
        DeclareLaunchArgument("backend", default_value="sim", choices=BACKENDS, description="Where the robots are."),
        DeclareLaunchArgument("speed", default_value="1", description="The most that the sim clock is sped up."),
        DeclareLaunchArgument("out", default_value="", description="The output folder; out/<mission> if empty."),
        DeclareLaunchArgument("seed", default_value="0", description="For the solvers and the simulated noise."),
        DeclareLaunchArgument(
            "allocator", default_value=Setup.allocator, choices=list(ALLOCATORS), description="Who gets which task."
        ),
        DeclareLaunchArgument("time_limit", default_value="", description="In mission seconds; none if empty."),
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_nodes)])


def _nodes(context: LaunchContext) -> list[Action]:
    values = context.launch_configurations

    def parsed(name: str, parse: Callable[[str], _Value]) -> _Value:
        try:
            return parse(values[name])
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None

    mission_file = Path(values["mission"]).expanduser()
    fleet = prepare(
        Setup(
            mission_file,
            Path(values["out"]).expanduser() if values["out"] else Path("out", mission_file.stem),
            values["backend"],
            parsed("speed", arguments.speed),
            parsed("seed", arguments.seed),
            values["allocator"],
            parsed("time_limit", arguments.positive) if values["time_limit"] else 0.0,
        )
    )
    return [
        Node(
            package="prism_bringup",
            executable="container",
            exec_name=process.label,
            arguments=process.arguments,
            parameters=[fleet.parameter_file],
            additional_env=fleet.environment,
            output="screen",
            on_exit=Shutdown(reason=f"{process.label} ended"),
        )
        for process in fleet.processes
    ]
