"""The step simulator with the real mesh."""

from dataclasses import replace

import pytest

from maze import saved_maze
from prism_bench.cases import Case
from prism_bench.measure import measure
from prism_common.formats.mission_file import read_mission
from prism_common.formats.movingai import read_map, read_scenario
from prism_common.model.events import Event
from prism_dispatch.ending import Status
from support import ROOT, SHARED, mission_of, needs_shared, simulate

DEMO = read_mission(ROOT / "config" / "demo.yaml")
HALL = ".........  " * 5


@pytest.mark.parametrize("seed", range(8))
def test_the_demo_finishes_under_loss_and_delay(seed):
    assert simulate(DEMO, loss=0.3, delay=2, seed=seed).ending.status is Status.DONE


@needs_shared
@pytest.mark.parametrize(("name", "scenario", "seed"), [("maze-32-32-2", 9, 4), ("room-64-64-8", 1, 0)])
def test_twenty_robots_finish_even_as_a_chain_of_twelve_hops(name, scenario, seed):
    case = Case(name, scenario, 20, 20, loss=0.3, delay=2, seed=seed)
    assert measure(case, SHARED / "movingai", {}).status == "done"


def test_twenty_robots_finish_in_a_maze_under_loss_and_delay(tmp_path):
    maze, scenario = saved_maze(tmp_path, 1)
    assert simulate(read_scenario(read_map(maze), scenario, 20), loss=0.3, delay=2).ending.status is Status.DONE


def test_a_lossy_run_repeats_with_its_seed():
    first, again, other = (simulate(DEMO, loss=0.3, delay=1, seed=seed).paths for seed in (1, 1, 2))
    assert first == again != other


def test_total_loss_ends_with_no_collision():
    run = simulate(DEMO, loss=1.0, steps=400)
    assert run.ending.status in (Status.DONE, Status.STALLED, Status.TIMEOUT)
    assert sum(record.finished is not None for record in run.tasks) >= 10  # Robots that never move cannot collide.


@pytest.mark.parametrize("step", [1, 4, 9])
def test_leaders_that_crash_cause_no_collision_and_the_others_work_on(step):
    events = tuple(Event(step + 3 * robot, robot, "fail") for robot in range(3))
    run = simulate(replace(DEMO, events=events), loss=0.3, delay=2)
    assert run.ending.status is Status.STALLED  # A dead robot keeps the task that it carries.
    for event in events:
        assert f"{DEMO.names[event.robot]} is out of service" in run.ending.reason
        assert len(run.paths[event.robot]) <= event.step + 1
    for task, record in zip(DEMO.tasks, run.tasks, strict=True):
        is_in_first_room = any(max(DEMO.grid.xy(end)) < 4 for end in (task.start, task.goal))  # Bodies block its doors.
        assert record.finished is not None or record.robot in range(3) or is_in_first_room


def scripted(picture, starts, tasks, *events, **options):
    return simulate(replace(mission_of(picture, starts, tasks), events=tuple(Event(*e) for e in events)), **options)


@pytest.mark.parametrize("allocator", ["lookahead", "manhattan"])
def test_a_dead_robots_task_goes_to_another_which_keeps_clear_of_its_body(allocator):
    run = scripted(HALL, [(3, 2), (0, 2)], [((8, 2), (8, 0))], (1, 0, "fail"), allocator=allocator)
    assert (run.ending.status, run.tasks[0].robot) == (Status.DONE, 1)
    assert min(run.mission.grid.manhattan(cell, run.paths[0][-1]) for cell in run.paths[1]) >= 2


def test_a_body_in_the_only_way_is_reported():
    run = scripted(".......", [(0, 0), (4, 0)], [((0, 0), (6, 0), 0)], (0, 1, "fail"))
    assert run.ending.status is Status.STALLED
    assert "r0 from" in run.ending.reason
    assert "r1 is out of service" in run.ending.reason


def test_the_way_opens_when_the_body_is_taken_away():
    run = scripted(".......", [(0, 0), (4, 0)], [((0, 0), (6, 0), 0)], (0, 1, "fail"), (20, 1, "leave"))
    assert run.ending.status is Status.DONE
    assert run.document()["robots"][1]["left"] == 20


def test_a_robot_that_dies_carrying_keeps_its_task_and_finishes_it_when_restarted():
    dead = scripted(HALL, [(0, 0), (0, 4)], [((0, 0), (8, 0))], (3, 0, "fail"))
    assert "r0 is out of service, carrying task 0" in dead.ending.reason
    back = scripted(HALL, [(0, 0), (0, 4)], [((0, 0), (8, 0))], (3, 0, "fail"), (30, 0, "join"))
    assert (back.ending.status, back.tasks[0].robot, back.tasks[0].started) == (Status.DONE, 0, 0)


def test_a_robot_that_joins_late_does_its_task():
    run = scripted(HALL, [(0, 0), (4, 0)], [((0, 0), (8, 0), 0), ((4, 1), (4, 4), 1)], (15, 1, "join"))
    assert run.ending.status is Status.DONE
    assert run.document()["robots"][1]["joined"] == 15 < run.tasks[1].started


def test_a_robot_that_can_never_be_put_down_does_not_hold_the_run_for_ever():
    run = scripted("....", [(0, 0), (1, 0)], [((2, 0), (3, 0), 1)], (5, 1, "join"))
    assert run.ending.status is Status.STALLED
    assert "no robot in service can do task 0" in run.ending.reason
