import random
from dataclasses import replace
from itertools import combinations

from prism_common.model.grid import Grid
from prism_tools.console.ways import Ways


def is_open(grid, blocked, start, goal):
    return goal in grid.with_walls(set(blocked) - {start}).onwards_from(start)


def test_it_names_the_fewest_cells_that_open_a_way_as_trying_all_does():
    rng, barriers = random.Random(0), 0
    for _ in range(400):
        grid = Grid(5, 4, bytes(rng.random() < 0.8 for _ in range(20)))
        moves = [move for link in grid.all_links() for move in (link, link[::-1])]
        grid = replace(grid, barred=frozenset(rng.sample(moves, min(len(moves), rng.choice((0, 5))))))
        cells = [cell for cell in range(20) if grid.free[cell]]
        blocked, (start, goal) = frozenset(rng.sample(cells, 5)), rng.sample(cells, 2)
        choices = (set(own) for count in range(6) for own in combinations(blocked, count))
        enough = [own for own in choices if is_open(grid, blocked - own, start, goal)]
        barrier = Ways(grid, blocked).barrier((start, goal))
        assert (barrier is None) == (not enough)
        if enough and enough[0]:
            barriers += 1
            assert set(barrier.cells) in [own for own in enough if len(own) == len(enough[0])]
            if len(enough[0]) == 1:
                assert {*barrier.cells, *barrier.others} == {min(own) for own in enough if len(own) == 1}
        elif enough:
            assert not barrier.cells
    assert barriers > 100
