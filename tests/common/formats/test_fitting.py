"""`fit: building`. The floors are checked by brute force, with no use of the code that made them."""

import math
import random
from itertools import combinations, pairwise

import numpy as np
import pytest
from PIL import Image

from prism_bench.drawn_buildings import save_building
from prism_bench.shortest_ways import random_trips
from prism_common.formats.floor_json import floor_from_json, floor_to_json
from prism_common.formats.map_server import read_map_server
from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_common.formats.mission_places import far_stop_warning
from prism_common.formats.places import metres_label
from prism_common.formats.yaml_fields import from_data
from prism_common.model.errors import InputError
from prism_common.model.geometry import into_frame
from prism_common.model.mission import can_reach
from prism_common.model.roadmap import LONGEST_WAY, MOST_LINKS, length_of
from prism_common.model.robot_models import MODELS


def saved_map(folder, shades, free_thresh=0.196, yaw=0):
    """`shades` has 5 cm pixels, with row 0 at the bottom."""
    Image.fromarray(shades[::-1].astype(np.uint8)).save(folder / "map.png")
    (folder / "map.yaml").write_text(
        f"image: map.png\nresolution: 0.05\norigin: [0, 0, {yaw}]\nnegate: 0\n"
        f"occupied_thresh: 0.65\nfree_thresh: {free_thresh}\n"
    )


def two_rooms(*doors):
    """6 by 4 m, with a wall at x = 3 m. A door is its first row and its width, in pixels."""
    shades = np.pad(np.full((78, 118), 254), 1)
    shades[:, 59:61] = 0
    for first, width in doors:
        shades[first : first + width, 59:61] = 254
    return shades


def fitted(folder, robots, tasks=(), only=None, **keys):
    """A robot is its model and its start; a task is its two ends."""
    data = {
        "version": 1,
        "map": "map.yaml",
        "fit": "building",
        "robots": [
            {"name": f"r{n}", "model": model, "start": metres_label(at)} for n, (model, at) in enumerate(robots)
        ],
        "tasks": [{"start": metres_label(a), "goal": metres_label(b), "robot": only} for a, b in tasks],
    }
    return mission_from_data(data | keys, folder)


def along(way):
    return np.concatenate([np.linspace(start, end, 12) for start, end in pairwise(way)])


def check_guarantee(mission):
    floor, grid = mission.floor, mission.grid
    cells = [cell for cell, is_free in enumerate(grid.free) if is_free]
    ways = {(a, b): along(grid.way(a, b)) for a in cells for b in grid.neighbours(a) if a < b}
    for cell in cells:
        assert len(grid.neighbours(cell)) <= MOST_LINKS
        assert not any(b in grid.neighbours(a) for a, b in combinations(grid.neighbours(cell), 2))
    assert max(length_of(grid.way(*link)) for link in ways) <= LONGEST_WAY
    points = np.array([grid.point(cell) for cell in cells])
    assert np.sort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)[:, 1].min() >= grid.spacing.points
    ends, samples = np.array(list(ways)), [len(way) for way in ways.values()]
    ends, everywhere = ends.repeat(samples, axis=0), np.concatenate(list(ways.values()))
    for link, way in ways.items():
        is_other = ~np.isin(ends, link).any(axis=1) & (abs(everywhere - way[0]).max(axis=1) < 3)
        others = np.concatenate([everywhere[is_other], points[~np.isin(cells, link)]])
        assert np.linalg.norm(way[:, None] - others, axis=2).min() >= grid.spacing.ways
    image = floor.occupancy
    for radius in {robot.model.radius for robot in mission.robots}:
        own = grid.for_radius(radius).free
        usable = np.concatenate([way for (a, b), way in ways.items() if own[a] and own[b]])
        xs, ys = (part / image.resolution for part in into_frame(image.origin, floor.in_metres(usable.T)))
        for dx in range(-7, 8):
            for dy in range(-7, 8):
                columns, rows = xs.astype(int) + dx, ys.astype(int) + dy
                gaps = np.hypot(*(np.maximum(abs(a - b - 0.5) - 0.5, 0) for a, b in ((xs, columns), (ys, rows))))
                assert (image.free[rows, columns] | (gaps * image.resolution > radius + 0.0299)).all()


