"""A mission's box or person as an SDF model. Its origin is on the floor."""

from xml.etree.ElementTree import Element

from prism_common.model.geometry import Point
from prism_common.model.mission import Mission
from prism_sim.gazebo import links
from prism_sim.gazebo.sdf import (
    PEOPLE,
    SCENERY,
    add,
    add_collision,
    add_inertial,
    add_system,
    add_visual,
    at,
    box,
    cylinder,
    document_text,
    new_document,
    sphere,
)
from prism_sim.gazebo.timing import TICK_RATE

_BOX_HEIGHT = 0.3  # above every lidar
_CARDBOARD, _TAPE = (0.62, 0.42, 0.22), (0.85, 0.74, 0.52)
_TROUSERS, _COAT, _SKIN = (0.13, 0.18, 0.33), (0.95, 0.95, 0.97), (0.72, 0.52, 0.4)
_HAIR = (0.2, 0.13, 0.08)


def obstacle_sdf(mission: Mission, number: int, place: Point) -> str:
    """The model of an obstacle that appears during the run."""
    root = new_document()
    add_obstacle(root, mission, number, place)
    return document_text(root)


def add_obstacle(parent: Element, mission: Mission, number: int, place: Point) -> None:
    """`place` is in cells. A person does not turn, and has the axes of the `map` frame."""
    obstacle = mission.obstacles[number]
    name = links.obstacle_name(number)
    yaw = 0 if obstacle.speed else mission.floor.origin[2]
    model = add(parent, "model", name, static=not obstacle.speed, pose=at(*mission.floor.in_metres(place), 0, yaw=yaw))
    link = add(model, "link", "body")
    if obstacle.speed:
        _fill_person(link, obstacle.size / 2)
        add_system(model, "VelocityControl", topic=links.command(name).gz_topic)
    else:
        _fill_box(link, obstacle.size)
    # PosePublisher would choose another topic for a model that is made during the run.
    add_system(model, "OdometryPublisher", odom_topic=links.odometry(name).gz_topic, odom_publish_frequency=TICK_RATE)


def _fill_box(link: Element, side: float) -> None:
    middle = at(0, 0, _BOX_HEIGHT / 2)
    add_collision(link, "box", box(side, side, _BOX_HEIGHT), middle, bits=SCENERY)
    add_visual(link, "box", box(side, side, _BOX_HEIGHT), middle, _CARDBOARD)
    add_visual(link, "tape", box(side + 0.002, 0.15 * side, 0.1), at(0, 0, _BOX_HEIGHT - 0.049), _TAPE)


def _fill_person(link: Element, radius: float) -> None:
    """As in the other simulators, a person is a disc to a lidar, and a path may lead through a wall."""
    add_inertial(link, 70, (0, 0, 0.1), (20, 20, 20))
    add_collision(link, "legs", cylinder(radius, 0.8), at(0, 0, 0.4), friction=0, bits=PEOPLE)
    add_visual(link, "legs", cylinder(radius, 0.8), at(0, 0, 0.4), _TROUSERS)
    add_visual(link, "coat", cylinder(1.1 * radius, 0.65), at(0, 0, 0.98), _COAT)
    add_visual(link, "neck", sphere(1.1 * radius), at(0, 0, 1.3), _COAT)
    add_visual(link, "head", sphere(0.11), at(0, 0, 1.55), _SKIN)
    add_visual(link, "hair", sphere(0.112), at(0, 0.02, 1.58), _HAIR)
    for x in (-radius - 0.06, radius + 0.06):
        add_visual(link, "shoulder", sphere(0.07), at(0.9 * x, 0, 1.32), _COAT)
        add_visual(link, "arm", cylinder(0.05, 0.52), at(x, 0, 1.06), _COAT)
        add_visual(link, "hand", sphere(0.048), at(x, 0, 0.77), _SKIN)
