"""Random floors like those of labs. Each floor is connected, has no dead end, and is more than a single ring."""

import math
import random
from collections import Counter
from collections.abc import Callable
from itertools import product

from prism_common.model.grid import Grid


def hall(width: int, height: int, rng: random.Random) -> Grid:
    """Open, with a pillar here and there. Pillars touch neither each other nor the walls."""
    pillars: set[tuple[int, int]] = set()
    for _ in range(width * height // 8):
        x, y = rng.randrange(1, width - 1), rng.randrange(1, height - 1)
        if pillars.isdisjoint(product((x - 1, x, x + 1), (y - 1, y, y + 1))):
            pillars.add((x, y))
    return _grid(width, height, lambda x, y: (x, y) in pillars)


def rooms(width: int, height: int, rng: random.Random) -> Grid:
    """Two rooms, with two doors between them."""
    wall = rng.randrange(2, width - 2)
    doors = (rng.randrange(height // 2), rng.randrange(height // 2 + 1, height))
    return _grid(width, height, lambda x, y: x == wall and y not in doors)


def aisles(width: int, height: int, rng: random.Random) -> Grid:
    """Rows of shelves with one lane between them."""
    gaps = {0, width - 1, *range(rng.randint(2, min(6, width - 3)), width - 2, rng.randint(4, 7))}
    return _grid(width, height, lambda x, y: y % 2 == 1 and y < height - 1 and x not in gaps)


def _grid(width: int, height: int, is_blocked: Callable[[int, int], bool]) -> Grid:
    return Grid(width, height, bytes(not is_blocked(x, y) for y in range(height) for x in range(width)))


def free_cells(grid: Grid) -> list[int]:
    """The cells of the largest region in which every robot can drive."""
    regions = grid.for_radius(math.inf).regions
    largest = Counter(region for region in regions if region >= 0).most_common(1)
    return [cell for cell, region in enumerate(regions) if largest and region == largest[0][0]]
