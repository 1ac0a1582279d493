"""The fault search: what it draws, how it plays a script, and what it says."""

import csv
from dataclasses import replace

import pytest

from prism_bench.alone_scenarios import alone_scenario
from prism_bench.fault_description import describe
from prism_bench.fault_scenarios import scenario
from prism_bench.fault_script import Cancel, Close, Confirm, Cue, Entry, Fault, Moment, Pause, Scenario, Submit
from prism_bench.faults import kinds_of, violations
from prism_bench.scripted_fleet import ScriptedFleet
from prism_common.model.events import ACTIONS, DISK_FAULTS, Event
from prism_common.model.mission import Dwell, Task
from prism_dispatch.mission_runner import MissionRunner
from prism_sim.simulation import Options
from support import mission_of, prism
from wheels_support import finish, go_until, place

MISSION = replace(mission_of("..... .....", [(0, 0)]), tasks=(Task(0, 2, dwells=(Dwell(), Dwell(confirm=20))),))
OPTIONS = Options(clock="seconds", time_limit=None, steps=100)
CONFIRM = Entry(Cue(Moment.ARRIVAL, 1, 0, 1), Confirm())


def at(seconds, action):
    return Entry(Cue(Moment.START, seconds), action)


def test_the_scenarios_have_every_feature_and_each_is_described():
    drawn = [scenario(seed) for seed in range(300)]
    assert drawn[:10] == [scenario(seed) for seed in range(10)]
    entries = [entry for each in drawn for entry in each.script]
    events = [event for entry in entries if isinstance(entry.action, Fault) for event in entry.action.events]
    assert {entry.cue.moment for entry in entries} == set(Moment)
    assert {event.action for event in events} == {*ACTIONS, *DISK_FAULTS} - {"swap"}
    assert {event.node for event in events if event.down >= 10} >= {"dispatcher", "station", "planner"}
    text = "\n".join(line for each in drawn for line in describe(each))
    features = "dwell", "confirm 6", "heading", "priority", "release", "batteries", ": join", "a box", "link loss 0.2"
    requests = "pauses", "closes", "cancels", "confirms", "adds", "dies while", "dies after"
    assert [word for word in (*features, *requests) if word not in text] == []


def test_a_fault_comes_at_its_cue_and_waits_for_the_last_one_of_its_robot():
    stall = Fault((Event(0, 0, "stall"), Event(1, 0, "heal")))
    cue = Cue(Moment.APPROACH, 0, 0, 1)
    fleet = ScriptedFleet(Scenario(MISSION, OPTIONS, (Entry(cue, stall), Entry(cue, stall))))
    go_until(fleet, lambda: fleet.lab.robots[0].is_stalled)
    assert place(fleet)[0] == pytest.approx(1.4, abs=0.1)
    assert go_until(fleet, lambda: len(fleet.history) == 2) > 4


@pytest.mark.parametrize("lost_reply", ["while", "after"])
def test_the_operator_asks_until_each_request_is_accepted(lost_reply):
    outage = Fault((Event(0, None, "crash", node="station", down=0.5),))
    requests = Submit(Task(2, 3, name="extra"), lost_reply), Pause(1), Close(9, 1), Cancel(1)
    mission = replace(MISSION, tasks=(*MISSION.tasks, Task(4, 9, release=50)))
    script = at(0.1, outage), *(at(0.5, request) for request in requests), CONFIRM
    fleet = ScriptedFleet(Scenario(mission, OPTIONS, script))
    run = finish(fleet)
    outcomes = [(record.finished is not None, record.cancelled, record.unconfirmed) for record in run.tasks]
    assert outcomes == [(True, False, ()), (False, True, ()), (True, False, ())]
    history = "\n".join(fleet.history)
    assert [words in history for words in ("resume r0 is accepted", "[4, 1] is opened")] == [True, True]


def test_a_repeated_request_that_makes_a_second_task_is_found(monkeypatch):
    add = MissionRunner.add
    monkeypatch.setattr(MissionRunner, "add", lambda runner, task, _, now: add(runner, task, "", now))
    found = violations(Scenario(MISSION, OPTIONS, (at(0.1, Submit(Task(2, 2, name="extra"), "after")), CONFIRM)))
    assert (found, kinds_of(found)) == (["the request extra has made 2 tasks"], ["done twice"])


def test_a_run_that_does_not_finish_fails():
    assert kinds_of(violations(Scenario(MISSION, replace(OPTIONS, steps=1)))) == ["not finished"]


@pytest.mark.parametrize("seed", [1, 0, 26, 76, 94, 175])  # All but the first once failed.
def test_seeds_pass(seed):
    assert violations(scenario(seed)) == []


def test_the_command_begins_at_the_first_seed(tmp_path):
    result = prism("bench", "faults", "--first-seed", 2, "--seeds", 1, "--jobs", 1, "--out", tmp_path)
    assert (result.returncode, result.stdout) == (0, "faults: 1 of 1 seeds pass\n")
    rows = list(csv.reader((tmp_path / "faults.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert rows == [["seed", "violations", "kinds"], ["2", "", ""]]


@pytest.mark.parametrize("seed", [40, 48])
def test_seeds_without_the_station_pass(seed):
    drawn = alone_scenario(seed)
    assert "alone for" in "\n".join(describe(drawn))
    assert violations(drawn) == []


@pytest.mark.deep
@pytest.mark.parametrize("seed", [1107, 1227])
def test_a_docked_robot_gets_room_to_undock(seed):
    """An idle robot has made way onto the dock's apron; and a robot is put down on the charger's cell."""
    assert violations(scenario(seed)) == []


@pytest.mark.parametrize("seed", [100255, 100832])
def test_a_robot_whose_noisy_pose_sticks_stops_short_of_the_wall(seed):
    assert violations(scenario(seed)) == []


def test_a_turn_that_a_noisy_pose_breaks_off_is_finished():
    assert violations(scenario(177)) == []


def test_a_blocked_robot_goes_on_when_a_resting_one_forgets_the_obstacle_last():
    assert violations(alone_scenario(198)) == []


def test_with_no_station_a_computer_is_restarted_only_once_another_robot_knows_the_missions_time():
    assert violations(alone_scenario(1380)) == []


def test_a_robot_whose_wheels_spin_as_it_undocks_is_off_the_contacts_once_it_has_turned():
    assert violations(scenario(2337)) == []


def test_walls_that_late_poses_misplace_during_docking_do_not_keep_a_robot_on_its_dock():
    assert violations(scenario(3881)) == []


@pytest.mark.deep
def test_a_robot_that_drives_alone_keeps_off_the_apron_of_one_that_has_finished_charging():
    assert violations(alone_scenario(1026)) == []
