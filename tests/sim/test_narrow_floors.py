"""Dead ends, bays and breakdowns. The first lines of each mission file give its right result."""

from dataclasses import replace
from itertools import pairwise

import pytest

from case_support import check_case
from prism_common.model.events import Event
from prism_dispatch.ending import Status
from support import ROOT, mission_of, simulate

OWN = ROOT / "tests" / "cases" / "narrow"
FILES = [*sorted(OWN.glob("*.yaml")), *sorted((ROOT / "tests" / "cases" / "field").glob("*.yaml"))]
STATION = "....@@@@@  .........  ....@@@@@"


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_each_mission_gets_its_right_result(file):
    check_case(file, "steps")


@pytest.mark.parametrize("name", ["dead-beside-the-way", "dead-before-the-parking", "gone-with-the-task"])
def test_so_it_does_on_wheels(name):
    check_case(OWN / f"{name}.yaml", "seconds")


@pytest.mark.parametrize("allocator", ["lookahead", "manhattan", "ordered"])
def test_no_allocator_gives_a_task_to_a_robot_that_cannot_deliver_it(allocator):
    run = simulate(mission_of("......", [(0, 0), (4, 0)], [((3, 0), (0, 0)), ((3, 0), (5, 0))]), allocator=allocator)
    assert (run.ending.status, [task.robot for task in run.tasks]) == (Status.DONE, [0, 1])


@pytest.mark.parametrize("options", [{}, {"loss": 0.01}])
@pytest.mark.parametrize("reach", ["min", "full"])
def test_robots_queue_outside_a_station_in_a_dead_end(reach, options):
    starts = [(3, 0), (3, 2), (2, 1)]
    tasks = [(start, (8, 1), robot) for robot, start in enumerate(starts)]
    run = simulate(mission_of(STATION, starts, tasks, [(0, 0), (0, 1), (0, 2)], reach), **options)
    assert run.ending.status is Status.DONE
    for path in run.paths:
        inside = [x >= 5 for x, _ in map(run.mission.grid.xy, path)]
        assert sum(now and not before for before, now in pairwise(inside)) == 1


def test_a_row_of_parking_fills_from_its_far_end():
    tasks = [((0, 0), (1, 0), 1, 20), ((0, 2), (1, 2), 2, 30)]
    mission = mission_of(STATION, [(3, 1), (0, 0), (0, 2)], tasks, [(x, 1) for x in (6, 7, 8)])
    assert [mission.grid.xy(cell) for cell in simulate(mission).paths[0][:6]] == [(x, 1) for x in range(3, 9)]


def test_an_impossible_task_holds_up_no_other_and_its_reason_names_the_remedy():
    run = simulate(mission_of(".......", [(0, 0), (6, 0)], [((1, 0), (6, 0), 0), ((5, 0), (4, 0))]))
    assert (run.ending.status, [task.finished is None for task in run.tasks]) == (Status.UNSOLVABLE, [True, False])
    assert "task 0 is set aside" in run.ending.reason
    assert "no room to pass r1, so add a passing place" in run.ending.reason


def test_a_robot_that_is_cut_off_with_its_task_rests_and_leaves_the_rest_to_others():
    tasks = [((0, 0), (8, 1), 0), ((1, 2), (2, 2), None, 15)]
    mission = replace(mission_of(STATION, [(0, 0), (6, 1), (0, 2)], tasks), events=(Event(1, 1, "fail"),))
    run = simulate(mission)
    assert (run.ending.status, run.tasks[0].robot, run.tasks[1].robot) == (Status.STALLED, 0, 2)
    assert "restart r1 on [6, 1], or take it off the floor" in run.ending.reason
    assert run.costs[0] < 15


def test_a_robot_goes_to_look_whether_a_body_that_it_remembers_is_still_there():
    mission = mission_of("..........", [(0, 0), (6, 0)], [((1, 0), (9, 0), 0, 12), ((4, 0), (0, 0), 0)])
    run = simulate(replace(mission, events=(Event(0, 1, "fail"), Event(14, 1, "leave"))))
    assert (run.ending.status, run.tasks[0].finished) == (Status.DONE, 23)


def test_in_lock_step_robots_with_different_goals_in_a_dead_end_go_in_together():
    tasks = [((4, 1), (8, 1), 0), ((3, 1), (7, 1), 1)]
    run = simulate(mission_of(STATION, [(4, 1), (3, 1)], tasks, [(0, 0), (0, 2)], "full"))
    assert [task.finished for task in run.tasks] == [4, 4]
