"""Each kind of fault, on the whole stack. All places are true ones."""

import math
from dataclasses import replace

import pytest

from prism_bench.fault_script import Scenario
from prism_bench.faults import violations
from prism_bench.motion_scenarios import motion_scenario
from prism_common.model.errors import InputError
from prism_common.model.events import Event
from prism_common.model.floor import Floor
from prism_common.model.motion import STOP
from prism_common.model.troubles import describe
from prism_dispatch.ending import Ending, Status
from prism_planner import robot_planner
from support import mission_of
from wheels_support import apply_event, base, farthest_drive, finish, fleet_of, go_on, go_until, place

HALL = "........ " * 4
ALONE = mission_of(HALL, [(0, 1)], [((0, 1), (7, 1), 0)])
PAIR = mission_of(HALL, [(0, 1), (0, 3)], [((0, 1), (7, 1), 0), ((0, 3), (7, 3), 1)])
HEAD_ON = mission_of(HALL, [(0, 1), (7, 1)], [((0, 1), (6, 1), 0), ((7, 1), (1, 1), 1)])


def under_way(mission, **options):
    fleet = fleet_of(mission, **options)
    go_until(fleet, lambda: place(fleet)[0] > 1.5)
    return fleet


@pytest.mark.parametrize("fault", ["stick", "freeze", "stall", "mistake", "hide", "mute"])
def test_a_robot_whose_pose_does_not_follow_it_stops_and_stays_stopped_until_that_heals(fault):
    fleet = under_way(mission_of(HALL, [(0, 1), (4, 3)], [((0, 1), (7, 1), 0)]))
    start = base(fleet).pose[:2]
    apply_event(fleet, fault, 0, other=1 if fault == "mistake" else None)
    assert go_until(fleet, lambda: base(fleet).command == STOP) <= 1.5
    go_on(fleet, 0.5)
    assert math.dist(start, base(fleet).pose[:2]) <= 0.3
    assert farthest_drive(fleet, 30) < 0.005
    assert not fleet.computers[0].planner.mesh.is_in_service
    apply_event(fleet, "heal", 0)
    finish(fleet)


def test_a_robot_that_is_never_seen_is_a_body_on_its_start_until_it_is_removed():
    corridor = mission_of("........", [(0, 0), (4, 0)], [((0, 0), (7, 0), 0)])
    fleet = fleet_of(corridor, Event(0, 1, "mute"))
    go_on(fleet, 50)
    assert place(fleet)[0] < 3.1
    base(fleet, 1).put_down((-5, -5))  # unseen
    assert farthest_drive(fleet, 5) < 0.005
    fleet.tracker.remove("r1", fleet.now)
    go_until(fleet, lambda: place(fleet)[0] > 6.9, 200)


def test_a_robot_that_is_lost_stays_a_body_where_it_was_last_seen_across_a_restart():
    fleet = fleet_of(mission_of(HALL, [(0, 1), (4, 3)], [((0, 1), (7, 1), 0, 4), ((4, 3), (4, 1), 1)]))
    go_until(fleet, lambda: place(fleet, 1)[1] < 1.02)
    apply_event(fleet, "fail", 1)
    apply_event(fleet, "crash", node="station")
    finish(fleet)


@pytest.mark.parametrize("node", ["station", "tracker", "dispatcher"])
def test_a_stop_lasts_across_a_restart_until_it_is_resumed(node):
    fleet = under_way(ALONE)
    apply_event(fleet, "stop")
    go_on(fleet, 1)
    apply_event(fleet, "crash", node=node)
    assert farthest_drive(fleet, 10) == 0
    apply_event(fleet, "crash", 0, node="computer")
    fleet.begin_new_run()
    assert farthest_drive(fleet, 30) == 0
    apply_event(fleet, "resume")
    go_until(fleet, lambda: base(fleet).command.forward > 0)


def test_a_fleet_can_be_stopped_before_it_begins():
    fleet = fleet_of(ALONE, Event(0, None, "stop"), Event(3, None, "resume"))
    assert farthest_drive(fleet, 9) == 0
    finish(fleet)


def test_robots_that_are_still_up_do_not_drive_on_the_orders_of_an_abandoned_run():
    fleet = under_way(PAIR)
    apply_event(fleet, "mute", 1)  # The new run waits for this robot.
    fleet.begin_new_run()
    go_on(fleet, 1.2)
    assert farthest_drive(fleet, 15) == 0
    assert fleet.dispatcher.status == ""
    assert "waiting for r1" in fleet.dispatcher.trouble()
    apply_event(fleet, "heal", 1)
    run = finish(fleet)
    assert run.tasks[0].started > 3  # It went back to the task's start.


def test_half_a_second_of_delay_costs_little():
    prompt, late = (finish(fleet_of(HEAD_ON, pose_delay=delay, command_delay=delay)) for delay in (0, 0.25))
    assert sum(late.costs) < 1.15 * sum(prompt.costs)


