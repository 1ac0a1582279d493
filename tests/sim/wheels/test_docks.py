"""Docks that move the robot as the real ones do, with the whole stack on the virtual clock."""

import math
from pathlib import Path

import pytest

from prism_common.formats.mission_file import mission_from_data
from prism_common.model.errors import InputError
from prism_common.model.troubles import Code, Trouble
from prism_planner.mesh.obstacle_map import Evidence, Finding
from wheels_support import apply_event, base, farthest_drive, finish, fleet_of, go_on, go_until, place

ON_DOCK = {"start": [0, 0], "model": "turtlebot4"}
TASK = {"start": [2, 1], "goal": [3, 1], "robot": "r0"}


def fleet_with(*robots, heading="180deg", grid="....\n....", tasks=(TASK,), **keys):
    """The dock is against the left wall, so that undocking from [0, 0] ends on [1, 0]."""
    data = {
        "version": 1,
        "grid": grid,
        "robots": [{"name": f"r{number}", **robot} for number, robot in enumerate(robots)],
        "tasks": list(tasks),
        "chargers": [{"at": [0, 0], "heading": heading} if heading else [0, 0]],
        "battery": {"charge_time": "9s"},
    }
    return fleet_of(mission_from_data(data | keys, Path()))


def planner(fleet, robot=0):
    return fleet.computers[robot].planner


@pytest.mark.parametrize("heading", ["180deg", None])
def test_a_robot_that_rests_behind_a_dock_makes_way_and_the_base_backs_only_into_cells_that_it_holds(heading):
    fleet, reached = fleet_with(ON_DOCK, {"start": [1, 0]}, heading=heading), set()
    go_until(fleet, lambda: fleet.lab.robots[0].moves_by_itself)
    while fleet.lab.robots[0].moves_by_itself:
        reached.add(cell := fleet.mission.grid.cell(*fleet.cells[0]))
        assert cell in planner(fleet).mesh.right_of_way.held
        fleet.tick()
    assert len(reached) == 2
    finish(fleet)


def test_without_the_station_a_base_takes_no_cell_and_stays_docked_while_its_peer_listens():
    fleet = fleet_with(ON_DOCK, alone_for="60s")
    go_until(fleet, lambda: fleet.time > 0)
    apply_event(fleet, "crash", 0, node="peer")
    go_until(fleet, lambda: fleet.computers[0].peer is not None)
    go_on(fleet, 0.5)
    planner(fleet).mesh.right_of_way.give_up_all()
    assert (farthest_drive(fleet, 2.3), planner(fleet).mesh.right_of_way.held) == (0, ())
    finish(fleet)


def test_a_robot_does_not_back_into_one_that_is_dead():
    fleet = fleet_with(ON_DOCK, {"start": [1, 0]})
    go_until(fleet, lambda: fleet.time > 0)
    apply_event(fleet, "crash", 1, node="computer", down=4)
    assert farthest_drive(fleet, 12) == 0
    assert planner(fleet).trouble(fleet.now) == Trouble(Code.ROBOT_TO_LEAVE, (1,))
    finish(fleet)


def test_a_robot_does_not_back_into_a_box_that_another_has_seen():
    box = {"at": [1, 0], "size": 0.25, "until": 6}
    fleet = fleet_with({**ON_DOCK, "charge": "1%"}, {"start": [2, 0]}, obstacles=[box], battery={"charge_time": "25s"})
    assert farthest_drive(fleet, 19) == 0
    assert planner(fleet).trouble(fleet.now) == Trouble(Code.OBSTACLE, cell=(1, 0))
    finish(fleet)


def test_a_box_behind_a_dock_is_remembered_until_an_operator_resumes():
    fleet = fleet_with({**ON_DOCK, "charge": "1%"})
    go_on(fleet, 2)
    obstacles = planner(fleet).mesh.detours.obstacles
    obstacles.hear([Finding(1, Evidence.SEEN, 0.5)], 0.5)
    go_on(fleet, 0.2)
    obstacles.forget_old(math.inf)
    assert farthest_drive(fleet, 12) == 0
    apply_event(fleet, "resume")
    finish(fleet)


