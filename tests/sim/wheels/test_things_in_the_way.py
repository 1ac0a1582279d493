"""Doors beside stations, obstacles that soon go, and work that is cut off. All places are true ones."""

import math
from dataclasses import replace

import pytest

from prism_common.model.floor import Floor
from prism_common.model.obstacles import Obstacle
from prism_common.model.robot_models import MODELS
from prism_common.model.troubles import Code, Trouble
from prism_dispatch.ending import Status
from prism_tools.report.stuck import unfinished_robots
from support import mission_of, simulate
from wheels_support import finish, fleet_of, go_on

deep = pytest.mark.deep
RACK = f"{'.' * 18} .{'@' * 16}. {'.' * 18}"


def box(x, y, size=0.3, until=math.inf):
    return Obstacle(((x, y),), size, until=until)


def having(mission, *obstacles, model="burger", cell_size=0.5):
    robots = tuple(replace(robot, model=MODELS[model]) for robot in mission.robots)
    return replace(mission, robots=robots, floor=Floor(mission.grid, cell_size), obstacles=obstacles)


def first_task_first(mission):
    return replace(mission, tasks=(replace(mission.tasks[0], priority=1), *mission.tasks[1:]))


@pytest.mark.parametrize(
    ("model", "cell_size"),
    [("burger", 0.5), *(pytest.param(name, 0.7, marks=deep) for name in ("turtlebot4", "waffle"))],
)
def test_a_station_is_served_with_a_shut_door_as_near_as_a_wall_may_be(model, cell_size):
    mission = mission_of("...@. ..... ...@.", [(0, 1)], [((0, 1), (2, 1)), ((1, 1), (0, 1))])
    door = box(3, 1, 2 * (cell_size - MODELS[model].clearance))
    fleet = fleet_of(having(mission, door, model=model, cell_size=cell_size), trace=True)
    assert (2, 1) not in [row[2:] for row in finish(fleet).trace.robots[0].blocked]


def test_a_thing_between_two_stations_blocks_neither_and_is_gone_round():
    mission = mission_of(".. ..", [(0, 0)], [((0, 0), (1, 0))])
    fleet = fleet_of(having(mission, box(0.5, 0, 0.1), cell_size=0.8))
    assert finish(fleet).costs[0] < 20


def test_a_robot_takes_no_arc_past_a_thing_that_is_clear_of_its_links():
    mission = mission_of("... @@. @@.", [(0, 0)], [((0, 0), (2, 2))])
    fleet = fleet_of(having(mission, box(1.7, 0.3, 0.06), cell_size=0.8), trace=True)
    assert finish(fleet).trace.robots[0].blocked == []


def test_a_robot_waits_for_a_new_box_if_the_way_round_is_long():
    fleet = fleet_of(having(mission_of(RACK, [(4, 0)], [((4, 0), (8, 0))]), box(6, 0, until=4)))
    go_on(fleet, 9)
    assert fleet.computers[0].planner.mesh.knowledge().hindrance == Trouble(Code.OBSTACLE, cell=(6, 0))
    assert finish(fleet).costs[0] < 22


def test_the_wait_is_short_and_is_not_made_twice_for_one_box():
    mission = mission_of(RACK, [(4, 0)], [((4, 0), (8, 0)), ((8, 0), (7, 0)), ((7, 0), (5, 0))])
    path = simulate(having(mission, box(6, 0))).paths[0]
    assert 8 <= path.count(5) <= 13
    assert path.count(7) <= 4


def test_the_robot_behind_waits_too():
    mission = mission_of(RACK, [(4, 0), (2, 0)], [((4, 0), (10, 0), 0), ((2, 0), (9, 0), 1)])
    run = simulate(having(mission, box(6, 0, until=8)))
    assert (run.ending.status, max(run.costs) < 18) == (Status.DONE, True)


THREE_DOORS = first_task_first(
    mission_of(
        f"{'.' * 45} .{'@' * 21}.{'@' * 21}. {'.' * 45}",
        [(10, 0)],
        [((12, 2), (14, 2)), ((40, 0), (30, 0)), ((3, 0), (6, 0))],
    )
)


def test_shut_doors_that_are_far_apart_hold_up_no_other_work_and_are_named():
    run = simulate(having(THREE_DOORS, box(0, 1), box(22, 1), box(44, 1)), trace=True)
    assert [record.finished is not None for record in run.tasks] == [False, True, True]
    assert run.ending.status is Status.STALLED
    assert run.ending.reason.startswith("task 0 is set aside, as r0 found no way to [12, 2] and on to [14, 2] past an")


def test_a_door_that_opens_again_is_found_open():
    run = simulate(having(THREE_DOORS, box(0, 1), box(22, 1, until=150), box(44, 1)))
    assert run.ending.status is Status.DONE


def test_the_report_names_the_obstacle_and_a_closed_cell_is_called_no_obstacle():
    lane = mission_of(".....", [(0, 0)], [((0, 0), (4, 0))])
    (stuck,) = unfinished_robots(simulate(having(lane, box(3, 0)), trace=True))
    assert stuck.why.endswith("in its way: an obstacle or a closed cell on [3, 0]")
    fleet = fleet_of(lane)
    fleet.tracker.set_closed([3], is_closed=True)
    run = fleet.run()
    assert run.ending.reason.startswith("task 0 is set aside, as r0 found no way to [0, 0] and on to [4, 0]: [3, 0] is")
    assert run.tasks[0].started is None


def test_the_station_names_the_obstacle_that_a_robot_with_its_own_dispatcher_has_found():
    lane = mission_of("......", [(1, 0)], [((5, 0), (4, 0))], radio_range="2.4m")
    fleet = fleet_of(replace(having(lane, box(3, 0)), alone_for=600.0))
    go_on(fleet, 10)
    assert "past an obstacle: [3, 0]" in fleet.dispatcher.reason


def test_a_robot_takes_a_short_way_round_at_once():
    mission = mission_of("........ .@@@@@@. ........", [(2, 0)], [((2, 0), (6, 0))])
    path = simulate(having(mission, box(4, 0))).paths[0]
    assert path.count(3) <= 3
