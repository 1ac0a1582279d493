"""A robot as an SDF model: a body on two driven wheels and a caster. Its origin is on the floor under the axle."""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from prism_common.model.lidar import Lidar
from prism_common.model.mission import Robot
from prism_common.model.motion import Pose
from prism_common.model.robot_models import WHEEL_ACCELERATION, Model
from prism_sim.gazebo import links
from prism_sim.gazebo.looks import TYRE_WIDTH, draw_robot, draw_wheel
from prism_sim.gazebo.sdf import (
    add,
    add_collision,
    add_inertial,
    add_system,
    add_trigger,
    at,
    box,
    cylinder,
    sphere,
)
from prism_sim.gazebo.timing import TICK_RATE
from prism_sim.wheels.sensors import SCAN_RATE
from prism_sim.wheels.simulated_lidar import KINDS, RANGE_NOISE


@dataclass(frozen=True)
class _Build:
    """In kilograms and metres, with x forward from the axle."""

    mass: float
    size: float  # the side of a square body, or the diameter of a round one
    is_round: bool
    centre: float  # the body's x
    height: float
    wheel_radius: float
    caster: float  # its x


_BUILDS = {
    "burger": _Build(1.0, 0.140, False, -0.032, 0.192, 0.033, -0.081),
    "waffle": _Build(1.8, 0.266, False, -0.064, 0.141, 0.033, -0.177),
    "turtlebot4": _Build(3.945, 0.342, True, 0.0, 0.351, 0.03575, 0.125),
    "kobuki": _Build(2.4, 0.356, True, 0.0, 0.114, 0.035, 0.115),
}
# These are estimates, and the same for every model.
_CLEARANCE = 0.01
_WHEEL_SHARE = 0.03  # of the whole mass, for each
_CASTER_SHARE = 0.35  # of the weight
_WHEEL_TORQUE = 1.0  # N m
_TYRE_FRICTION = 0.9
_CASTER_FRICTION = 0.01  # The caster models a ball that rolls.


def add_robot(world: Element, robot: Robot, number: int, pose: Pose) -> None:
    build = _BUILDS[robot.model.name]
    model = add(world, "model", robot.name, pose=at(pose.x, pose.y, 0, yaw=pose.yaw))
    body = _add_body(model, build)
    draw_robot(body, robot, number)
    if robot.lidar is not None:
        _add_lidar(body, robot, robot.lidar)
    for side, sign in (("left", 1), ("right", -1)):
        _add_wheel(model, f"{side}_wheel", build, sign * robot.model.wheel_separation / 2)
    add_system(
        model,
        "DiffDrive",
        topic=links.command(robot.name).gz_topic,
        left_joint="left_wheel_joint",
        right_joint="right_wheel_joint",
        wheel_separation=robot.model.wheel_separation,
        wheel_radius=build.wheel_radius,
        odom_topic=links.odometry(robot.name).gz_topic,
        odom_publish_frequency=TICK_RATE,
        frame_id=f"{robot.name}/odom",
        child_frame_id=f"{robot.name}/base_footprint",
        **_limits(robot.model),
    )
    # Up to gz-sim 8.9, and in 9.0, a model's own pose is published only with the nested flag too.
    add_system(
        model,
        "PosePublisher",
        publish_model_pose=True,
        publish_nested_model_pose=True,
        publish_link_pose=False,
        use_pose_vector_msg=False,
        update_frequency=TICK_RATE,
    )
    if robot.model.has_bumper:
        _add_bumper(model, body, robot, build)


def _limits(model: Model) -> dict[str, float]:
    limits = {
        "linear_velocity": model.max_speed,
        "angular_velocity": model.max_turn_rate,
        "linear_acceleration": WHEEL_ACCELERATION,
        "angular_acceleration": 2 * WHEEL_ACCELERATION / model.wheel_separation,
    }
    return {f"{end}_{name}": sign * limit for name, limit in limits.items() for end, sign in (("min", -1), ("max", 1))}


def _add_body(model: Element, build: _Build) -> Element:
    link = add(model, "link", "base_link")
    size = build.size
    tall = build.height - _CLEARANCE
    mass = build.mass * (1 - 2 * _WHEEL_SHARE)
    spread = size**2 / (16 if build.is_round else 12)  # the mean square of x, or of y, over the body
    tilt = mass * (spread + tall**2 / 12)
    # The battery and motors are low down.
    add_inertial(link, mass, (_CASTER_SHARE * build.caster, 0, build.height / 3), (tilt, tilt, 2 * mass * spread))
    shape = cylinder(size / 2, tall) if build.is_round else box(size, size, tall)
    add_collision(link, "body", shape, at(build.centre, 0, _CLEARANCE + tall / 2))
    add_collision(link, "caster", sphere(_CLEARANCE), at(build.caster, 0, _CLEARANCE), friction=_CASTER_FRICTION)
    return link


def _add_bumper(model: Element, link: Element, robot: Robot, build: _Build) -> None:
    """Gazebo's contacts have no standard ROS type, so the model turns them into empty messages."""
    # The bumper stands out by 2 mm at the front, and lies inside the body at the back.
    add_collision(link, "bumper", cylinder(build.size / 2 - 0.001, 0.05), at(0.003, 0, 0.05))
    contacts = f"/model/{robot.name}/contacts"
    add(link, "sensor", "touch", contact={"collision": "bumper", "topic": contacts}).set("type", "contact")
    touch = links.touch(robot)
    add_trigger(model, contacts, "gz.msgs.Contacts", "output", type=touch.gz_type, topic=touch.gz_topic)


def _add_lidar(link: Element, robot: Robot, lidar: Lidar) -> None:
    kind = KINDS[lidar.kind]
    beams = kind.beams[1]
    fan = {"samples": beams, "resolution": 1, "min_angle": -math.pi, "max_angle": math.pi - math.tau / beams}
    ranges = {"min": max(kind.range_min, 0.1), "max": kind.range_max, "resolution": 0.01}  # A camera cannot start at 0.
    noise = {"type": "gaussian", "mean": 0, "stddev": RANGE_NOISE}
    add(
        link,
        "sensor",
        "lidar",
        pose=(lidar.x, lidar.y, robot.model.heights.scan, 0, 0, lidar.yaw),
        topic=links.scan(robot).gz_topic,
        update_rate=SCAN_RATE,
        always_on=True,
        lidar={"scan": {"horizontal": fan}, "range": ranges, "noise": noise},
    ).set("type", "gpu_lidar")


def _add_wheel(model: Element, name: str, build: _Build, y: float) -> None:
    radius = build.wheel_radius
    mass = build.mass * _WHEEL_SHARE
    link = add(model, "link", name, pose=(0, y, radius, 0, 0, 0))
    across = mass * (radius**2 / 4 + TYRE_WIDTH**2 / 12)
    add_inertial(link, mass, (0, 0, 0), (across, mass * radius**2 / 2, across))
    # A cylinder would touch the floor at its edges, and the robot would turn at the wrong rate.
    add_collision(link, "tyre", sphere(radius), at(0, 0, 0), friction=_TYRE_FRICTION)
    draw_wheel(link, radius)
    axis = {"xyz": (0, 1, 0), "limit": {"lower": -1e16, "upper": 1e16, "effort": _WHEEL_TORQUE}}
    add(model, "joint", f"{name}_joint", parent="base_link", child=name, axis=axis).set("type", "revolute")