def test_a_stop_halts_a_base_that_is_undocking_and_it_goes_on_afterwards():
    fleet = fleet_with(ON_DOCK)
    go_until(fleet, lambda: place(fleet)[0] > 0.1)
    apply_event(fleet, "stop")
    go_on(fleet, 0.6)
    assert farthest_drive(fleet, 3) == 0
    apply_event(fleet, "resume")
    finish(fleet)


def test_a_dock_that_is_not_visible_is_not_asked_for():
    fleet = fleet_with({"start": [1, 0], "model": "turtlebot4", "charge": "10%"})
    fleet.docks[0].is_powered = False
    go_until(fleet, lambda: fleet.docks[0].has_crashed or planner(fleet).trouble(fleet.now) == Trouble(Code.NO_DOCK))
    assert not fleet.docks[0].has_crashed
    fleet.docks[0].is_powered = True
    finish(fleet)


@pytest.mark.parametrize("model", ["turtlebot4", "kobuki"])
def test_a_base_that_must_drive_far_to_its_dock_takes_the_cell_ahead_first(model):
    robot = {"start": [0, 1], "model": model, "charge": "10%"}
    fleet = fleet_with(robot, {"start": [1, 0]}, heading="0deg")
    go_until(fleet, lambda: fleet.lab.robots[0].moves_by_itself)
    assert set(planner(fleet).mesh.right_of_way.held) == {0, 1}
    finish(fleet)


def test_a_turtlebot4_waits_for_its_lidar_after_undocking_and_is_not_taken_to_be_pushed():
    fleet, troubles = fleet_with(ON_DOCK, obstacles=[{"at": [3, 0], "size": 0.2}]), set()
    while not base(fleet).command.forward > 0:
        fleet.tick()
        troubles.add(fleet.computers[0].controller.trouble)
        assert fleet.now < 12
    assert troubles.isdisjoint({Trouble(Code.MOVES_OTHERWISE), Trouble(Code.SILENT_LIDAR)})
    finish(fleet)


def test_a_robot_undocks_before_its_first_pose_only_if_that_comes_from_a_localizer():
    tracked, fleet = (fleet_with(ON_DOCK, {"start": [2, 0]}, poses={"source": source}) for source in ("topic", "tf"))
    for own in tracked, fleet:
        own.lab.robots[0].track("mute")
    go_on(tracked, 4)
    assert (tracked.time > 0, tracked.docks[0].is_docked) == (True, True)
    go_until(fleet, lambda: place(fleet)[0] > 0.7 and not base(fleet).is_moving)
    fleet.lab.robots[0].track("good")
    finish(fleet)


def put_on_dock(fleet, x):
    """Where the simulator would not put a dock. `x` is in cells."""
    base(fleet).put_down(fleet.mission.floor.in_metres((x, 0)))
    fleet.docks[0]._docked_at = base(fleet).pose
    fleet.lab.robots[0].is_docked = True


@pytest.mark.parametrize("is_granted", [True, False])
def test_a_cell_that_is_too_far_from_the_dock_is_taken_on_the_way_or_the_base_is_halted(is_granted):
    chargers = [{"at": [1, 0], "heading": "180deg"}]
    fleet = fleet_with({**ON_DOCK, "start": [1, 0]}, {"start": [3, 0]}, chargers=chargers)
    put_on_dock(fleet, 0.6)
    go_until(fleet, lambda: fleet.lab.robots[0].moves_by_itself)
    if not is_granted:
        apply_event(fleet, "crash", 1, node="planner", down=3)
    go_until(fleet, lambda: not fleet.lab.robots[0].moves_by_itself)
    assert place(fleet)[0] == pytest.approx(1.4 if is_granted else 1.05, abs=0.05)
    assert (2 in planner(fleet).mesh.right_of_way.held) == is_granted


def test_a_robot_does_not_back_into_a_wall():
    fleet = fleet_with(ON_DOCK, heading="0deg")
    put_on_dock(fleet, 0.1)
    assert farthest_drive(fleet, 12) == 0
    assert planner(fleet).trouble(fleet.now) == Trouble(Code.WALL_BEHIND)


def test_a_dock_with_no_room_to_undock_is_refused():
    with pytest.raises(InputError, match=r"the charger \[0, 0\]: a turtlebot4 would back 0.4 m into a wall"):
        fleet_with(ON_DOCK, heading="90deg", grid="....", tasks=())
