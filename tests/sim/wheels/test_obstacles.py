"""What the map does not show, on the whole stack. All places are true ones."""

import math
from dataclasses import replace

import pytest

from prism_common.model.floor import Floor
from prism_common.model.motion import STOP
from prism_common.model.obstacles import Obstacle
from prism_common.model.robot_models import MODELS
from prism_common.model.troubles import Code, Trouble
from prism_dispatch.ending import Status
from prism_planner.mesh.params import MeshParams
from prism_recording.run_reader import parse_run
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from support import mission_of, simulate
from wheels_support import apply_event, base, farthest_drive, finish, fleet_of, go_on, go_until, place

HALL = mission_of("....... " * 3, [(0, 1)], [((0, 1), (6, 1), 0)])
LANE = mission_of(".......", [(0, 0)], [((0, 0), (6, 0), 0)])
WITH_LIDAR = [model for model in MODELS.values() if model.lidar is not None]


def box(x, y, size=0.3, since=0, until=math.inf):
    return Obstacle(((x, y),), size, since, until)


def having(mission, *obstacles, model=None):
    if model is not None:
        robots = tuple(replace(robot, model=model) for robot in mission.robots)
        mission = replace(mission, robots=robots, floor=Floor(mission.grid, model.least_cell_size))
    return replace(mission, obstacles=obstacles)


def known_walls(fleet, robot=0):
    return {fleet.mission.grid.xy(cell) for cell in fleet.computers[robot].planner.mesh.detours.walls}


@pytest.mark.parametrize("model", WITH_LIDAR, ids=lambda model: model.name)
def test_a_robot_goes_round_a_box_that_only_its_lidar_sees(model):
    run = finish(fleet_of(having(HALL, box(3, 1, 0.2), model=model), trace=True))
    stored = parse_run(run.as_json(), "run.json")
    assert [row[2:] for row in stored.trace.robots[0].blocked] == [(3, 1)]
    assert stored.obstacles[0].samples[0][1:] == (3, 1)


def test_the_check_sees_a_robot_with_no_lidar_drive_into_a_box():
    fleet = fleet_of(having(HALL, box(3, 1)))
    fleet.lab.robots[0].is_blind = True  # Its driver was never started.
    assert [fault.split(": ")[1] for fault in fleet.faults(fleet.run())] == ["r0 drives into a box"]


def test_a_robot_stops_for_a_small_thing_on_the_inside_of_an_arc():
    corner = mission_of("... @@. @@.", [(0, 0)], [((0, 0), (2, 2), 0)])
    fleet = fleet_of(having(corner, box(1.7, 0.3, 0.06, until=5)))
    go_on(fleet, 14)
    assert place(fleet)[0] < 1.5
    finish(fleet)


def test_a_robot_waits_for_a_person_who_crosses_and_takes_no_detour():
    fleet = fleet_of(having(HALL, Obstacle(((3, 0), (3, 2)), 0.3, since=1.5, speed=0.6)))
    run = finish(fleet)
    assert run.costs[0] > finish(fleet_of(HALL)).costs[0] + 0.5
    assert max(abs(y - 0.75) for _, _, y, _ in fleet.true_tracks[0]) < 0.05


@pytest.mark.parametrize("model", WITH_LIDAR, ids=lambda model: model.name)
def test_walls_robots_stray_beams_and_posts_stop_nobody(model):
    lanes = mission_of("....@@ ....@@ @@@...", [(0, 0), (3, 1)], [((0, 0), (5, 2), 0), ((3, 1), (0, 1), 1)])
    blind, seeing = (finish(fleet_of(having(lanes, model=model), scan_rate=rate, trace=True)) for rate in (0, 5))
    assert sum(seeing.costs) < 1.03 * sum(blind.costs)
    assert [history.blocked for history in seeing.trace.robots] == [[], []]


def test_a_scan_that_falls_silent_stops_the_robot_and_it_says_so():
    fleet = fleet_of(HALL, scan_rate=5)
    go_until(fleet, lambda: place(fleet)[0] > 1.5)
    apply_event(fleet, "blind", 0)
    assert go_until(fleet, lambda: base(fleet).command == STOP) < 1
    assert farthest_drive(fleet, 5) < 0.04
    assert fleet.computers[0].planner.trouble(fleet.now) == Trouble(Code.SILENT_LIDAR)
    apply_event(fleet, "heal", 0)
    finish(fleet)


@pytest.mark.parametrize("hazard", [Code.BUMP, Code.CLIFF, Code.LIFT])
def test_a_hazard_stops_the_robot_and_after_a_bump_or_a_cliff_it_goes_round(hazard):
    fleet = fleet_of(HALL)
    go_until(fleet, lambda: place(fleet)[0] > 2.3)
    fleet.computers[0].controller.feel(hazard, fleet.now)
    assert go_until(fleet, lambda: base(fleet).command == STOP) < 0.15
    assert farthest_drive(fleet, 0.8) < 0.04
    fleet.computers[0].controller.feel(None, fleet.now)
    finish(fleet)
    has_detoured = max(abs(y - 0.75) for _, _, y, _ in fleet.true_tracks[0]) > 0.4
    assert has_detoured == (hazard != Code.LIFT)


