"""Whether a scan agrees with the map. No I/O.

Idea: put the returns on the map, and count those that end at a wall. If few do, rotate the scan to see whether another
mounting of the lidar would fit. A plain grid's walls may be only tape on the floor. So on a plain grid, every return
that is not in a free cell counts.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prism_common.model.floor import Floor
from prism_common.model.geometry import out_of_frame
from prism_common.model.lidar import Lidar, Scan
from prism_common.model.motion import Pose
from prism_common.model.occupancy import Array, Occupancy
from prism_common.model.wall_map import wall_map

REACH = 2.5  # metres; a small error of the heading moves farther returns too much
LEAST_RETURNS = 20
_TOLERANCE = 0.1  # metres
_MOST_RETURNS = 400
_TURNS = [math.radians(degrees) for degrees in range(-175, 185, 5)]
_QUARTER_TURN_BONUS = 0.02  # Lidars are usually mounted at multiples of 90 degrees, so those turns get this bonus.


class Agreement(NamedTuple):
    returns: int  # how many returns were judged
    share: float  # the share of them that end at a wall
    best_share: float
    best_turn: float  # Adding this to the lidar's yaw gives `best_share`.


def agreement(scan: Scan, pose: Pose, lidar: Lidar, floor: Floor, bodies: Sequence[tuple[Pose, float]]) -> Agreement:
    """`bodies` has the pose and radius of each robot, this one included."""
    ranges = np.asarray(scan.ranges, float)
    beams = np.flatnonzero((ranges >= max(scan.range_min, 0.001)) & (ranges <= min(scan.range_max, REACH)))
    beams = beams[:: 1 + len(beams) // _MOST_RETURNS]
    rays = ranges[beams] * np.exp(1j * (pose.yaw + lidar.yaw + scan.angle_min + scan.angle_increment * beams))
    origin = complex(*out_of_frame(pose, (lidar.x, lidar.y)))
    occupancy = wall_map(floor)
    is_measured = floor.occupancy is not None
    walls = np.pad(occupancy.values >= occupancy.free_below, 1, constant_values=not is_measured)

    def judged(turn: float) -> tuple[int, float]:
        points = origin + rays * cmath.rect(1, turn)
        for body, radius in bodies:
            points = points[abs(points - complex(body.x, body.y)) > radius + _TOLERANCE / 2]
        return len(points), float(_is_at_wall(points, occupancy, walls).sum() / max(1, len(points)))

    count, share = judged(0)
    shares = {turn: judged(turn)[1] for turn in _TURNS}
    best = max(_TURNS, key=lambda turn: shares[turn] + _QUARTER_TURN_BONUS * (round(math.degrees(turn)) % 90 == 0))
    return Agreement(count, share, shares[best], best)


def _is_at_wall(points: Array, occupancy: Occupancy, walls: Array) -> Array:
    """`walls` has a border of one pixel, which stands for all that is off the map."""
    x, y, yaw = occupancy.origin
    steps = np.linspace(-_TOLERANCE, _TOLERANCE, 1 + 2 * min(10, math.ceil(_TOLERANCE / occupancy.resolution)))
    around = ((points - complex(x, y)) * cmath.rect(1, -yaw))[:, None] + (steps + 1j * steps[:, None]).ravel()
    rows, columns = (
        (np.floor(part / occupancy.resolution) + 1).clip(0, size - 1).astype(int)
        for part, size in zip((around.imag, around.real), walls.shape, strict=True)
    )
    return walls[rows, columns].any(axis=1)
