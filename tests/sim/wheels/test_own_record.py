"""A robot keeps its own record, with the whole stack on the virtual clock. All places are true ones."""

from pathlib import Path

import pytest

from prism_common.formats.mission_file import mission_from_data
from prism_common.model.troubles import Code
from prism_planner.docking import Docking, DockState
from wheels_support import apply_event, base, farthest_drive, finish, fleet_of, go_on, go_until, place


def fleet_with(task, robots=([0, 0],), **keys):
    robots = [{"name": f"r{number}", "start": start} for number, start in enumerate(robots)]
    keys = {"version": 1, "grid": ".....\n.....", "robots": robots, "tasks": [task], **keys}
    return fleet_of(mission_from_data(keys, Path()))


def own(fleet):
    return fleet.computers[0].planner.tasks


def test_a_robot_makes_its_stops_and_dwells_while_the_dispatcher_is_down():
    fleet = fleet_with({"start": [0, 0], "via": [[1, 0]], "goal": [2, 0], "dwell": 1})
    go_until(fleet, lambda: own(fleet).is_dwelling)
    apply_event(fleet, "crash", node="dispatcher", down=8)
    go_until(fleet, lambda: own(fleet).entry is None, 20)
    assert fleet.dispatcher is None
    assert finish(fleet).tasks[0].finished < 20


def test_a_confirmation_does_not_run_out_during_a_stop_of_the_fleet():
    fleet = fleet_with({"start": {"at": [0, 0], "confirm": "6s"}, "goal": [1, 0]})
    go_until(fleet, lambda: own(fleet).is_dwelling)
    apply_event(fleet, "stop")
    go_on(fleet, 10)
    apply_event(fleet, "resume")
    assert farthest_drive(fleet, 4) < 0.005
    fleet.confirm(0)
    assert finish(fleet).tasks[0].unconfirmed == ()


@pytest.mark.parametrize("to", [(0, 0), (0.3, 0)], ids=["put back", "pushed"])
def test_a_dwell_begins_again_after_the_least_move(to):
    fleet = fleet_with({"start": {"at": [0, 0], "dwell": 2}, "goal": [1, 0]})
    go_until(fleet, lambda: fleet.time > 4)
    if to == (0, 0):
        apply_event(fleet, "carry", 0, to=to)
    else:
        for part in range(1, 31):
            base(fleet).put_down(fleet.mission.floor.in_metres((to[0] * part / 30, 0)))
            fleet.tick()
    assert finish(fleet).tasks[0].started > 4


def test_a_robot_with_a_full_disk_says_so_and_stands_until_there_is_room():
    fleet = fleet_with({"start": [0, 0], "via": [[1, 0]], "goal": [4, 0]})
    go_until(fleet, lambda: place(fleet)[0] > 0.2)
    apply_event(fleet, "fill_disk", 0)
    go_until(fleet, lambda: fleet.dispatcher.robot_states()[0].state == "out_of_service")
    assert "tasks.jsonl: cannot be written" in fleet.dispatcher.robot_states()[0].trouble
    go_on(fleet, 1)
    assert farthest_drive(fleet, 5) == 0
    assert fleet.computers[0].planner.trouble(fleet.computers[0].now).code is Code.CANNOT_SAVE
    apply_event(fleet, "free_disk", 0)
    finish(fleet)


def test_a_robot_that_restarts_with_a_blank_disk_does_not_do_its_task_again():
    fleet = fleet_with({"start": [0, 0], "goal": [4, 0]})
    go_until(fleet, lambda: place(fleet)[0] > 0.5)
    apply_event(fleet, "crash", 0, node="computer")
    fleet.disks[0].files.clear()
    go_until(fleet, lambda: fleet.dispatcher.reason)
    go_until(fleet, lambda: "r0 has lost its record of it" in fleet.dispatcher.reason)
    fleet.ask_dispatcher(lambda dispatcher: dispatcher.cancel(0))
    assert finish(fleet).tasks[0].cancelled


def test_a_kobuki_that_is_carried_off_its_dock_knows_that_from_its_pose():
    docking = Docking()
    docking.hear(is_docked=True)
    states = [docking.see(point) or docking.state for point in ((0, 0), (0.1, 0), (1, 0))]
    assert states == [DockState.DOCKED, DockState.DOCKED, DockState.OFF_DOCK]
