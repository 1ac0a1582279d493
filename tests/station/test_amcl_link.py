import math

import pytest

from prism_common.model.motion import Pose, composed
from prism_station.amcl_link import AmclLink

ORIGIN = Pose(0, 0, 0)
ODOMETRY = Pose(7, -2, 1)  # where its wheels happen to count from


def test_the_first_pose_has_a_spread_and_is_repeated_until_amcl_answers():
    link = AmclLink(Pose(1, 2, 0.5), ORIGIN)
    assert link.guess(0) is None
    link.see_odometry(ODOMETRY, 0)
    guess = link.guess(1)
    assert guess.pose == pytest.approx((1, 2, 0.5))
    assert min(guess.place_spread, guess.yaw_spread) > 0.05
    assert (link.guess(2), link.guess(5)) == (None, guess)
    link.hear_amcl(ORIGIN)
    assert link.guess(10) is None


def test_after_a_start_on_the_dock_the_first_pose_is_where_undocking_has_ended():
    link = AmclLink(Pose(1, 2, 0), ORIGIN, dock_heading=math.pi / 2)
    link.see_odometry(ODOMETRY, 0)
    assert link.guess(1) is None  # It does not know yet whether it is docked.
    link.hear_dock(is_docked=True)
    link.hear_dock(is_docked=False)
    link.see_odometry(composed(ODOMETRY, Pose(-0.4, 0, 2)), 60)
    assert link.guess(60.1) is None  # It is still turning.
    link.see_odometry(composed(ODOMETRY, Pose(-0.4, 0, math.pi)), 62)
    guess = link.guess(63)
    assert guess.pose == pytest.approx((1, 1.8, -math.pi / 2))
    assert 2 * guess.place_spread > 0.2  # So the spread reaches both ends of where a dock may be.


def test_a_base_that_says_nothing_of_its_dock_is_on_its_start():
    link = AmclLink(Pose(1, 2, 0), ORIGIN, dock_heading=1)
    link.see_odometry(ODOMETRY, 0)
    assert link.guess(6).pose == pytest.approx((1, 2, 0))


def test_amcl_works_on_the_map_as_if_it_had_no_yaw_and_is_believed_only_after_several_scans():
    link = AmclLink(ORIGIN, Pose(10, 20, math.pi / 2))
    in_map, for_amcl = Pose(9, 23, math.pi / 2), Pose(13, 21, 0)  # 3 m along the image's rows, and 1 m up
    assert link.for_amcl(in_map) == pytest.approx(for_amcl)
    assert not link.settle()
    assert link.hear_amcl(for_amcl) is None
    assert sum(link.settle() for _ in range(20)) == 10
    assert link.hear_amcl(for_amcl) == pytest.approx(in_map)
