"""What a simulated lidar sees of another robot."""

from pathlib import Path

import numpy as np
import pytest

from prism_common.formats.mission_file import mission_from_data
from prism_common.model.conditions import Conditions
from prism_sim.wheels.lab import Lab


@pytest.mark.parametrize(
    ("model", "other", "width"),
    [
        ("burger", "burger", 0.07),
        ("burger", "waffle", 0),
        ("burger", "turtlebot4", 0.07),
        ("waffle", "burger", 0.14),
        ("waffle", "turtlebot4", 0.24),
        ("waffle", "kobuki", 0),
        ("turtlebot4", "burger", 0),
    ],
)
def test_a_lidar_sees_another_robot_as_wide_as_that_is_at_the_height_of_the_scan(model, other, width):
    robots = [{"name": "a", "start": [3, 3], "model": model}, {"name": "b", "start": [4, 3], "model": other}]
    data = {"version": 1, "grid": ".......\n" * 7, "cell_size": 0.7, "robots": robots}
    lab = Lab(mission_from_data(data, Path()), Conditions(scan_rate=5), seed=0)
    scans = [own.scan for tick in range(60) for robot, own in lab.sense(5 + tick / 20) if robot == 0 and own.scan]
    # The other robot is about 0.73 m from the lidar.
    widths = [0.73 * scan.angle_increment * ((scan.ranges > 0.45) & (scan.ranges < 1)).sum() for scan in scans]
    assert np.median(widths) == pytest.approx(width, abs=0.02)
