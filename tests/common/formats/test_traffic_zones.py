"""Keep-out, one-way and speed zones, as data on the grid."""

import math
import random
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import yaml

from map_support import FLOOR, WALL, saved_map
from prism_common.formats.floor_json import floor_from_json, floor_to_json
from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_common.formats.places import locate
from prism_common.model.errors import InputError
from prism_common.model.radio import Radio, RadioSettings
from prism_common.model.wall_map import wall_map
from prism_common.ros.stops import task_of

OPEN = "......\n" * 4
RING = "......\n.@@@@.\n......"


def read(grid, *zones, folder=Path(), models=("burger",), **keys):
    robots = [{"name": f"r{n}", "start": [0, n], "model": model} for n, model in enumerate(models)]
    return mission_from_data({"version": 1, "grid": grid, "robots": robots, "zones": zones} | keys, folder)


def metres(*points):
    return [[f"{x:.4f}m", f"{y:.4f}m"] for x, y in points]


def picture(grid):
    return " ".join(grid.rows())


def mask_in(folder, pixels, **keys):
    (folder / "mask").mkdir()
    return str(saved_map(folder / "mask", pixels, **keys))


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        ([[2, 1], [3, 1]], "...... ..@@.. ...... ......"),
        (metres((1.15, 1.15), (1.35, 1.35)), "...... ..@... ...... ......"),
        (metres((1.15, 1.15), (1.65, 1.35)), "...... ..@@.. ...... ......"),  # The centre is outside, the body not.
        (metres((1.48, 0.6), (1.49, 2)), "..@... ..@... ..@... ......"),  # a strip between two columns
    ],
)
def test_a_keep_out_area_closes_the_cells_from_which_a_body_would_enter_it(area, expected):
    assert picture(read(OPEN, {"area": area, "keep_out": True}).grid) == expected


def test_a_robot_does_not_turn_on_an_arc_that_would_cut_into_a_keep_out_area():
    floor = read(OPEN, {"area": metres((1.41, 1.41), (3, 2)), "keep_out": True}).floor
    assert floor.grid.is_free(2, 1)
    assert floor.corner_radius((2, 0), (2, 1), (3, 1)) == 0
    assert floor.corner_radius((2, 0), (2, 1), (1, 1)) == 0.5


def test_a_small_robot_may_use_a_gap_between_zones_that_a_large_one_may_not():
    zones = [{"area": metres((1.4, low), (1.6, high)), "keep_out": True} for low, high in ((0, 0.7), (1.1, 3))]
    keys = {"models": ("burger", "waffle"), "cell_size": 0.6}
    assert read(OPEN, *zones, tasks=[{"start": [0, 0], "goal": [5, 0]}], **keys).tasks
    with pytest.raises(InputError, match=r"too narrow for r1.*keep out of zones\[0\], zones\[1\]"):
        read(OPEN, *zones, tasks=[{"start": [0, 0], "goal": [5, 0], "robot": "r1"}], **keys)


def test_a_keep_out_area_is_no_wall_to_a_sensor_or_a_radio():
    floor = read(OPEN, {"area": [[2, 0], [3, 2]], "keep_out": True}).floor
    assert wall_map(floor).free.all()
    assert Radio(floor, RadioSettings("los", "full"), 2).in_range((0, 0), (5, 0))


@pytest.mark.parametrize(
    ("heading", "yaw", "allowed"),
    [
        ("0deg", 0, "ENS"),
        (3.14, 0, "WNS"),
        ("45deg", 0, "EN"),
        ("-80deg", 0, "EWS"),
        ("90deg", math.pi / 2, "ENS"),  # The heading is in the map frame.
    ],
)
def test_no_move_into_or_out_of_a_one_way_zone_goes_against_it(heading, yaw, allowed):
    grid = read(OPEN, {"area": [[2, 1], [2, 1]], "one_way": heading}, origin=[0, 0, yaw]).grid
    cell, steps = grid.cell(2, 1), {"E": 1, "W": -1, "N": -6, "S": 6}
    assert {name for name, step in steps.items() if cell + step in grid.exits(cell)} == set(allowed)
    assert {name for name, step in steps.items() if cell in grid.exits(cell - step)} == set(allowed)
    assert len(grid.barred) == 2 * (4 - len(allowed))


def test_a_thin_strip_bars_and_slows_the_moves_across_it():
    grid = read(RING, {"area": metres((1.4, 1), (1.41, 1.5)), "one_way": "0deg", "speed": 0.1}).grid
    assert (grid.barred, grid.speeds) == ({(3, 2)}, {2: 0.1})


def test_the_lowest_speed_wins():
    zones = [{"area": [[x, 0], [x + 1, 0]], "speed": speed} for x, speed in ((1, 0.2), (2, 0.1), (3, 0.15))]
    assert read(OPEN, *zones).grid.speeds == {1: 0.2, 2: 0.1, 3: 0.1, 4: 0.15}


