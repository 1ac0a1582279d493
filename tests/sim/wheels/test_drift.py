"""A localizer's corrections are not taken for a push, and a push is not taken for them."""

from dataclasses import replace

import pytest

from prism_common.model.floor import Floor
from prism_common.model.motion import STOP
from prism_common.model.troubles import Code, Trouble
from support import mission_of
from wheels_support import apply_event, base, farthest_drive, finish, fleet_of, go_on, go_until, place

ROOM = mission_of("...... " * 3, [(1, 1), (5, 0)], [((1, 1), (4, 1), 0), ((4, 2), (1, 2), 0)])
ROOM = replace(ROOM, floor=Floor(ROOM.grid, 0.8))
PUSHED = Trouble(Code.MOVES_OTHERWISE)


def push(fleet, robot, metres, seconds):
    """Along the map's y, so gently that no pose jumps."""
    ticks = round(seconds / 0.05)
    for _ in range(ticks):
        body = base(fleet, robot)
        body.pose = body.pose._replace(y=body.pose.y - metres / ticks)
        go_on(fleet, 0.05)


@pytest.mark.parametrize("seed", range(3))
def test_six_centimetres_of_drift_take_no_robot_out_of_service(seed):
    fleet = fleet_of(replace(ROOM, robots=ROOM.robots[:1]), seed=seed, odometry_rate=20, pose_drift=0.06)
    go_on(fleet, 2)
    go_until(fleet, lambda: fleet.computers[0].controller.status.fault or fleet.board.finished == 2)
    assert fleet.computers[0].controller.status.fault is None


def test_a_standing_robot_that_is_pushed_is_caught_though_it_expects_drift():
    fleet = fleet_of(replace(ROOM, tasks=()), odometry_rate=20)
    go_on(fleet, 2)
    push(fleet, 1, 0.09, 0.5)
    assert fleet.computers[1].controller.status.fault == PUSHED


@pytest.mark.parametrize("fault", ["stick", "stall", "mistake"])
def test_a_robot_with_a_drifting_pose_still_stops_when_that_does_not_follow_it(fault):
    fleet = fleet_of(ROOM, odometry_rate=20, pose_drift=0.06)
    go_until(fleet, lambda: place(fleet)[0] > 1.8)
    apply_event(fleet, fault, 0, other=1 if fault == "mistake" else None)
    assert farthest_drive(fleet, 12) < 0.3
    assert base(fleet).command.forward == STOP.forward
    assert not fleet.computers[0].planner.mesh.is_in_service


@pytest.mark.deep
def test_a_robot_with_a_drifting_pose_passes_its_probe_after_it_was_carried():
    fleet = fleet_of(ROOM, odometry_rate=20, pose_drift=0.06)
    go_until(fleet, lambda: place(fleet)[0] > 1.8)
    apply_event(fleet, "carry", 0, to=(1, 0))
    go_until(fleet, lambda: not fleet.computers[0].planner.mesh.is_in_service, 2)
    go_until(fleet, lambda: fleet.computers[0].planner.mesh.is_in_service, 12)
    finish(fleet)


def test_a_driving_robot_that_has_found_its_poses_good_is_caught_by_a_small_push():
    fleet = fleet_of(ROOM, odometry_rate=20)
    go_until(fleet, lambda: fleet.board.finished == 1)
    go_until(fleet, lambda: place(fleet)[0] < 3)
    push(fleet, 0, 0.18, 0.5)
    go_on(fleet, 0.3)
    assert fleet.computers[0].controller.status.fault == PUSHED
