import random

import pytest

from prism_common.model.motion import Pose
from prism_common.poses.pose_trend import PoseTrend

NOISE = 0.025


def metres_until_noticed(seed, step, share, before=1.0, most=3.0):
    """The pose follows for `before` metres, and from then on shows only a share of the commanded drive."""
    rng, trend = random.Random(seed), PoseTrend()
    for count in range(round((before + most) / step)):
        told = count * step
        x = min(told, before) + share * max(0, told - before)
        if trend.stays_put(Pose(rng.gauss(x, NOISE), rng.gauss(0, NOISE), rng.gauss(0, 0.03)), told, NOISE):
            return told - before
    return None


@pytest.mark.parametrize("step", [0.02, 0.005])
def test_a_noisy_pose_that_sticks_is_always_noticed_within_30_cm(step):
    assert all(0 < metres_until_noticed(seed, step, 0.0, before=0.3) <= 0.3 for seed in range(40))


def test_a_robot_that_slips_by_a_fifth_is_not_suspected():
    assert {metres_until_noticed(seed, 0.02, 0.8) for seed in range(40)} == {None}
