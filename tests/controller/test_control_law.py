"""The control law and its path, on true poses."""

import math
import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prism_common.model.geometry import distance_to_segment
from prism_common.model.motion import STOP, Limits, Pose
from prism_common.model.robot_models import MODELS
from prism_common.model.signals import Route
from prism_common.poses.kernel import PoseStatistics
from prism_controller.kernel import RouteFollower
from prism_controller.params import ControlParams
from prism_controller.path import segments_of
from prism_sim.wheels.kernel import Base

BURGER = Limits.of(MODELS["burger"])
CORNER = (0, 0), (1, 0), (1, 1)


def follower_of(limits):
    return RouteFollower(limits, ControlParams(), PoseStatistics())


def drive(follower, base, seconds=15):
    """Each pose on the way, with its command."""
    track = []
    for _ in range(round(seconds / 0.05)):
        base.take(follower.command(base.pose))
        track.append((base.pose, base.command))
        base.advance(0.05)
    return track


@settings(max_examples=40)
@given(
    st.sampled_from(list(MODELS.values())),
    st.floats(-math.pi, math.pi),
    st.sampled_from([(-0.07, 0), (0, 0.07), (0.07, 0), (0, 0)]),
)
def test_a_base_reaches_the_next_cell_near_the_line_and_stays(model, yaw, offset):
    limits, noise = Limits.of(model), random.Random(0)
    base, follower = Base(Pose(*offset, yaw), limits), follower_of(limits)
    follower.follow(Route(points=((0, 0), (0.5, 0)), radii=(0, 0)), base.pose)
    for _ in range(200):
        command = follower.command(Pose(*(noise.gauss(value, 0.002) for value in base.pose)))
        assert command.forward >= 0
        assert command.forward + abs(command.turn) * limits.wheel_separation / 2 <= limits.max_speed + 1e-9
        base.advance(0.05)  # with the last command: one period of latency
        base.take(command)
        assert abs(base.pose.y) < (0.08 if base.pose.x < 0.3 else 0.04)
    assert math.dist(base.pose[:2], (0.5, 0)) < 0.04
    assert (base.command, follower.reached) == (STOP, 1)


def test_with_no_route_the_robot_stands():
    assert follower_of(BURGER).command(Pose(1, 1, 0)) == STOP


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("radius", [0, 0.25])
def test_a_corner_is_taken_in_an_arc_if_the_route_allows_it_and_else_on_the_spot(model, radius):
    limits = Limits.of(MODELS[model])
    base, follower = Base(Pose(0, 0, 0), limits), follower_of(limits)
    follower.follow(Route(points=CORNER[:2], radii=(0, 0)), base.pose)
    follower.follow(Route(points=CORNER, radii=(0, radius, 0)), base.pose)
    track = drive(follower, base)
    slowest = min(command.forward for pose, command in track if pose.x > 0.5 and pose.y < 0.5)
    off_line = max(min(distance_to_segment(pose[:2], *leg) for leg in pairwise(CORNER)) for pose, _ in track)
    assert slowest > 0.1 if radius else slowest == 0
    assert off_line < 0.3 * radius + 0.03
    assert math.dist(base.pose[:2], CORNER[-1]) < 0.03


def test_a_robot_keeps_its_speed_over_a_point_of_a_straight_route():
    base, follower = Base(Pose(0, 0, 0), BURGER), follower_of(BURGER)
    follower.follow(Route(points=((0, 0), (0.5, 0), (1, 0)), radii=(0, 0, 0)), base.pose)
    assert min(command.forward for pose, command in drive(follower, base) if 0.3 < pose.x < 0.7) > 0.2


def test_a_waiting_robot_turns_towards_its_next_cell_and_does_not_drive():
    base, follower = Base(Pose(1, 0, 0), BURGER), follower_of(BURGER)
    follower.follow(Route(points=((1, 0), (1, 0)), radii=(0, 0), facing=(1, 1)), base.pose)
    assert all(command.forward == 0 for _, command in drive(follower, base, 4))
    assert base.pose.yaw == pytest.approx(math.pi / 2, abs=0.15)


@pytest.mark.parametrize("turn", [0.1, -0.7, 1.9])
def test_an_arc_joins_its_legs_at_any_angle(turn):
    segments = list(segments_of(Route(points=((0, 0), (1, 0), (1 + math.cos(turn), math.sin(turn)))), {1: 0.25}))
    assert not any(segment.stops for segment in segments[:-1])
    assert segments[-1].start == pytest.approx((1 + 0.25 * math.cos(turn), 0.25 * math.sin(turn)))


@pytest.mark.parametrize("side", [1, -1])
def test_a_path_with_an_arc_is_unbroken_and_as_long_as_its_geometry(side):
    segments = list(segments_of(Route(points=((0, 0), (1, 0), (1, side))), {1: 0.25}))
    assert all(math.dist(a.end, b.start) < 1e-9 and not a.stops for a, b in pairwise(segments))
    assert sum(segment.length for segment in segments) == pytest.approx(1.5 + 0.25 * math.pi / 2, rel=0.01)
    assert {segment.curvature for segment in segments} == {0, 4 * side}
    assert (segments[-1].end, segments[-1].stops) == ((1, side), True)


def test_an_about_turn_is_a_stop_whatever_its_radius():
    segments = segments_of(Route(points=((0, 0), (1, 0), (0, 0))), {1: 0.25})
    assert [(segment.end, segment.stops) for segment in segments] == [((1, 0), True), ((0, 0), True)]
