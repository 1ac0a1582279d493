import math
import random

import pytest

from prism_common.model.geometry import into_frame
from prism_common.model.kernel import Walls


def sampled_clearance(walls, start, end):
    blocked = [
        (x, y)
        for x in range(-1, walls.width + 1)
        for y in range(-1, walls.height + 1)
        if not (0 <= x < walls.width and 0 <= y < walls.height and walls.pixels[y * walls.width + x])
    ]
    least = math.inf
    for step in range(101):
        point = [a + (b - a) * step / 100 for a, b in zip(start, end, strict=True)]
        x, y = (part / walls.pixel_size for part in into_frame(walls.frame, point))
        least = min(least, *(math.hypot(max(c - x, x - c - 1, 0), max(r - y, y - r - 1, 0)) for c, r in blocked))
    return least * walls.pixel_size


@pytest.mark.parametrize("seed", range(4))
def test_a_lines_clearance_is_that_of_its_nearest_point(seed):
    rng = random.Random(seed)
    walls = Walls(bytes(rng.random() > 0.03 for _ in range(400)), 20, (0.2, -0.4, 0.1 * seed), 0.25)
    for _ in range(10):
        start = rng.uniform(1, 3), rng.uniform(1, 3.5)
        end = rng.choice([start, (rng.uniform(1, 3), start[1]), (rng.uniform(1, 3), rng.uniform(1, 3.5))])
        expected = min(0.8, sampled_clearance(walls, start, end))
        assert expected - 0.02 <= walls.clearance(start, end, 0.8) <= expected + 1e-9


def test_all_beyond_the_image_is_blocked():
    walls = Walls(b"\1" * 16, 4, (0, 0, 0), 1)
    assert walls.clearance((2, 2), (2, 3.5), 5) == 0.5
    assert walls.clearance((2, 2), (9, 2), 5) == walls.clearance((2, 2), (math.nan, 2), 5) == 0
