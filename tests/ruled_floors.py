"""Random floors with one-way moves, cells that only small robots fit, and slanted links."""

from dataclasses import replace
from itertools import pairwise

import pytest

from prism_common.model.grid import Grid
from prism_common.model.kernel import Walls
from prism_common.model.roadmap import Roadmap, Spacing
from prism_common.model.robot_models import MODELS

SMALL, LARGE = MODELS["burger"], MODELS["waffle"]


def seeds(quick, deep):
    return pytest.mark.parametrize("seeds", [range(quick), pytest.param(range(quick, deep), marks=pytest.mark.deep)])


def roadmap_of(grid, links=None):
    """Each blocked cell is a wall."""
    links = links or {cell: grid.neighbours(cell) for cell, is_free in enumerate(grid.free) if is_free}
    return Roadmap(
        grid.width,
        grid.height,
        grid.free,
        points={},
        links={cell: tuple(others) for cell, others in links.items()},
        bends={},
        spacing=Spacing(0.5),
        walls=Walls(grid.free, grid.width, (-0.5, -0.5, 0.0), 1.0),
    )


def with_slanted_links(grid, rng):
    """Some squares lose two sides and gain a diagonal, which makes cycles of odd length."""
    links = {cell: grid.neighbours(cell) for cell, is_free in enumerate(grid.free) if is_free}
    for y in range(grid.height - 1):
        for x in range(y % 2, grid.width - 1, 2):
            square = [grid.cell(x + dx, y + dy) for dx, dy in ((0, 0), (1, 0), (1, 1), (0, 1))]
            turn = rng.randrange(4)
            a, b, c, d = square[turn:] + square[:turn]
            if rng.random() < 0.5 and a in links and c in links:
                for cell, other in ((a, b), (b, a), (c, d), (d, c)):
                    if other in links.get(cell, ()):
                        links[cell].remove(other)
                if set(links[a]).isdisjoint(links[c]) and max(len(links[a]), len(links[c])) < 4:
                    links[a].append(c)
                    links[c].append(a)
    return roadmap_of(grid, links)


def random_floor(rng, width, height, *, may_strand=True):
    """Unless it `may_strand`, a robot of either size can drive back from wherever it can drive to."""
    walls = rng.choice([0.0, 0.1, 0.25])
    grid = Grid(width, height, bytes(rng.random() >= walls for _ in range(width * height)))
    if rng.random() < 0.6:
        grid = with_slanted_links(grid, rng)
    cells = [cell for cell, is_free in enumerate(grid.free) if is_free]
    narrow, one_way = rng.choice([0.0, 0.1, 0.25]), rng.choice([0.0, 0.1, 0.4])
    grid = replace(grid, widest={cell: SMALL.radius for cell in cells if rng.random() < narrow})
    for cell in cells:
        for other in grid.neighbours(cell):
            if rng.random() < one_way / 2 and (other, cell) not in grid.barred:
                ruled = replace(grid, barred=grid.barred | {(cell, other)})
                parts = (ruled.for_radius(model.radius) for model in (SMALL, LARGE))
                if may_strand or all(other in p.onwards_from(cell) for p in parts if p.free[cell] and p.free[other]):
                    grid = ruled
    return grid


def random_fleet(rng, grid, count):
    """Each robot's model, its start, and a goal to which it can drive. There may be room for fewer."""
    models, starts, goals = [], [], []
    for _ in range(count):
        model = rng.choice([SMALL, LARGE])
        own = grid.for_radius(model.radius)
        if vacant := [cell for cell, is_free in enumerate(own.free) if is_free and cell not in starts]:
            start = rng.choice(vacant)
            if ends := [cell for cell in own.onwards_from(start) if cell not in goals]:
                models.append(model)
                starts.append(start)
                goals.append(rng.choice(ends))
    return models, starts, goals


def keeps_the_rules(grid, radius, path):
    own = grid.for_radius(radius)
    return all(onward == cell or onward in own.exits(cell) for cell, onward in pairwise(path))
