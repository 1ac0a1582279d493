"""Door posts and boxes on a floor that is fitted to its building. All places are true ones."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from map_support import FLOOR, WALL, saved_map
from prism_common.formats.mission_file import read_mission
from prism_common.model.geometry import distance_between
from prism_common.model.robot_models import MODELS
from prism_common.model.troubles import Code
from prism_dispatch.ending import Status
from prism_sim.wheels.lab import Lab
from support import simulate
from wheels_support import finish, fleet_of

TURN = complex(math.cos(math.radians(25)), math.sin(math.radians(25)))
PIXEL = 0.02
DOOR = -0.63j  # Places are along the building and across it, in metres.


def metres(place):
    return [f"{part:.3f}m" for part in ((place * TURN).real, (place * TURN).imag)]


def rooms(folder, *boxes, model="burger", has_second_door=False, goal=1.2 - 0.9j):
    """Two slanted rooms, with a door that leaves the robot 5 cm on each side."""
    y, x = (np.mgrid[300:0:-1, 0:300] + np.array([-0.5, 0.5])[:, None, None]) * PIXEL - 3
    along, across = ((x + 1j * y) / TURN).real, ((x + 1j * y) / TURN).imag
    is_door = abs(across - DOOR.imag) < MODELS[model].radius + 0.05 + PIXEL * (TURN.real + TURN.imag) / 2
    is_door |= has_second_door & (abs(across - 0.6) < 0.4)
    is_floor = (abs(along) < 2.5) & (abs(across) < 1.5) & ((abs(along) > 0.06) | is_door)
    saved_map(folder, np.where(is_floor, FLOOR, WALL), origin=[-3, -3, 0], resolution=PIXEL)
    start = metres(-1.8 - 0.2j)
    mission = {
        "version": 1,
        "map": "lab.yaml",
        "fit": "building",
        "robots": [{"name": "a", "start": start, "model": model}],
        "tasks": [{"start": start, "goal": metres(goal)}],
        "obstacles": [{**box, "at": metres(box["at"])} for box in boxes],
    }
    (folder / "mission.yaml").write_text(json.dumps(mission))
    return read_mission(folder / "mission.yaml")


@pytest.mark.parametrize("model", ["burger", pytest.param("turtlebot4", marks=pytest.mark.deep)])
def test_a_robot_whose_pose_is_off_takes_no_door_post_for_an_obstacle(tmp_path, monkeypatch, model):
    error = 0.03j * TURN

    def displaced(lab, now, seconds, advance=Lab.advance):
        return [
            (robot, (time, pose._replace(x=pose.x + error.real, y=pose.y + error.imag)))
            for robot, (time, pose) in advance(lab, now, seconds)
        ]

    monkeypatch.setattr(Lab, "advance", displaced)
    run = finish(fleet_of(rooms(tmp_path, model=model), scan_rate=5, trace=True))
    assert (run.trace.robots[0].blocked, run.costs[0] < 24) == ([], True)


def test_a_box_lies_exactly_where_the_mission_says_and_a_robot_takes_the_other_door(tmp_path):
    mission = rooms(tmp_path, {"at": DOOR, "size": 0.15}, has_second_door=True)
    place = mission.floor.in_metres(mission.obstacles[0].points[0])
    assert complex(*place) == pytest.approx(DOOR * TURN, abs=0.001)
    assert finish(fleet_of(mission, trace=True)).trace.robots[0].blocked


def test_a_robot_names_the_box_in_its_only_door_and_sees_it_go(tmp_path):
    run = finish(fleet_of(rooms(tmp_path, {"at": DOOR, "size": 0.15, "until": 5}), trace=True))
    history = run.trace.robots[0]
    assert Code.CUT_OFF_BY_OBSTACLE in map(history.code_of, history.hindrances)
    assert run.costs[0] < 30


@pytest.mark.parametrize("since", [0, 0.5])
def test_a_thing_on_a_short_cut_holds_no_robot_for_long(tmp_path, since):
    mission = rooms(tmp_path, {"at": -1.3 + 0.3j, "size": 0.05}, goal=-0.6 + 1j)
    free = fleet_of(replace(mission, obstacles=()))
    finish(free)
    grid, floor = mission.grid, mission.floor
    ways = [grid.way(cell, other) for cell in grid.links for other in grid.neighbours(cell)]
    driven = [floor.in_cells(sample[1:3]) for sample in free.true_tracks[0]]
    aside, place = max((min(distance_between((own,), way) for way in ways), own) for own in driven)
    assert aside * floor.cell_size > MODELS["burger"].radius + 0.05
    thing = replace(mission.obstacles[0], points=(place,), since=since)
    fleet = fleet_of(replace(mission, obstacles=(thing,)))
    run = finish(fleet)
    assert run.obstacles[0].samples[0][0] < 3 * since + 0.5
    assert run.costs[0] < 30


def test_the_step_clock_drives_through_no_box_that_lies_between_two_points(tmp_path):
    mission = rooms(tmp_path, {"at": DOOR, "size": 0.05})
    box, grid = mission.obstacles[0], mission.grid
    assert not any(box.shape(0.5).covers(box.points[0], grid.point(cell)) for cell in grid.links)
    ending = simulate(mission).ending
    assert (ending.status, "past an obstacle" in ending.reason) == (Status.STALLED, True)
