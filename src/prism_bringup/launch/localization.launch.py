"""Starts AMCL for one robot: ros2 launch prism_bringup localization.launch.py mission:=FILE robot:=NAME"""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction
from launch_ros.actions import Node

from prism_bringup.launch_supervisor import fail_launch
from prism_bringup.launching import declared_arguments
from prism_bringup.localization import localization_nodes, yaw_named
from prism_common.formats.mission_file import read_mission
from prism_common.model.errors import InputError
from prism_common.model.radio import MIN_RADIUS_ON_ROS
from prism_common.ros.namespaces import namespace_named


def localization(context: LaunchContext) -> list[Action]:
    values = context.launch_configurations
    tuning = Path(values["amcl_parameters"]).expanduser()
    try:
        if not tuning.is_file():
            raise InputError("there is no such file", tuning)
        mission = read_mission(Path(values["mission"]).expanduser(), MIN_RADIUS_ON_ROS)
        nodes = localization_nodes(
            mission, values["robot"], yaw_named(values["yaw"]), namespace_named(values["namespace"])
        )
    except InputError as error:
        return fail_launch(context, str(error), shuts_down=False)
    return [
        Node(
            package=node.package,
            executable=node.executable,
            name=node.name,
            namespace=node.namespace,
            parameters=[str(tuning), node.parameters] if node.parameters else None,
            remappings=list(node.remappings),
            arguments=list(node.arguments),
            output="screen",
        )
        for node in nodes
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*declared_arguments("localization"), OpaqueFunction(function=localization)])
