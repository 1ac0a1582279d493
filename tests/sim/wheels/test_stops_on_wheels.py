"""Stops, pauses, batteries and docks, with the whole stack on the virtual clock."""

import math
from pathlib import Path

import pytest

from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_planner.docking import Docking, DockRequest, DockState
from support import ROOT
from wheels_support import apply_event, base, farthest_drive, finish, fleet_of, go_on, go_until


def fleet_with(robots, tasks, grid=".....\n.....", **keys):
    robots = [{"name": f"r{number}", **robot} for number, robot in enumerate(robots)]
    return fleet_of(mission_from_data({"version": 1, "grid": grid, "robots": robots, "tasks": tasks, **keys}, Path()))


def state(fleet, robot=0):
    return fleet.dispatcher and fleet.dispatcher.robot_states()[robot].state


def test_the_example_shows_each_state_and_ends_well():
    fleet, states = fleet_of(read_mission(ROOT / "config/working-day.yaml")), set()
    while fleet.advance() is None:
        states.update(robot.state for robot in fleet.dispatcher.robot_states())
    assert states >= {"to_start", "carrying", "dwelling", "awaiting_confirmation", "to_charger", "charging", "idle"}
    assert [record.unconfirmed for record in finish(fleet).tasks] == [(), (), (1,), (), ()]


@pytest.mark.parametrize("node", ["computer", "station"])
def test_a_robot_turns_to_its_heading_and_stands_until_confirmed_through_a_restart(node):
    stop = {"at": [1, 0], "heading": "-90deg", "confirm": "5min"}
    fleet = fleet_with([{"start": [0, 0]}], [{"start": [0, 0], "via": [stop], "goal": [2, 0]}])
    go_until(fleet, lambda: state(fleet) == "awaiting_confirmation")
    pose = base(fleet).pose
    assert pose.yaw == pytest.approx(-math.pi / 2, abs=0.15)
    apply_event(fleet, "crash", 0 if node == "computer" else None, node=node)
    go_on(fleet, 20)
    assert base(fleet).pose == pose
    fleet.confirm(0)
    [record] = finish(fleet).tasks
    assert (len(record.visited), record.unconfirmed, record.finished < 60) == (1, (), True)


def test_a_paused_robot_keeps_its_load_and_another_goes_round_it():
    tasks = [{"start": [1, 0], "goal": [4, 1], "robot": "r0"}, {"start": [0, 0], "goal": [4, 0], "release": 3}]
    fleet = fleet_with([{"start": [1, 0]}, {"start": [0, 0]}], tasks)
    go_until(fleet, lambda: base(fleet).speed > 0.1)
    fleet.pause(0, is_paused=True)
    go_until(fleet, lambda: not base(fleet).is_moving, 8)
    apply_event(fleet, "crash", node="dispatcher")
    assert farthest_drive(fleet, 35) == 0
    assert (fleet.dispatcher.robot_states()[0][:2], fleet.board.finished) == (("paused", 0), 1)
    fleet.pause(0, is_paused=False)
    finish(fleet)


def test_a_low_robot_stays_on_its_dock_until_it_has_enough_and_undocks_before_it_drives():
    robot = {"start": [0, 0], "model": "turtlebot4", "charge": "10%"}
    fleet = fleet_with([robot], [{"start": [1, 0], "goal": [2, 0]}], chargers=[[0, 0]], battery={"charge_time": "30s"})
    go_until(fleet, lambda: not fleet.docks[0].is_docked)
    assert 0.22 < fleet.lab.batteries.levels[0] < 0.4
    finish(fleet)


def test_a_mission_is_done_only_once_a_docked_robot_has_undocked_and_parked():
    robots = [{"start": [0, 0], "model": "turtlebot4", "charge": "10%"}, {"start": [3, 0]}]
    task = {"start": [3, 0], "goal": [4, 0]}
    fleet = fleet_with(robots, [task], chargers=[[0, 0]], parking=[[1, 0], [4, 0]])
    finish(fleet)
    assert fleet.cells == [(1, 0), (4, 0)]


def test_a_robot_that_charges_with_its_load_says_so():
    task = {"start": [0, 0], "via": [[4, 0], [0, 0]], "goal": [4, 0]}
    fleet = fleet_with([{"start": [0, 0]}], [task], chargers=[[2, 1]], battery={"runtime": "36s", "charge_time": "9s"})
    states = set()
    while ("charging", 0) not in states:
        assert fleet.advance() is None
        states.update(robot[:2] for robot in fleet.dispatcher.robot_states())
    assert states >= {("carrying", 0), ("to_charger", 0)}


def test_a_robot_returns_to_work_when_its_battery_is_swapped():
    fleet = fleet_with([{"start": [0, 0], "charge": "19%"}], [{"start": [1, 0], "goal": [2, 0]}])
    assert farthest_drive(fleet, 10) < 0.02
    assert fleet.dispatcher.robot_states() == [("low", None, 0.19, "its battery is low")]
    fleet.lab.batteries.levels[0] = 0.5
    finish(fleet)


def test_docking_waits_for_room_is_cancelled_by_a_stop_and_is_tried_again():
    docking, leave = Docking(), {"wants_dock": False, "is_on_charger": False}
    docking.hear(is_docked=True)
    assert docking.request(0, **leave, has_room=False, may_move=True) is None
    assert docking.request(0, **leave, has_room=True, may_move=False) is None
    assert docking.request(1, **leave, has_room=True, may_move=True) is DockRequest.UNDOCK
    assert docking.request(2, **leave, has_room=True, may_move=False) is DockRequest.CANCEL
    docking.action_ended(2.5)
    assert docking.request(3.5, **leave, has_room=True, may_move=True) is None
    assert docking.state is DockState.DOCKED
    assert [docking.request(now, **leave, has_room=True, may_move=True) for now in (4, 14)] == [
        None,
        DockRequest.UNDOCK,
    ]
