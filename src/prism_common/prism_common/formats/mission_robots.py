"""Reads the `robots` of a mission file."""

import math

from prism_common.formats.mission_batteries import read_level
from prism_common.formats.places import read_place
from prism_common.formats.ros_names import read_robot_name, read_topic, topic_named
from prism_common.formats.yaml_fields import Field
from prism_common.model.floor import Floor
from prism_common.model.mission import PoseSettings, Robot
from prism_common.model.motion import wrap
from prism_common.model.robot_models import MODELS, Model, model_named

_KEYS = (
    "model",
    "pose_topic",
    "cmd_vel_topic",
    "cmd_vel_stamped",
    "body",
    "tf_topic",
    "marker_offset",
    "charge",
    "scan_topic",
    "odom_topic",
    "lidar_offset",
)


def read_model(robot: Field) -> Model:
    fields = robot.mapping(("name", "start"), _KEYS)
    if "model" not in fields:
        return MODELS["burger"]
    return model_named(fields["model"].text()) or MODELS[fields["model"].choice(MODELS)]


def start_and_model(robot: Field) -> tuple[Field, Model]:
    return robot.mapping(("name", "start"), _KEYS)["start"], read_model(robot)


def check_cell_size(robots: Field, models: list[Model], cell_size: float) -> None:
    for robot, model in zip(robots.items(), models, strict=True):
        if cell_size < model.least_cell_size:
            name = read_robot_name(robot.mapping(("name", "start"), _KEYS)["name"])
            cause = f"is a {model.name}, which needs a cell_size of at least {model.least_cell_size}, not {cell_size:g}"
            raise robot.error(f"{name} {cause}")


def read_robots(listed: Field, floor: Floor, poses: PoseSettings) -> tuple[Robot, ...]:
    robots: list[Robot] = []
    taken: dict[tuple[str, str], str] = {}
    for field in listed.items():
        robot = _robot(field, floor, poses)
        for claim in (
            ("have the name", robot.name),
            ("start on", floor.grid.label(robot.start)),
            ("have the pose topic", robot.pose_topic),
            ("have the cmd_vel topic", robot.cmd_vel_topic),
            ("have the scan topic", robot.scan_topic),
            ("have the odom topic", robot.odom_topic),
            ("are the body", robot.body + ("" if robot.tf_topic == "/tf" else f" on {robot.tf_topic}")),
        ):
            if claim in taken:
                raise field.error(f"robots {taken[claim]} and {robot.name} both {' '.join(claim)}")
            taken[claim] = robot.name
        robots.append(robot)
    return tuple(robots)


def _robot(field: Field, floor: Floor, poses: PoseSettings) -> Robot:
    fields = field.mapping(("name", "start"), _KEYS)
    name = read_robot_name(fields["name"])
    model = read_model(field)
    start = read_place(fields["start"], floor)
    if not floor.grid.for_radius(model.radius).free[start]:
        cause = floor.why_closed(start, model.radius)
        cause = f"is closed to a {model.name}: it {cause}" if cause else f"has no room for a {model.name}"
        raise fields["start"].error(f"{floor.label(start)} {cause}")

    def topic(key: str, default: str) -> str:
        return read_topic(fields[key], name) if key in fields else topic_named(default, name)

    return Robot(
        name,
        start,
        model,
        topic("pose_topic", "pose"),
        topic("cmd_vel_topic", model.cmd_vel_topic),
        fields["cmd_vel_stamped"].flag() if "cmd_vel_stamped" in fields else None,
        fields["body"].label() if "body" in fields else f"{name}/base_footprint" if poses.source == "tf" else name,
        topic("tf_topic", "/tf"),
        fields["marker_offset"].pose() if "marker_offset" in fields else Robot.marker_offset,
        read_level(fields["charge"]) if "charge" in fields else Robot.charge,
        scan_topic=topic("scan_topic", "scan"),
        odom_topic=topic("odom_topic", "odom"),
        lidar_offset=_lidar_offset(fields["lidar_offset"], model) if "lidar_offset" in fields else None,
    )


def _lidar_offset(field: Field, model: Model) -> tuple[float, float, float]:
    x, y, yaw = field.pose()
    if math.hypot(x, y) > model.radius:
        raise field.error(f"must be on the robot, which for a {model.name} is within {model.radius} m of its axle")
    return x, y, wrap(yaw)
