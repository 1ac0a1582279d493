"""Scans by ray casting, with the mounting and the quirks of each kind of lidar. A point is complex: x + iy."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prism_common.model.floor import Floor
from prism_common.model.geometry import out_of_frame
from prism_common.model.kernel import quick
from prism_common.model.lidar import Lidar, Scan
from prism_common.model.mission import Robot
from prism_common.model.motion import Pose
from prism_common.model.occupancy import Array
from prism_common.model.robot_models import HOUSING_RADIUS
from prism_common.model.wall_map import wall_map
from prism_sim.wheels.kernel import cast, drop

RANGE_NOISE = 0.008  # metres
_STRAY_CHANCE, _MISSING_CHANCE = 0.3, 0.02  # for a scan, and for a beam


class _Kind(NamedTuple):
    beams: tuple[int, int]  # the least and the most
    angle_min: float
    range_min: float
    range_max: float
    no_return: float
    start_seconds: float  # until its first scan
    posts: tuple[complex, ...] = ()  # of the robot itself, from the middle of its axle


KINDS = {
    "LDS-01": _Kind((360, 360), 0.0, 0.12, 3.5, 0.0, 0.0),
    "LDS-02": _Kind((205, 250), 0.0, 0.0, 8.0, math.nan, 5.0),  # It starts as slowly as an LDS-03.
    "RPLIDAR A1": _Kind((720, 720), -math.pi, 0.15, 12.0, math.inf, 2.0, (0.13 + 0.09j, 0.13 - 0.09j)),
}
POST_RADIUS = 0.01


@quick
class Disc(NamedTuple):
    centre: complex
    radius: float


def wall_segments(floor: Floor) -> Array:
    """The two ends of each straight piece of wall: of the map in metres if it is loaded, and else of the grid."""
    occupancy = wall_map(floor)
    is_wall = np.pad(occupancy.values >= occupancy.free_below, 1, constant_values=True)
    segments = []
    for walls, along, across in ((is_wall, 1, 1j), (is_wall.T, 1j, 1)):
        lines, changes = np.nonzero(np.diff((walls[1:] != walls[:-1]), axis=1))
        segments.append((lines * across + changes * along).reshape(-1, 2))
    x, y, yaw = occupancy.origin
    return complex(x, y) + np.concatenate(segments) * cmath.rect(occupancy.resolution, yaw)


def cross_section(robot: Robot, pose: Pose, height: float) -> Disc | None:
    """The part of the robot that a scan at this height hits: its body, its lidar's housing, or nothing."""
    heights = robot.model.heights
    for tier in heights.tiers:
        if height <= tier.top:
            return Disc(complex(*out_of_frame(pose, (tier.x, 0))), tier.radius)
    if (lidar := robot.lidar) is not None and height <= heights.top_of_lidar:
        return Disc(complex(*out_of_frame(pose, (lidar.x, lidar.y))), HOUSING_RADIUS)
    return None


def take_scan(lidar: Lidar, pose: Pose, segments: Array, discs: Sequence[Disc], rng: np.random.Generator) -> Scan:
    kind = KINDS[lidar.kind]
    origin = complex(*out_of_frame(pose, (lidar.x, lidar.y)))
    is_uneven = kind.beams[0] != kind.beams[1]
    beams = int(rng.integers(*kind.beams, endpoint=True)) if is_uneven else kind.beams[0]
    increment = math.tau / beams
    angle_min = kind.angle_min + is_uneven * increment * rng.random()
    posts = [Disc(complex(*out_of_frame(pose, (post.real, post.imag))), POST_RADIUS) for post in kind.posts]
    ranges = np.full(beams, math.inf)
    ends = np.ascontiguousarray(segments, complex).view(float)
    cast(ranges, origin, pose.yaw + lidar.yaw + angle_min, kind.range_max, ends, (*discs, *posts))
    ranges += rng.normal(0, RANGE_NOISE, beams)
    if rng.random() < _STRAY_CHANCE:
        ranges[rng.integers(beams)] = rng.uniform(0.15, 0.6)
    drop(ranges, kind.range_min, kind.range_max, rng.random(beams), is_uneven * _MISSING_CHANCE, kind.no_return)
    return Scan(angle_min, increment, kind.range_min, kind.range_max, ranges.astype(np.float32))