@pytest.mark.parametrize("is_shared", [True, False])
def test_a_robot_that_meets_the_finder_takes_the_other_door_without_going_to_look(is_shared):
    def tuning(params, *_):
        return replace(params, share_obstacles=is_shared) if isinstance(params, MeshParams) else params

    rooms = mission_of("...... ....@. ....@. ......", [(3, 1), (1, 0)], [((1, 0), (5, 0), 1, 2)])
    fleet = VirtualFleet(having(rooms, box(4, 0)), Options(clock="seconds", trace=True), tuning=tuning)
    learnt = finish(fleet).trace.robots[1].blocked[0]
    assert (learnt[2:], learnt.time < 6) == ((4, 0), is_shared)  # It sets out at 6 s.


def test_news_of_an_obstacle_travels_only_by_radio():
    floor = mission_of("............ " * 2, [(1, 0), (11, 1)], [((1, 0), (10, 0), 0, 2)])
    fleet = fleet_of(having(floor, box(0, 0)))
    go_on(fleet, 5)
    assert (known_walls(fleet, 0), known_walls(fleet, 1)) == ({(0, 0)}, set())
    go_until(fleet, lambda: known_walls(fleet, 1) == {(0, 0)})
    assert math.dist(place(fleet, 0), place(fleet, 1)) <= 2.5


def test_work_that_is_cut_off_waits_with_its_reason_until_the_way_is_seen_free():
    fleet = fleet_of(having(LANE, box(3, 0, until=8)))
    go_on(fleet, 20)
    assert fleet.computers[0].planner.trouble(fleet.now) == Trouble(Code.CUT_OFF_BY_OBSTACLE, cell=(3, 0))
    assert finish(fleet).costs[0] < 24 + 3 + 13


def test_a_door_that_is_out_of_sight_is_looked_at_again():
    floor = mission_of("......... @@@@@@.@@", [(5, 0)], [((5, 0), (0, 0), 0), ((0, 0), (6, 1), 0, 6)])
    fleet = fleet_of(having(floor, box(6, 0, until=4)))
    go_on(fleet, 40)
    assert (known_walls(fleet), round(place(fleet)[0])) == ({(6, 0)}, 0)
    finish(fleet)


def test_cells_that_are_closed_by_hand_are_gone_round_and_stay_closed_across_a_restart():
    fleet, cell = fleet_of(HALL), HALL.grid.cell
    fleet.tracker.set_closed([cell(3, y) for y in range(3)], is_closed=True)
    go_on(fleet, 4)
    apply_event(fleet, "crash", node="tracker")
    go_on(fleet, 20)
    assert place(fleet)[0] < 2.3
    assert fleet.computers[0].planner.trouble(fleet.now) == Trouble(Code.CUT_OFF_BY_CLOSED_CELL, cell=(3, 1))
    fleet.tracker.set_closed([cell(3, 0)], is_closed=False)
    assert go_until(fleet, lambda: place(fleet)[0] > 3) < 14
    assert place(fleet)[1] < 0.3
    finish(fleet)


@pytest.mark.parametrize("fault", ["mute", "hide"])
def test_odometry_bridges_missing_poses_up_to_its_limit(fault):
    fleet = fleet_of(LANE, odometry_rate=20)
    go_until(fleet, lambda: place(fleet)[0] > 1)
    apply_event(fleet, fault, 0)
    assert farthest_drive(fleet, 1.2) > 0.24
    apply_event(fleet, "heal", 0)
    assert farthest_drive(fleet, 1) > 0.18
    apply_event(fleet, fault, 0)
    assert 0.38 < farthest_drive(fleet, 10) < 0.5
    apply_event(fleet, "heal", 0)
    finish(fleet)


@pytest.mark.parametrize("conditions", [{"pose_rate": 1, "pose_noise": 0.02}, {"pose_drift": 0.02, "pose_noise": 0}])
def test_with_odometry_slow_poses_and_a_localizers_poses_will_do(conditions):
    corners = mission_of("....@@ @@@.@@ @@@...", [(0, 0)], [((0, 0), (5, 2), 0)])
    assert finish(fleet_of(corners, odometry_rate=20, slip=0.05, **conditions)).costs[0] < 1.2 * 3.5 / 0.211


def test_odometry_does_not_hide_a_pose_that_is_stuck():
    fleet = fleet_of(LANE, odometry_rate=20, pose_noise=0.01)
    go_until(fleet, lambda: place(fleet)[0] > 1)
    apply_event(fleet, "stick", 0)
    assert farthest_drive(fleet, 15) < 0.3


def test_a_robot_may_start_on_exactly_the_origin():
    fleet = fleet_of(replace(LANE, floor=Floor(LANE.grid, 0.5, (-0.25, -0.25, 0))), pose_noise=0)
    assert base(fleet).pose == (0, 0, 0)
    finish(fleet)


def test_the_step_simulator_senses_boxes_and_people_too():
    person = Obstacle(((5, 0), (5, 2)), 0.3, since=4, speed=0.8)
    run = simulate(having(HALL, box(3, 1), person), trace=True)
    assert (run.ending.status, HALL.grid.cell(3, 1) in run.paths[0]) == (Status.DONE, False)
    assert [row[2:] for row in run.trace.robots[0].blocked] == [(3, 1)]
    assert "[3, 0] is blocked or closed" in simulate(having(LANE, box(3, 0))).ending.reason
