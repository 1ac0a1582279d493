"""The kernel's graph for a grid and its traffic rules, and its geometry for robots on wheels."""

from collections.abc import Callable, Sequence

from prism_common.model.grid import Grid
from prism_common.model.mission import Mission
from prism_common.model.roadmap import WALL_MARGIN, Roadmap, length_of
from prism_planner.search.kernel import Graph, Ways


def graph_of(grid: Grid, radii: Sequence[float] = (), checkpoint: Callable[[], None] | None = None) -> Graph:
    """With `radii`, one for each robot of the fleet, each robot's plans keep to the cells that it may use."""
    exits = {cell: grid.exits(cell) for cell in grid.irregular_cells() if grid.free[cell]}
    graph = Graph(grid.width, grid.free, checkpoint=checkpoint, exits=exits)
    if grid.widest:
        graph.set_sizes(radii, {radius: grid.too_narrow_for(radius) for radius in set(radii)})
    return graph


def graph_for(mission: Mission, checkpoint: Callable[[], None] | None = None) -> Graph:
    """The graph for the mission's robots. Its `timed` graph counts the speed limits as they slow the fastest robot."""
    graph = graph_of(mission.grid, mission.radii, checkpoint)
    if speeds := mission.grid.speeds:
        top_speed = max((robot.model.max_speed for robot in mission.robots), default=0.0)
        graph.set_slowness({cell: top_speed / limit for cell, limit in speeds.items()})
    return graph


def ways_of(mission: Mission) -> Ways | None:
    """The floor's geometry for the kernel. None if every move takes the same time."""
    grid, cell_size = mission.grid, mission.floor.cell_size
    vehicles = [((robot.model.radius + WALL_MARGIN) / cell_size, robot.model.max_speed) for robot in mission.robots]
    if isinstance(grid, Roadmap):
        bent = {link: length_of(grid.way(*link)) for link in grid.bends}
        return Ways(grid.width, len(grid.free), grid.points, bent, grid.speeds, vehicles, grid.walls.clearance)
    return Ways(grid.width, len(grid.free), {}, {}, grid.speeds, vehicles) if grid.speeds else None
