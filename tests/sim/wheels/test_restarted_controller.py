"""A restart gives a robot no reason to drive that it lacked before."""

import json

import pytest

from prism_common.model.signals import EmergencyStop
from prism_common.model.troubles import Code, Trouble
from prism_controller.memory import FILE_NAME
from support import mission_of
from wheels_support import apply_event, base, farthest_drive, finish, fleet_of, go_on, go_until, place

LANE = mission_of(".....", [(0, 0)], [((0, 0), (4, 0), 0)])
LONGER_THAN_A_PROBE = 12  # seconds


def under_way(*, is_disk_full=False, **conditions):
    fleet = fleet_of(LANE, **conditions)
    if is_disk_full:  # A robot begins no task with a full disk, so it fills then, as if nothing had been saved.
        go_until(fleet, lambda: fleet.board.records[0].started is not None)
        fleet.disks[0].files.pop(FILE_NAME)
        controller(fleet)._memory._saved = None
        fleet.disks[0].set_full(is_full=True)
    go_until(fleet, lambda: place(fleet)[0] > 0.5)
    return fleet


def controller(fleet):
    return fleet.computers[0].controller


def restart(fleet, node="controller"):
    go_on(fleet, 1)
    apply_event(fleet, "crash", 0, node=node)
    go_until(fleet, lambda: controller(fleet) is not None)


def assert_it_stands(fleet, code):
    assert farthest_drive(fleet, LONGER_THAN_A_PROBE) < 0.01
    assert controller(fleet).trouble == Trouble(code)


@pytest.mark.parametrize("node", ["controller", "computer"])
def test_a_dead_lidar_holds_the_robot_through_restarts_until_a_scan_comes(node):
    fleet = under_way(scan_rate=5)
    apply_event(fleet, "blind", 0)
    for _ in range(2):
        restart(fleet, node)
        assert_it_stands(fleet, Code.SILENT_LIDAR)
    apply_event(fleet, "heal", 0)
    finish(fleet)


@pytest.mark.parametrize("restarts_first", [True, False])
def test_a_lidar_that_was_removed_between_runs_does_not_hold_the_robot(restarts_first):
    fleet = under_way(scan_rate=5)
    apply_event(fleet, "blind", 0)
    if restarts_first:
        restart(fleet, "computer")
    fleet.begin_new_run()
    if not restarts_first:
        go_on(fleet, 5)
        assert_it_stands(fleet, Code.SILENT_LIDAR)
        restart(fleet, "computer")
    go_until(fleet, lambda: place(fleet)[0] > 3.9, 120)


@pytest.mark.parametrize("ending", ["its own report", "resume", "a new run"])
def test_a_hazard_that_is_reported_only_once_outlasts_a_restart(ending):
    fleet = under_way()
    controller(fleet).feel(Code.LIFT, fleet.now, "left wheel")
    restart(fleet, "computer")
    controller(fleet).feel(None, fleet.now, "right wheel")
    assert_it_stands(fleet, Code.EARLIER_HAZARD)
    if ending == "resume":
        apply_event(fleet, "resume")
    elif ending == "a new run":
        fleet.begin_new_run()
    else:
        controller(fleet).feel(None, fleet.now, "left wheel")
    go_until(fleet, lambda: controller(fleet).trouble != Trouble(Code.EARLIER_HAZARD), 3)


def test_a_stop_that_the_station_has_lost_outlasts_a_restart():
    fleet = under_way()
    apply_event(fleet, "stop")
    go_on(fleet, 0.5)
    fleet.tracker.stop = EmergencyStop.UNSET
    restart(fleet, "computer")
    assert farthest_drive(fleet, LONGER_THAN_A_PROBE) < 0.01
    apply_event(fleet, "resume")
    finish(fleet)


def test_a_controller_that_restarts_while_the_run_is_held_up_still_tests_its_robot():
    fleet = under_way()
    running = fleet.tracker.run
    fleet.tracker.run = running._replace(is_running=False)
    restart(fleet)
    go_on(fleet, 1)
    assert controller(fleet).trouble != Trouble(Code.RESTARTED)
    fleet.tracker.run = running
    go_until(fleet, lambda: controller(fleet).trouble == Trouble(Code.RESTARTED), 1)
    finish(fleet)


def test_a_full_disk_is_reported_and_stops_no_controller():
    fleet = under_way(is_disk_full=True, scan_rate=5)
    assert FILE_NAME in controller(fleet).disk_error
    fleet.disks[0].set_full(is_full=False)
    go_until(fleet, lambda: not controller(fleet).disk_error, 3)
    assert json.loads(fleet.disks[0].read(FILE_NAME))["has_lidar"]
    finish(fleet)


def test_after_a_restart_with_a_full_disk_the_robot_waits_for_a_scan():
    fleet = under_way(is_disk_full=True, scan_rate=5)
    apply_event(fleet, "blind", 0)
    restart(fleet)
    assert_it_stands(fleet, Code.LOST_MEMORY)
    apply_event(fleet, "heal", 0)
    go_until(fleet, lambda: base(fleet).speed > 0.1)


@pytest.mark.parametrize("damage", [lambda _: b"\xff{", lambda _: b"[]", lambda data: data.replace(b"false", b"0")])
def test_after_a_restart_with_a_damaged_file_a_robot_with_no_lidar_waits_for_a_resume(damage):
    fleet = under_way()
    fleet.disks[0].write(FILE_NAME, damage(fleet.disks[0].read(FILE_NAME)))
    restart(fleet)
    restart(fleet)  # By now the file is whole again, and must say that it was not.
    assert_it_stands(fleet, Code.LOST_MEMORY)
    apply_event(fleet, "resume")
    finish(fleet)


def test_a_damaged_file_does_not_hold_up_a_new_run():
    fleet = fleet_of(LANE)
    fleet.disks[0].write(FILE_NAME, b"{")
    apply_event(fleet, "crash", 0, node="controller")
    finish(fleet)
