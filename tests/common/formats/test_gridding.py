import json
import math
import subprocess
import sys

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

from map_support import FLOOR, UNKNOWN, WALL, least_clearance, points_of, saved_map, slam_room, two_rooms
from prism_common.formats.components import components
from prism_common.formats.gridding import Cause, clearance_for, lay_grid
from prism_common.formats.mission_file import mission_from_data
from prism_common.formats.mission_floor import build_floor_from_file
from prism_common.model.errors import InputError
from prism_common.model.mission import MapSource
from prism_common.model.occupancy import Occupancy
from prism_common.model.robot_models import MODELS
from support import SHARED, needs_shared

BURGER = MODELS["burger"].clearance


def occupancy_of(pixels, resolution=0.05, origin=(0.0, 0.0, 0.0)):
    values = np.select([pixels == FLOOR, pixels == WALL], [0, 100], -1).astype(np.int8)
    return Occupancy(values[::-1], resolution, origin)


def parts(floor):
    return len(set(floor.grid.regions) - {-1})


@settings(max_examples=40)
@given(st.integers(0, 2**32 - 1), st.sampled_from(list(MODELS.values())), st.sampled_from([0.03, 0.05, 0.07, 0.25]))
def test_the_body_fits_on_every_cell_and_edge(seed, model, resolution):
    random, side = np.random.default_rng(seed), round(3.5 / resolution)
    pixels = np.full((side, side + 5), FLOOR)
    for _ in range(6):  # thin walls and posts, which can stand between two centres
        (row, column), size = random.integers(side, size=2), random.permutation([1, random.choice([1, side // 2])])
        pixels[row : row + size[0], column : column + size[1]] = random.choice([WALL, UNKNOWN])
    origin, cell_size = tuple(random.uniform(-3, 3, 3)), model.least_cell_size + random.choice([0, 0.11, 0.4])
    floor = lay_grid(occupancy_of(pixels, resolution, origin), cell_size, model.clearance).floor
    assert any(floor.grid.free)
    clearance = least_clearance(points_of(floor), pixels != FLOOR, resolution, origin)
    assert clearance >= clearance_for(model.clearance, cell_size) - 1e-5 > model.radius + 0.025


@settings(max_examples=60)
@given(st.integers(0, 2**32 - 1), st.integers(1, 30), st.integers(1, 30), st.floats(0, 1))
def test_components_agree_with_scipy(seed, rows, columns, share):
    mask = np.random.default_rng(seed).random((rows, columns)) < share
    assert np.array_equal(components(mask), ndimage.label(mask)[0])


@pytest.mark.parametrize(("cell_size", "pixels_a_cell"), [(0.5, 10), (0.3, 6), (0.5, 1)])
def test_a_map_drawn_on_cells_gives_those_cells(cell_size, pixels_a_cell):
    rows = ["..@....", "@.@.@@.", "....@.."]
    pixels = np.kron(
        [[FLOOR if letter == "." else WALL for letter in row] for row in rows], np.ones([pixels_a_cell] * 2)
    )
    floor = lay_grid(occupancy_of(pixels, cell_size / pixels_a_cell, (1, 2, 0.3)), cell_size, BURGER).floor
    assert (floor.grid.rows(), floor.origin) == (rows, (1, 2, 0.3))


@pytest.mark.parametrize("top", range(4, 14))
def test_a_door_just_wide_enough_is_open_wherever_it_is(top):
    gridding = lay_grid(occupancy_of(two_rooms((top, top + 7))), 0.5, BURGER)
    assert (parts(gridding.floor), gridding.cut_off) == (1, ())


def test_a_second_door_to_the_same_room_is_kept_open_too():
    pixels = two_rooms((3, 15))
    pixels[7 + 25 : 7 + 32, 48:50] = FLOOR
    floor = lay_grid(occupancy_of(pixels), 0.5, BURGER).floor
    beside_wall = {round(floor.in_cells((x, 0))[0]) for x in (2.4, 2.5)}
    assert (
        sum(all(row[x] == "." for x in range(min(beside_wall) - 1, max(beside_wall) + 2)) for row in floor.grid.rows())
        == 2
    )


def test_posts_do_not_cost_cells_where_they_can_stand_between_them():
    pixels = np.full((100, 100), FLOOR)
    pixels[19:90:20, 19:90:20] = WALL
    assert lay_grid(occupancy_of(pixels), 1.0, BURGER).floor.grid.rows() == ["....."] * 5


def test_a_thin_wall_takes_its_cells_from_the_hall_and_not_from_the_corridor():
    pixels = np.full((60, 60), FLOOR)
    pixels[:48, 51] = WALL
    gridding = lay_grid(occupancy_of(pixels), 0.5, BURGER)
    assert (parts(gridding.floor), gridding.cut_off) == (1, ())
    assert all(row[-1] == "." for row in gridding.floor.grid.rows())


def three_rooms():
    """Their doors are half a cell out of line."""
    pixels = np.full((40, 130), FLOOR)
    pixels[:, [30, 90]] = WALL
    pixels[10:17, 30] = pixels[15:22, 90] = FLOOR
    return pixels


@pytest.mark.parametrize(
    ("pixels", "cause", "x_range", "warning"),
    [
        (three_rooms(), Cause.MISSED, (0, 1.5), "is cut off: no line of 0.5 m cells leads in"),
        (two_rooms((13, 18)), Cause.NARROW, (2.5, 4.2), "is cut off: the way in is narrower than the 0.31 m"),
        (two_rooms((0, 0)), Cause.SEALED, (2.5, 4.2), "is cut off: the map shows no way in"),
    ],
)
def test_the_smaller_room_is_the_one_cut_off_and_is_warned_of(tmp_path, caplog, pixels, cause, x_range, warning):
    (room,) = lay_grid(occupancy_of(pixels), 0.5, BURGER).cut_off
    assert room.cause is cause
    assert x_range[0] < room.point[0] < x_range[1]
    build_floor_from_file(MapSource(saved_map(tmp_path, pixels), "", 0.5, BURGER))
    assert [warning in message for message in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"negate": 1}, "lab.yaml: there is no free space 0.31 m wide"),
        ({"free_thresh": 0.001, "occupied_thresh": 1}, "lab.yaml: there is no free space"),
        ({"resolution": 1e-9}, "lab.yaml: there is no free space"),
        ({"resolution": 50}, "lab.yaml: the grid would have more than the limit of 4194304 cells"),
    ],
)
def test_a_map_that_gives_no_grid(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        build_floor_from_file(MapSource(saved_map(tmp_path, two_rooms(), **keys), "", 0.5, BURGER))


def test_the_grid_is_for_the_largest_robot_of_the_mission(tmp_path):
    saved_map(tmp_path, two_rooms())
    robots = [{"name": "a", "start": ["1m", "1m"]}, {"name": "b", "start": ["3.5m", "1m"]}]
    data = {"version": 1, "map": "lab.yaml", "cell_size": 0.6, "robots": robots}
    assert parts(mission_from_data(data, tmp_path).floor) == 1
    robots[1]["model"] = "waffle"
    assert parts(mission_from_data(data, tmp_path).floor) == 2


def test_a_point_in_metres_follows_the_maps_yaw(tmp_path):
    saved_map(tmp_path, two_rooms(), origin=[10, -5, math.pi / 2])
    data = {"version": 1, "map": "lab.yaml", "robots": [{"name": "a", "start": ["9m", "-1.5m"]}]}
    mission = mission_from_data(data, tmp_path)
    assert mission.grid.xy(mission.robots[0].start)[0] == 6  # 3.5 m along the image, which is known from 0.25 m
    assert math.dist(mission.floor.centre(mission.robots[0].start), (9, -1.5)) < 0.36
    with pytest.raises(InputError, match=r"\[1.0, 1.0\] is not a cell.* write \[1.0m, 1.0m\]"):
        mission_from_data(data | {"parking": [[1.0, 1.0]]}, tmp_path)
    with pytest.raises(InputError, match="a map_server map has its own origin"):
        mission_from_data(data | {"origin": [0, 0, 0]}, tmp_path)


def test_reading_a_map_loads_neither_scipy_nor_matplotlib(tmp_path):
    saved_map(tmp_path, two_rooms((13, 18)))
    mission = tmp_path / "m.yaml"
    mission.write_text(json.dumps({"version": 1, "map": "lab.yaml", "robots": [{"name": "a", "start": ["1m", "1m"]}]}))
    program = (
        "import sys, pathlib, prism_common.formats.mission_file as reader; "
        "reader.read_mission(pathlib.Path(sys.argv[1])); print({'scipy', 'matplotlib'} & set(sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", program, mission], capture_output=True, text=True, timeout=60)
    assert result.stdout == "set()\n", result.stderr


@pytest.mark.parametrize(
    ("model", "cell_size", "origin", "start", "free"),
    [
        ("burger", 0.5, (-3.0, -3.725), (3, 6), 84),
        ("burger", 0.3, (-2.625, -3.7), (3, 10), 228),
        ("waffle", 0.6, (-2.97, -3.85), (2, 5), 52),
        ("turtlebot4", 0.5, (-2.975, -3.8), (2, 6), 76),
        ("kobuki", 0.5, (-2.925, -3.8), (2, 6), 74),
    ],
)
def test_a_map_gets_the_grid_that_the_first_release_gave_it(tmp_path, model, cell_size, origin, start, free):
    """Missions name its cells, so these figures must never change."""
    saved_map(tmp_path, slam_room(), origin=[-3, -4, 0])
    robots = [{"name": "a", "start": ["-1.5m", "-0.5m"], "model": model}, {"name": "b", "start": ["2.5m", "0m"]}]
    mission = mission_from_data({"version": 1, "map": "lab.yaml", "cell_size": cell_size, "robots": robots}, tmp_path)
    assert mission.floor.origin[:2] == origin
    assert (mission.grid.xy(mission.robots[0].start), sum(mission.grid.free)) == (start, free)


@needs_shared
@pytest.mark.parametrize("name", ["turtlebot3_world", "nav2_depot", "nav2_testmap", "ros1_testmap2"])
def test_real_maps(name, caplog):
    path = min((SHARED / "rosmaps" / name).glob("*.yaml"))  # Its masks have longer names.
    floor, keys = build_floor_from_file(MapSource(path, "", 0.5, BURGER)), yaml.safe_load(path.read_text())
    grey = np.asarray(Image.open(path.parent / keys["image"]).convert("L")) / 255
    is_blocked = (grey if keys["negate"] else 1 - grey) >= keys["free_thresh"]
    rim = is_blocked & ndimage.binary_dilation(~is_blocked, np.ones((3, 3)))  # the only pixels that can be nearest
    points = list(points_of(floor))
    assert least_clearance(points[:: len(points) // 2000 + 1], rim, keys["resolution"], keys["origin"]) > 0.1549
    assert any(floor.grid.free)
    assert ("grey 205" in caplog.text) == (name == "nav2_depot")
    assert "cut off" not in caplog.text
