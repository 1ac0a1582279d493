"""The kernel's graph for a grid and its traffic rules."""

from collections.abc import Callable, Sequence

from prism_common.model.grid import Grid
from prism_planner.search.kernel import Graph


def graph_of(grid: Grid, radii: Sequence[float] = (), checkpoint: Callable[[], None] | None = None) -> Graph:
    """With `radii`, one for each robot of the fleet, each robot's plans keep to the cells that it may use."""
    exits = {cell: grid.exits(cell) for cell in grid.irregular_cells() if grid.free[cell]}
    graph = Graph(grid.width, grid.free, checkpoint=checkpoint, exits=exits)
    if grid.widest:
        graph.set_sizes(radii, {radius: grid.too_narrow_for(radius) for radius in set(radii)})
    return graph
