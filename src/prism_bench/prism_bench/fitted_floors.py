"""Small random buildings for the fault search, drawn as images and then fitted. Lengths are in metres.

Each building has two rooms, and lies at any angle to the image. A slanted wall with two doors divides the rooms. One
door may be too narrow for the larger robots. With exact poses, a door may leave a robot only 4 cm on each side.
"""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from prism_bench import lab_floors
from prism_common.formats.fitting.floors import fit_to_map
from prism_common.model.areas import Polygon
from prism_common.model.conditions import Conditions
from prism_common.model.floor import Floor, Start
from prism_common.model.geometry import Point, into_frame, out_of_frame
from prism_common.model.mission import Fit, Mission, Place
from prism_common.model.occupancy import FREE, OCCUPIED, Occupancy
from prism_common.model.zones import Zone
from prism_common.model.zoning import with_zones

_Frame = tuple[float, float, float]
_RESOLUTION = 0.025
_WALL = 0.1
_TIGHTEST = 0.04  # on each side of a robot in a door
_PLACES = 4
_SPEEDS = 0.05, 0.1, 0.1, 0.15, 0.2
_LEAST_CELLS = 6  # for each robot


def in_a_building(mission: Mission, conditions: Conditions, rng: random.Random) -> Mission:
    """Moves the robots to a fitted floor with the same cell size. Call it before adding tasks or chargers."""
    while True:
        bare, zones = _building(mission.floor.cell_size, mission.radii, conditions, rng)
        if len(cells := lab_floors.free_cells(bare.grid)) < _LEAST_CELLS * len(mission.robots):
            continue
        starts = rng.sample(cells, len(mission.robots))
        floor = with_zones(bare, zones, list(map(Start, starts, mission.radii)))
        left = set(lab_floors.free_cells(floor.grid))
        if left >= set(starts) and len(left) > 0.8 * len(cells):
            robots = (replace(robot, start=start) for robot, start in zip(mission.robots, starts, strict=True))
            return replace(mission, floor=floor, robots=tuple(robots))


def _building(
    cell_size: float, radii: Sequence[float], conditions: Conditions, rng: random.Random
) -> tuple[Floor, list[Zone]]:
    error = 2 * conditions.pose_noise + 3.5 * conditions.pose_drift
    half_width, half_depth = rng.uniform(4, 5.5) * cell_size, rng.uniform(2.2, 3) * cell_size + error
    house = 0.0, 0.0, rng.uniform(0, math.tau)
    wall = *out_of_frame(house, (rng.uniform(-0.7, 0.7) * cell_size, 0)), house[2] + rng.uniform(-0.5, 0.5)
    doors = []
    for side, radius in ((-1, max(radii)), (1, rng.choice(radii))):
        half = radius + _TIGHTEST + _RESOLUTION / 2 + error + rng.choice((0, 0.02, 0.05, 0.15))
        doors.append((side * rng.uniform(0.5 * cell_size + half / 2, half_depth - half), half))
    reach = math.hypot(half_width, half_depth) + _WALL
    steps = np.arange(-reach, reach, _RESOLUTION) + _RESOLUTION / 2
    pixels = tuple(np.meshgrid(steps, steps))
    (x, y), (across, along) = (np.array(into_frame(frame, pixels)) for frame in (house, wall))
    is_door = np.any([abs(along - middle) < half for middle, half in doors], axis=0)
    is_free = (abs(x) < half_width) & (abs(y) < half_depth) & ((abs(across) > _WALL / 2) | is_door)
    occupancy = Occupancy(np.where(is_free, FREE, OCCUPIED).astype(np.int8), _RESOLUTION, (-reach, -reach, 0.0))
    room = max(radii) + 2 * _TIGHTEST + error
    inside = [
        (rng.uniform(-1, 1) * (half_width - room), rng.uniform(-1, 1) * (half_depth - room)) for _ in range(_PLACES)
    ]
    points = (point for own in inside if abs(into_frame(wall, point := out_of_frame(house, own))[0]) > room + _WALL)
    fit = Fit(tuple(sorted(set(radii))), tuple(Place(point, True, max(radii)) for point in points))
    floor, _ = fit_to_map(occupancy, cell_size, fit)
    return floor, list(
        _zones(floor, house, (half_width, half_depth), (*out_of_frame(wall, (0, doors[1][0])), wall[2]), rng)
    )


def _zones(floor: Floor, house: _Frame, corner: Point, door: _Frame, rng: random.Random) -> Iterator[Zone]:
    def box(frame: _Frame, middle: Point, half: float) -> Polygon:
        a, b, c, d = product((middle[0] - half, middle[0] + half), (middle[1] - half, middle[1] + half))
        return Polygon(tuple(floor.in_cells(out_of_frame(frame, own)) for own in (a, b, d, c)))

    def anywhere() -> Point:
        return rng.uniform(-1, 1) * corner[0], rng.uniform(-1, 1) * corner[1]

    if rng.random() < 0.3:
        area = box(house, anywhere(), rng.uniform(0.3, 1.5) * floor.cell_size)
        yield Zone(area, speed=rng.choice(_SPEEDS), name="a slow patch")
    if rng.random() < 0.25:
        yield Zone(box(door, (0, 0), 0.3 * floor.cell_size), one_way=door[2] + rng.choice((0, math.pi)), name="a door")
    if rng.random() < 0.25:
        middle = rng.choice((-0.7, 0.7)) * corner[0], anywhere()[1]
        yield Zone(box(house, middle, 0.3 * floor.cell_size), keep_out=True, name="a patch")