@pytest.mark.parametrize(
    "keys",
    [
        {"tasks": [{"start": [0, 0], "goal": [5, 0]}]},
        {"tasks": [{"start": [0, 0], "via": metres((2.75, 0.25)), "goal": [1, 0]}]},
        {"places": {"lab": [5, 0]}},
        {"parking": [[5, 0]]},
        {"chargers": [[5, 0]]},
    ],
)
@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ({"area": [[3, 0], [3, 0]], "one_way": "0deg"}, "one-way rule of {}: a robot could not drive back"),
        ({"area": [[3, 0], [3, 0]], "one_way": "180deg"}, "one-way rule of {}: a robot could"),
        ({"area": [[5, 0], [5, 0]], "keep_out": True}, "is in {}, a keep-out area"),
    ],
)
def test_a_place_that_a_zone_closes_is_refused_with_the_names_of_both(keys, rule, cause):
    with pytest.raises(InputError) as error:
        read("......", {"area": [[0, 0], [0, 0]], "speed": 1}, rule | {"name": "door"}, **keys)
    assert cause.format("zones[1] ('door')") in str(error.value)
    assert "[5, 0]" in str(error.value) or "[2.75" in str(error.value)


@pytest.mark.parametrize("fit", ["image", "building"])
def test_a_place_that_marks_out_a_zone_may_lie_in_it(fit):
    mission = read(OPEN, {"area": ["a", "B"], "keep_out": True}, places={"a": [2, 0], "b": [3, 1]}, fit=fit)
    assert picture(mission.grid) == "..@@.. ..@@.. ...... ......"


def test_a_running_fleet_names_the_zone_too():
    floor = floor_from_json(floor_to_json(read(OPEN, {"area": [[2, 0], [3, 1]], "keep_out": True}).floor), "floor")
    with pytest.raises(InputError, match=r"\[2, 1\] is in zones\[0\]"):
        locate("2,1", floor)
    stop = type("Stop", (), {"cell": (2, 1)})
    with pytest.raises(ValueError, match=r"the start \[2, 1\] is in zones\[0\]"):
        task_of([stop, stop], 0, floor)


def reached(cell, onward):
    found = [cell]
    for here in found:
        found += [other for other in onward(here) if other not in found]
    return set(found)


def gap(point, box):
    (left, bottom), (right, top) = box
    return math.hypot(max(0, left - point[0], point[0] - right), max(0, bottom - point[1], point[1] - top))


def check_rules(mission, boxes):
    for radius in {robot.model.radius for robot in mission.robots}:
        grid = mission.grid.for_radius(radius)
        cells = [cell for cell, is_free in enumerate(grid.free) if is_free]
        for first in {grid.regions[cell] for cell in cells}:
            entries = lambda cell, grid=grid: [own for own in grid.neighbours(cell) if cell in grid.exits(own)]  # noqa: E731
            assert reached(first, grid.exits) == reached(first, entries) == set(grid.outwards_from(first))
        for cell in cells:
            for other in grid.neighbours(cell):
                for ends in pairwise(map(mission.floor.in_metres, grid.way(cell, other))):
                    assert all(gap(point, box) >= radius for point in np.linspace(*ends, 5) for box in boxes)


@pytest.mark.parametrize("fit", ["image", "building"])
def test_each_size_of_robot_keeps_out_and_can_drive_back(fit):
    checked = 0
    for rng in map(random.Random, range(16)):
        corners = [(rng.uniform(1, 3.5), rng.uniform(0, 3)) for _ in range(4)]
        boxes = [((x, y), (x + rng.choice((0.01, 0.7)), y + rng.choice((0.01, 1.1)))) for x, y in corners]
        zones = [{"area": metres(*box), "keep_out": True} for box in boxes[:2]]
        zones += [{"area": metres(*box), "one_way": rng.uniform(-3, 3)} for box in boxes[2:]]
        rows = "\n".join(".." + "".join(rng.choices(".@", (5, 1), k=5)) for _ in range(5))
        try:
            mission = read(rows, *zones, models=("burger", "waffle"), cell_size=0.6, origin=[0, 0, 0.2], fit=fit)
        except InputError:
            continue
        check_rules(mission, boxes[:2])
        assert floor_from_json(floor_to_json(mission.floor), "floor") == mission.floor
        checked += 1
    assert checked > 10


def test_on_a_fitted_floor_the_drivers_see_a_keep_out_area_in_the_walls():
    floor = read(OPEN, {"area": metres((1.3, 0.6), (1.31, 2)), "keep_out": True}, fit="building").floor
    line = floor.in_cells((0.5, 1)), floor.in_cells((2.5, 1))
    assert (floor.grid.walls.clearance(*line, 0.4), floor.bare.grid.walls.clearance(*line, 0.4)) == (0, 0.4)


