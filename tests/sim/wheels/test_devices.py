"""Lidars and bumpers that behave as their makers' drivers do, with the whole stack on the virtual clock."""

import math
from dataclasses import replace

import pytest

from prism_common.model import channels
from prism_common.model.motion import Pose
from prism_common.model.obstacles import Obstacle
from prism_common.model.robot_models import MODELS
from prism_common.model.troubles import Code, Trouble
from prism_controller.hazards import Hazards
from support import mission_of
from wheels_support import apply_event, farthest_drive, finish, fleet_of, go_on, go_until, place

HALL = mission_of(".... ....", [(0, 0)], [((0, 0), (3, 0), 0)])


def hall_with(model, **changes):
    robot = replace(HALL.robots[0], model=MODELS[model])
    return replace(HALL, floor=replace(HALL.floor, cell_size=0.6), robots=(robot,), **changes)


def test_a_robot_waits_for_the_first_scan_of_a_slow_lidar():
    fleet = fleet_of(hall_with("waffle", obstacles=(Obstacle(((1, 0),), 0.3),)))
    go_on(fleet, 0.2)
    assert farthest_drive(fleet, 4.6) == 0
    assert fleet.computers[0].controller.trouble == Trouble(Code.NO_SCAN)
    finish(fleet)


def test_a_lidar_that_ends_before_its_first_scan_holds_the_robot_through_a_restart():
    fleet = fleet_of(hall_with("waffle"), scan_rate=5)
    go_on(fleet, 2)
    fleet.lab.robots[0].is_blind = True
    apply_event(fleet, "crash", 0, node="controller")
    assert farthest_drive(fleet, 12) == 0


def test_a_turtlebot4_goes_on_though_the_end_of_its_bump_is_never_heard(monkeypatch):
    fleet = fleet_of(hall_with("turtlebot4", obstacles=(Obstacle(((1.2, 0),), 0.2),)))
    fleet.lab.robots[0].is_blind = True  # Its lidar was never started.
    send = fleet.network.send

    def lose_the_end(sender, channel, robot, value, *stamp):
        if channel is not channels.HAZARD or value is not None:
            send(sender, channel, robot, value, *stamp)

    monkeypatch.setattr(fleet.network, "send", lose_the_end)
    go_until(fleet, lambda: fleet.computers[0].controller.trouble == Trouble(Code.BUMP))
    go_until(fleet, lambda: fleet.computers[0].controller.trouble != Trouble(Code.BUMP), 4)
    go_until(fleet, lambda: math.dist(place(fleet), (3, 0)) < 0.2)


@pytest.mark.parametrize(
    ("hazard", "driven", "is_repeated", "has_ended"),
    [
        (Code.CLIFF, -0.05, False, True),
        (Code.CLIFF, -0.05, True, False),
        (Code.CLIFF, 0.05, False, False),
        (Code.BUMP, 0, False, False),
        (Code.LIFT, -0.05, False, False),
    ],
)
def test_a_hazard_ends_unheard_only_if_the_base_has_backed_off_from_it(hazard, driven, is_repeated, has_ended):
    hazards = Hazards()
    hazards.see_odometry(Pose(1, 1, math.pi / 2), 0)
    hazards.feel("base", hazard, 0)
    if is_repeated:
        hazards.feel("base", hazard, 9.9)
    hazards.see_odometry(Pose(1, 1 + driven, math.pi / 2), 10)
    assert hazards.worst is (None if has_ended else hazard)


def test_a_dropped_wheel_ends_unheard_once_the_base_says_that_it_was_put_down():
    hazards = Hazards()
    hazards.feel("hazard_detection/0", Code.LIFT, 0)
    hazards.feel("kidnap_status/0", None, 5)
    hazards.see_odometry(Pose(0, 0, 0), 10)
    assert hazards.worst is Code.LIFT  # It was not lifted, so its wheel may hang over an edge.
    hazards.feel("kidnap_status/0", Code.LIFT, 11)
    hazards.feel("kidnap_status/0", None, 12)
    hazards.see_odometry(Pose(0, 0, 0), 15)
    assert hazards.worst is None


@pytest.mark.parametrize(("sensor", "has_ended"), [("hazard_detection/0", True), ("events/cliff/0", False)])
def test_a_resume_ends_only_a_hazard_whose_end_can_be_lost(sensor, has_ended):
    fleet = fleet_of(HALL)
    go_on(fleet, 2)
    fleet.computers[0].controller.feel(Code.CLIFF, fleet.now, sensor)
    go_on(fleet, 3)
    apply_event(fleet, "resume")
    go_on(fleet, 0.5)
    assert (fleet.computers[0].controller.trouble != Trouble(Code.CLIFF)) == has_ended