@pytest.mark.parametrize(("seed", "models"), [(0, ["turtlebot4"]), (1, ["burger", "waffle"]), (2, ["burger"])])
def test_a_random_building_has_each_trip_that_fits_and_keeps_robots_from_walls_and_each_other(tmp_path, seed, models):
    image = read_map_server(save_building(tmp_path / "map.yaml", seed, 8, 5))
    trips = [next(random_trips(image, MODELS[model].radius + 0.05, 1, random.Random(model))) for model in models]
    mission = fitted(tmp_path, [(m, trip.start) for m, trip in zip(models, trips, strict=True)], [t[:2] for t in trips])
    for robot, task, trip in zip(mission.robots, mission.tasks, trips, strict=True):
        assert can_reach(robot, task.stops, mission.grid)
        assert math.dist(mission.floor.centre(task.goal), trip.goal) < 0.003
    check_guarantee(mission)
    assert floor_from_json(floor_to_json(mission.floor), "floor.json") == mission.floor


@pytest.mark.parametrize("first_row", range(20, 30, 2))
def test_a_door_is_passed_at_any_offset(tmp_path, first_row):
    saved_map(tmp_path, two_rooms((first_row, 9)))  # 45 cm, which leaves a TurtleBot 4 five on each side
    assert fitted(tmp_path, [("turtlebot4", (1, 1))], [((1, 1), (5, 3))]).tasks


def test_the_rows_follow_the_walls_in_the_map_frame(tmp_path):
    saved_map(
        tmp_path, np.asarray(Image.fromarray(two_rooms((30, 20)).astype(np.uint8)).rotate(-25, expand=True)), yaw=0.2
    )
    floor = fitted(tmp_path, [("burger", (1.4, 2.6))]).floor
    assert math.degrees(floor.origin[2] - 0.2) == pytest.approx(25, abs=0.5)


def test_in_a_mixed_fleet_each_model_goes_where_it_fits(tmp_path):
    saved_map(tmp_path, two_rooms((30, 8)))
    robots = [("waffle", (1, 1)), ("burger", (1, 3))]
    mission = fitted(tmp_path, robots, [((2, 2), (5, 3))])
    assert [can_reach(robot, mission.tasks[0].stops, mission.grid) for robot in mission.robots] == [False, True]
    assert mission.floor.cell_size == MODELS["waffle"].least_cell_size
    with pytest.raises(InputError, match=r"task 0: the way to its stops is too narrow for r0: a waffle needs 0\.54 m"):
        fitted(tmp_path, robots, [((2, 2), (5, 3))], only="r0")


def test_space_that_was_never_seen_is_a_wall_whatever_the_threshold(tmp_path):
    shades = two_rooms()
    shades[20:50, 59:61] = 205
    saved_map(tmp_path, shades, free_thresh=0.25)
    trip = [("burger", (1, 1))], [((1, 1), (5, 3))]
    assert fitted(tmp_path, *trip, fit="image").tasks
    with pytest.raises(InputError, match="cannot be reached"):
        fitted(tmp_path, *trip)


def test_a_plain_grid_names_the_key_where_it_would_help(tmp_path, caplog):
    saved_map(tmp_path, two_rooms((20, 9)))
    floor = fitted(tmp_path, [("burger", (1, 1))], fit="image").floor
    x, y = floor.centre(floor.grid.cell(2, 2))
    fitted(tmp_path, [("burger", (1, 1))], [((x + 0.06, y), (x + 0.06, y))], fit="image")
    assert not caplog.messages
    fitted(tmp_path, [("burger", (1, 1))], [((x, y), (x + 0.12, y))], fit="image")
    assert "which is 12 cm from" in caplog.text
    assert "add fit: building" in caplog.text
    saved_map(tmp_path, two_rooms((20, 5)))
    with pytest.raises(InputError, match=r"cannot be reached .* add fit: building"):
        fitted(tmp_path, [("burger", (1, 1))], [((1, 1), (5, 3))], fit="image")


