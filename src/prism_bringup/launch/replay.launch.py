"""Replays a run under /replay: ros2 launch prism_bringup replay.launch.py bag:=out/demo/bag speed:=4 rviz:=true"""

import os

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from prism_bringup.launch_supervisor import fail_launch
from prism_bringup.launching import declared_arguments


def replay(context: LaunchContext) -> list[Action]:
    shuts_down = context.launch_configurations["shutdown"] == "true"

    def on_exit(event: ProcessExited, context: LaunchContext) -> list[Action]:
        if event.returncode:
            return fail_launch(context, "the replay failed", shuts_down=shuts_down)
        return [Shutdown(reason="the replay ended")] if shuts_down else []

    kinds = {"bag": str, "speed": float, "loop": bool}
    parameters = {name: ParameterValue(LaunchConfiguration(name), value_type=kind) for name, kind in kinds.items()}
    options = {"additional_env": {"PRISM_PARENT": str(os.getpid())}, "output": "screen", "on_exit": on_exit}
    return [Node(package="prism_recording", executable="replay", parameters=[parameters], **options)]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *declared_arguments("replay"),
            OpaqueFunction(function=replay),
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["-d", PathJoinSubstitution([FindPackageShare("prism_bringup"), "rviz", "prism.rviz"])],
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )
