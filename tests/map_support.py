"""Maps in metres for tests, and a check of clearance that shares no code with the product."""

import json
import math

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

WALL, UNKNOWN, FLOOR = 0, 205, 254


def saved_map(folder, pixels, image="lab.pgm", **keys):
    """`pixels` has its top row first; None if the image is there already."""
    if pixels is not None:
        Image.fromarray(np.asarray(pixels, np.uint8)).save(folder / image)
    usual = {"resolution": 0.05, "origin": [0, 0, 0], "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    lines = [f"{key}: {json.dumps(value)}\n" for key, value in ({"image": image} | usual | keys).items()]
    (folder / "lab.yaml").write_text("".join(lines))
    return folder / "lab.yaml"


def two_rooms(door=(13, 22)):
    """4 by 2 m at 5 cm, inside unknown space, with these rows of the wall between the rooms open."""
    pixels = np.full((40, 80), WALL)
    pixels[1:-1, 1:-1] = FLOOR
    pixels[:, 43:45] = WALL
    pixels[slice(*door), 43:45] = FLOOR
    return np.pad(pixels, ((7, 3), (5, 11)), constant_values=UNKNOWN)


def least_clearance(points, is_blocked, resolution, origin):
    """From any of the points to a blocked pixel's square, or to the image's edge. `is_blocked` is top row first."""
    rows, columns = np.nonzero(np.pad(is_blocked, 1, constant_values=True))
    xs, ys = (columns - 0.5) * resolution, (len(is_blocked) - rows + 0.5) * resolution
    cos, sin = math.cos(origin[2]), math.sin(origin[2])
    places = (np.array(list(points)) - origin[:2]) @ np.array([[cos, -sin], [sin, cos]])
    assert ((places > 0) & (places < np.multiply(is_blocked.shape[::-1], resolution))).all()
    # The nearest square's centre is less than a pixel farther away than the nearest centre.
    centres, own = KDTree(np.column_stack([xs, ys])), KDTree(places)
    reach = centres.query(places)[0].min() + resolution
    pairs = own.sparse_distance_matrix(centres, reach, output_type="ndarray")
    gaps = np.maximum(abs(places[pairs["i"]] - centres.data[pairs["j"]]) - resolution / 2, 0)
    return np.hypot(*gaps.T).min()


def points_of(floor):
    """Each free cell's centre, and points along each edge."""
    for cell, is_free in enumerate(floor.grid.free):
        if is_free:
            yield floor.centre(cell)
            for other in floor.grid.neighbours(cell):
                if other > cell:
                    yield from np.linspace(floor.centre(cell), floor.centre(other), 9)[1:-1]


def slam_room():
    """A round hall 6 m across at 5 cm, as a mapper leaves it: a ragged wall, and nine posts that are unknown inside."""
    rows, columns = np.mgrid[-70:70, -66:74]
    squares = rows**2 + columns**2 + 40 * ((7 * rows + rows * columns) % 5)
    pixels = np.select([squares < 58**2, squares < 62**2], [FLOOR, WALL], UNKNOWN)
    for row in (-23, 1, 22):
        for column in (-24, 0, 21):
            squares = (rows - row) ** 2 + (columns - column) ** 2
            pixels[squares <= 10], pixels[squares <= 2] = WALL, UNKNOWN
    return pixels


def slanted_rooms(degrees=25):
    """Two rooms of 3 by 3 m at 5 cm, turned about [0m, 0m], with doors of 0.9 and 0.4 m. The origin is -4, -4."""
    y, x = (np.mgrid[160:0:-1, 0:160] + np.array([-0.5, 0.5])[:, None, None]) * 0.05 - 4
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    along, across = x * cos + y * sin, y * cos - x * sin
    is_door = (abs(across - 0.8) < 0.45) | (abs(across + 0.9) < 0.2)
    is_floor = (abs(along) < 3) & (abs(across) < 1.5) & ((abs(along) > 0.06) | is_door)
    return np.select([is_floor, (abs(along) < 3.1) & (abs(across) < 1.6)], [FLOOR, WALL], UNKNOWN)


def slanted_mission(folder, **keys):
    """The file of a mission that is fitted to those rooms, with a zone of each kind that the step clock takes."""
    saved_map(folder, slanted_rooms(), origin=[-4, -4, 0])
    mission = {
        "version": 1,
        "map": "lab.yaml",
        "fit": "building",
        "places": {"bench": ["-2.1m", "-1.37m"], "desk": ["1.93m", "1.71m"]},
        "robots": [
            {"name": "a", "start": ["-1.2m", "-1.2m"]},
            {"name": "b", "start": ["-2m", "-0.2m"], "model": "waffle"},
        ],
        "zones": [
            {"area": [["1.4m", "-0.6m"], ["2.6m", "0.5m"]], "keep_out": True},
            {"area": [["0.1m", "-1.15m"], ["0.7m", "-0.5m"]], "one_way": "205deg"},
        ],
        "tasks": [{"start": "bench", "goal": "desk", "robot": "a"}],
    }
    (folder / "mission.yaml").write_text(json.dumps(mission | keys))
    return folder / "mission.yaml"
