"""What a robot looks like, in the window and to a lidar. Gazebo's lidars see visuals, and not collision shapes.

Guarantee: at each model's scan height, a robot is as wide as `Model.heights` says. The only exception is a TurtleBot
4's thin posts.
"""

import colorsys
import math
from itertools import product
from xml.etree.ElementTree import Element

from prism_common.model.mission import Robot
from prism_common.model.robot_models import HOUSING_RADIUS, Tier
from prism_sim.gazebo.sdf import Colour, add_visual, at, box, cylinder
from prism_sim.wheels.simulated_lidar import KINDS, POST_RADIUS

TYRE_WIDTH = 0.018
_BLACK, _DARK, _METAL, _WHITE = (0.04, 0.04, 0.05), (0.16, 0.17, 0.19), (0.7, 0.72, 0.75), (1.0, 1.0, 1.0)
_UNDERSIDE = 0.015
_PLATE = 0.008  # thick
_TOWER_TOP = 0.351  # of a TurtleBot 4
# The seven strokes of a digit: the digits that have each, its middle as up and left, and whether it is upright.
_STROKES = (
    ("02356789", 1, 0, False),
    ("2345689", 0, 0, False),
    ("0235689", -1, 0, False),
    ("045689", 0.5, 0.5, True),
    ("01234789", 0.5, -0.5, True),
    ("0268", -0.5, 0.5, True),
    ("013456789", -0.5, -0.5, True),
)


def colour_of(number: int) -> Colour:
    """Hues are a golden angle apart, and nearly repeat after five robots. So every second group of five is darker."""
    return colorsys.hsv_to_rgb(number * 0.382 % 1, 0.9, 0.55 if number // 5 % 2 else 1.0)


def draw_robot(link: Element, robot: Robot, number: int) -> None:
    """`number` is the robot's place in the mission. It is written on the robot's top."""
    heights = robot.model.heights
    colour = colour_of(number)
    if robot.model.has_bumper:
        _draw_round_base(link, heights.tiers, colour)
    else:
        _draw_plates(link, heights.tiers[0], colour)
    if (lidar := robot.lidar) is not None:
        _draw_disc(
            link, "lidar", (lidar.x, lidar.y), HOUSING_RADIUS, heights.tiers[-1].top, heights.top_of_lidar, _BLACK
        )
    if robot.model.name == "turtlebot4":
        _draw_tower(link, heights.tiers[0], colour)
        _draw_badge(link, number, _TOWER_TOP)
    elif lidar is None:
        _draw_badge(link, number, heights.tiers[-1].top)
    else:
        _draw_number(link, number, (lidar.x, lidar.y, heights.top_of_lidar), 0.046)


def draw_wheel(link: Element, radius: float) -> None:
    upright = at(0, 0, 0, roll=math.pi / 2)
    add_visual(link, "tyre", cylinder(radius, TYRE_WIDTH), upright, _BLACK)
    add_visual(link, "hub", cylinder(0.65 * radius, TYRE_WIDTH + 0.002), upright, _METAL)


def _draw_plates(link: Element, tier: Tier, colour: Colour) -> None:
    """A TurtleBot3: plates on posts, about 45 mm apart, with its boards between them."""
    side = 2 * tier.radius
    gaps = round((tier.top - _UNDERSIDE) / 0.045)
    for level in range(gaps + 1):
        height = _UNDERSIDE + (tier.top - _UNDERSIDE - _PLATE) * level / gaps + _PLATE / 2
        for length, width in ((side, 0.72 * side), (0.72 * side, side)):  # The corners are cut off.
            add_visual(link, "plate", box(length, width, _PLATE), at(tier.x, 0, height), colour)
        corners = 0.86 * side * math.sqrt(2), 0.14 * side * math.sqrt(2), _PLATE
        for yaw in (math.pi / 4, -math.pi / 4):
            add_visual(link, "plate", box(*corners), at(tier.x, 0, height, yaw=yaw), colour)
    tall = tier.top - _UNDERSIDE - _PLATE
    middle = (tier.top + _UNDERSIDE) / 2
    for x, y in product((-0.39 * side, 0.39 * side), repeat=2):
        add_visual(link, "post", box(0.008, 0.008, tall), at(tier.x + x, y, middle), _METAL)
    add_visual(link, "boards", box(0.7 * side, 0.7 * side, tall), at(tier.x, 0, middle), _DARK)
    _draw_nose(link, tier)


def _draw_round_base(link: Element, tiers: tuple[Tier, ...], colour: Colour) -> None:
    """A Create 3 or a Kobuki, and the shell on it if it has one."""
    base = tiers[0]
    _draw_disc(link, "bumper", (0, 0), base.radius, _UNDERSIDE, base.top - _PLATE, _DARK)
    _draw_disc(link, "lid", (0, 0), 0.9 * base.radius, base.top - _PLATE, base.top, colour)
    for shell in tiers[1:]:
        _draw_disc(link, "shell", (shell.x, 0), shell.radius, base.top, shell.top, _DARK)
    _draw_nose(link, base._replace(radius=0.9 * base.radius))


def _draw_tower(link: Element, base: Tier, colour: Colour) -> None:
    for post, sign in product(KINDS["RPLIDAR A1"].posts, (1, -1)):
        _draw_disc(link, "post", (sign * post.real, post.imag), POST_RADIUS, base.top, _TOWER_TOP - _PLATE, _METAL)
    _draw_disc(link, "plate", (0, 0), base.radius, _TOWER_TOP - _PLATE, _TOWER_TOP, colour)
    _draw_nose(link, Tier(_TOWER_TOP, base.radius))


def _draw_nose(link: Element, tier: Tier) -> None:
    """A white mark at the front."""
    size = 0.25 * tier.radius
    add_visual(
        link, "nose", box(size, size, 0.002), at(tier.x + tier.radius - size, 0, tier.top, yaw=math.pi / 4), _WHITE
    )


def _draw_disc(
    link: Element, name: str, centre: tuple[float, float], radius: float, bottom: float, top: float, colour: Colour
) -> None:
    add_visual(link, name, cylinder(radius, top - bottom), at(*centre, (bottom + top) / 2), colour)


def _draw_badge(link: Element, number: int, top: float) -> None:
    _draw_disc(link, "badge", (0, 0), 0.08, top, top + 0.001, _BLACK)
    _draw_number(link, number, (0, 0, top + 0.001), 0.1)


def _draw_number(link: Element, number: int, middle: tuple[float, float, float], height: float) -> None:
    """The number's top points to the robot's left, so that it is upright in the window at the start."""
    x, y, z = middle
    digits = str(number)
    stroke = height / (1 + len(digits))  # the length of one
    for place, digit in enumerate(digits):
        across = 1.6 * stroke * (place - (len(digits) - 1) / 2)
        for _, up, left, is_upright in (row for row in _STROKES if digit in row[0]):
            pose = at(x + across - left * stroke, y + up * stroke, z, yaw=is_upright * math.pi / 2)
            add_visual(link, "digit", box(1.3 * stroke, 0.3 * stroke, 0.002), pose, _WHITE)