def test_a_fitted_floor_passes_a_gap_between_keep_out_areas_that_the_lattice_misses():
    zones = [{"area": metres((1.2, low), (1.8, high)), "keep_out": True} for low, high in ((0, 0.8), (1.2, 2))]
    tasks = [{"start": [0, 0], "goal": [5, 0]}]
    with pytest.raises(InputError, match=r"cannot be reached.*keep out of zones\[0\]"):
        read(OPEN, *zones, tasks=tasks)
    mission = read(OPEN, *zones, tasks=tasks, fit="building")
    check_rules(mission, [((1.2, 0), (1.8, 0.8)), ((1.2, 1.2), (1.8, 2))])
    assert all(mission.grid.cell_at(mission.grid.point(cell)) == cell for cell in mission.grid.links)


@pytest.mark.parametrize("place", [[2, 0], *metres((1.3, 1.7))])
def test_a_fitted_floor_has_no_cell_in_a_keep_out_area_and_still_names_it(place):
    with pytest.raises(InputError, match=r"places.a: .* is in zones\[0\], a keep-out area"):
        read(OPEN, {"area": [[2, 0], [3, 1]], "keep_out": True}, places={"a": place}, fit="building")


def test_a_mask_has_a_frame_of_its_own_and_is_one_of_the_mission_s_files(tmp_path, caplog):
    pixels = np.full((10, 20), FLOOR)
    pixels[2:4, 2:14], pixels[8, :] = WALL, 150
    mask = mask_in(tmp_path, pixels, origin=[1.6, 0.1, math.pi / 2], mode="scale")
    mission = read(OPEN, {"mask": mask, "keep_out": True})
    assert picture(mission.grid) == "...... ...... ..@... ..@..."
    assert [file.name for file in mission.files] == ["lab.yaml", "lab.pgm"]
    assert "greys are costs" in caplog.text


@pytest.mark.parametrize(
    ("speed", "expected"),
    [
        (0.1, {1: 0.1, 2: 0.1, 3: 0.1}),
        ({"base": "100%", "multiplier": "-1%"}, {1: 0.169, 2: 0.084}),  # As in Nav2, 0 % is no limit.
        ({"base": 0, "multiplier": 0.002}, {1: 0.05, 2: 0.12, 3: 0.2}),
    ],
)
def test_a_speed_mask_is_graded_as_in_nav2(tmp_path, speed, expected):
    keys = {"mode": "scale", "free_thresh": 0, "occupied_thresh": 1, "resolution": 0.5}
    mask = mask_in(tmp_path, [[255, 204, 102, 0]], **keys)
    assert read("......", {"mask": mask, "speed": speed}).grid.speeds == expected


def test_a_node_that_is_handed_its_floor_needs_no_mask(tmp_path):
    pixels = np.full((40, 60), FLOOR)
    saved_map(tmp_path, pixels)
    pixels[:25, 30] = WALL
    robots, zones = [{"name": "a", "start": [0, 0]}], [{"mask": mask_in(tmp_path, pixels), "keep_out": True}]
    (file := tmp_path / "m.yaml").write_text(
        yaml.dump({"version": 1, "map": "lab.yaml", "robots": robots, "zones": zones})
    )
    floor = read_mission(file).floor
    Path(zones[0]["mask"]).unlink()
    handed = read_mission(file, build_floor=lambda _: floor_from_json(floor_to_json(floor), "floor")).floor
    assert floor.bare != floor == handed
    assert (handed.zones, handed.tight_corners) == (floor.zones, floor.tight_corners)


@pytest.mark.parametrize(
    ("zone", "cause"),
    [
        ({"keep_out": True}, "give either 'area'"),
        ({"area": [[1, 1], [2, 2]]}, "has no rule"),
        ({"area": [[1, 1], [2, 2]], "speed": 0.01}, "at least 0.05 m/s"),
        ({"area": [[1, 1], [2, 2]], "speed": {"base": 1, "multiplier": 1}}, "are for a mask"),
        ({"area": [[1, 1], [2, 2]], "one_way": 180}, "write 180deg"),
        ({"area": metres((9, 9), (10, 10)), "keep_out": True}, "lies outside the map"),
        ({"mask": "none.yaml", "keep_out": True}, r"zones\[0\].mask: none.yaml"),
        ({"mask": "mask.pgm", "keep_out": True}, "is an image"),
        ({"mask": "mask.yaml", "speed": {"base": "100%", "multiplier": -1}}, "both in m/s"),
    ],
)
def test_a_wrong_zone_is_refused(zone, cause):
    with pytest.raises(InputError, match=cause):
        read(OPEN, zone)