def test_with_more_delay_a_robot_stops_and_says_why():
    fleet = fleet_of(ALONE, pose_delay=0.5, command_delay=0.5)
    assert farthest_drive(fleet, 8) < 0.5
    assert farthest_drive(fleet, 25) < 0.005
    assert "s late in all, and it can work with 0.5 s" in describe(fleet.computers[0].controller.trouble)


@pytest.mark.parametrize("rate", [5, 10])
def test_noisy_poses_leave_a_resting_robot_still_and_the_costs_true(rate):
    mission = mission_of(HALL, [(0, 1), (4, 3)], [((0, 1), (7, 1), 0)])
    fleet = fleet_of(mission, pose_rate=rate, pose_noise=0.025)
    run = finish(fleet)
    assert {sample[1:] for sample in fleet.true_tracks[1]} == {fleet.true_tracks[1][0][1:]}
    assert run.costs == [pytest.approx(run.tasks[0].finished, abs=1.5), 0]
    assert run.costs[0] < 1.2 * 3.5 / 0.211


def test_cells_that_are_too_small_for_the_noise_are_refused():
    small = replace(ALONE, floor=Floor(ALONE.grid, 0.3))
    with pytest.raises(InputError, match=r"too noisy for cells of 0\.3 m: a burger would need 0\.4 m"):
        fleet_of(small, pose_noise=0.025)


def test_a_robot_that_is_lifted_away_one_cell_short_has_not_delivered():
    fleet = fleet_of(ALONE)
    go_until(fleet, lambda: place(fleet)[0] > 6.1)
    apply_event(fleet, "stall", 0)
    go_on(fleet, 5)
    apply_event(fleet, "carry", 0, to=(2, 3))
    apply_event(fleet, "heal", 0)
    go_on(fleet, 8)
    assert fleet.board.records[0].finished is None
    finish(fleet)


@pytest.mark.parametrize("fault", ["deaf", "unheard"])
def test_a_link_that_works_one_way_holds_nobody_up(fault):
    mission = mission_of(HALL, [(0, 3), (0, 1), (1, 0)], [((0, 1), (7, 1), 1), ((1, 0), (7, 0), 2)])
    fleet = fleet_of(mission)
    go_until(fleet, lambda: fleet.time > 0)
    apply_event(fleet, fault, 0)
    assert max(finish(fleet).costs) < 25


@pytest.mark.parametrize("to", [(3, 1), (2.5, 1), (3.4, 1.4), (2.6, 0.6)])
def test_a_robot_that_is_put_down_near_another_never_holds_a_cell_of_that_one(to):
    fleet = under_way(PAIR)
    apply_event(fleet, "stop")
    go_on(fleet, 1.5)
    apply_event(fleet, "carry", 1, to=to)
    apply_event(fleet, "resume")
    while fleet.board.finished < 2:
        fleet.tick()
        held = [cell for computer in fleet.computers for cell in computer.planner.mesh.right_of_way.held]
        assert len(held) == len(set(held))
        assert fleet.time < 90
    finish(fleet)


@pytest.mark.parametrize("node", ["computer", "controller"])
def test_a_base_gets_zero_when_its_processes_are_killed(node):
    fleet = under_way(ALONE)
    apply_event(fleet, "crash", 0, node=node, down=3)
    assert go_until(fleet, lambda: base(fleet).command == STOP) < (0.7 if node == "computer" else 0.4)
    finish(fleet)


def test_a_solver_that_raises_costs_only_time(monkeypatch):
    plan_network, calls = robot_planner.plan_network, []

    def failing_at_first(reports, *rest):
        calls.append(reports)
        if len(reports) > 1 and sum(len(each) > 1 for each in calls) == 1:
            raise MemoryError
        return plan_network(reports, *rest)

    monkeypatch.setattr(robot_planner, "plan_network", failing_at_first)
    finish(fleet_of(HEAD_ON))
    assert sum(len(each) > 1 for each in calls) > 1


def test_a_silent_robot_blocks_only_the_cell_that_it_covers():
    mission = mission_of("....... .......", [(0, 0), (3, 0)], [((0, 0), (6, 0), 0)])
    fleet = fleet_of(mission)
    go_until(fleet, lambda: fleet.time > 0)
    apply_event(fleet, "crash", 1, node="computer", down=1000)
    finish(fleet)


def test_the_watch_sees_a_robot_that_moves_while_the_fleet_is_stopped(monkeypatch):
    fleet = under_way(ALONE)
    monkeypatch.setattr(fleet.computers[0].controller, "command", lambda _: base(fleet).command)
    apply_event(fleet, "stop")
    go_on(fleet, 2)
    run = fleet.record(Ending(Status.INTERRUPTED))
    assert any("r0 moves while the fleet is stopped" in fault for fault in fleet.faults(run))


ONCE_FAILED = 1971, 2001, 2754, 2855, 3613
MORE_SEEDS = [pytest.param(seed, marks=pytest.mark.deep) for seed in range(6, 16)]


@pytest.mark.parametrize("seed", [*range(6), *MORE_SEEDS, *ONCE_FAILED])
def test_random_faults(seed):
    assert violations(Scenario(*motion_scenario(seed))) == []