def test_a_place_with_no_room_is_moved_with_a_warning_and_one_in_a_wall_is_refused(tmp_path, caplog):
    saved_map(tmp_path, two_rooms((30, 20)))
    mission = fitted(tmp_path, [("burger", (1, 1))], [((1, 1), (2, 0.1))])
    assert mission.floor.centre(mission.tasks[0].goal) == pytest.approx((2, 0.21), abs=0.011)
    assert "too near to a wall" in caplog.text
    with pytest.raises(InputError, match=r"\[3m, 0.5m\] has no room for a robot.*there is room at"):
        fitted(tmp_path, [("burger", (1, 1))], [((1, 1), (3, 0.5))])


def test_a_task_for_a_running_fleet_is_told_how_far_off_it_will_stop(tmp_path):
    saved_map(tmp_path, two_rooms((30, 20)))
    floor = fitted(tmp_path, [("burger", (1, 1))]).floor
    assert not far_stop_warning(from_data({"start": "1m, 1.02m", "goal": "1m, 1m"}), floor)
    warning = far_stop_warning(from_data({"start": "1m, 1m", "goal": "1m, 1m", "via": ["1.1m, 1m"]}), floor)
    assert "10 cm from [1.1m, 1m]. For an exact stop, name the place" in warning


def test_places_are_exact_wherever_the_mission_gives_them(tmp_path):
    saved_map(tmp_path, two_rooms((30, 20)))
    (tmp_path / "tasks.csv").write_text('start,goal,via\ndesk,"4.13m, 0.87m","4.9m, 2.02m > 3.87m, 3.11m"\n')
    (tmp_path / "m.yaml").write_text(
        "version: 1\nfit: building\nmap: map.yaml\nplaces: {desk: [1.07m, 2.93m]}\ntasks: tasks.csv\n"
        "robots: [{name: a, start: [0.61m, 0.58m]}]\nparking: [[2.02m, 0.77m]]\nchargers: [{at: [0.4m, 1.9m]}]\n"
    )
    mission = read_mission(tmp_path / "m.yaml")
    cells = *mission.tasks[0].stops, mission.robots[0].start, *mission.parking, mission.chargers[0].cell
    wanted = (1.07, 2.93), (4.9, 2.02), (3.87, 3.11), (4.13, 0.87), (0.61, 0.58), (2.02, 0.77), (0.4, 1.9)
    assert max(math.dist(mission.floor.centre(cell), at) for cell, at in zip(cells, wanted, strict=True)) < 0.003


def test_a_drawn_grid_keeps_its_cells_and_gets_exact_places(tmp_path):
    data = {"version": 1, "grid": ".....\n.@@@.\n.....\n.....\n", "robots": [{"name": "a", "start": [0, 0]}]}
    plain, own = mission_from_data(data, tmp_path).grid, mission_from_data(data | {"fit": "building"}, tmp_path).grid
    assert own.free == plain.free
    assert all(own.neighbours(cell) == sorted(plain.neighbours(cell)) for cell in own.links)
    mission = mission_from_data(
        data | {"fit": "building", "tasks": [{"start": [0, 0], "goal": "1.4m, 0.4m"}]}, tmp_path
    )
    assert mission.floor.centre(mission.tasks[0].goal) == pytest.approx((1.4, 0.4))


def test_a_map_with_no_room_is_refused(tmp_path):
    saved_map(tmp_path, np.pad(np.full((5, 5), 254), 3))
    with pytest.raises(InputError, match=r"map\.yaml: there is no free space 0\.31 m wide"):
        fitted(tmp_path, [("burger", (0.2, 0.2))])
