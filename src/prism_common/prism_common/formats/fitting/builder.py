"""Makes the roadmap of a floor.

Idea: put a node on each cell centre that has comfortable room for a robot, and on each of the mission's places. Open
the passages that this lattice misses, for the largest robots first. Fill the corners that are left. Last, give each
node the number of a cell near it.
Guarantee: the result keeps the rules of `Roadmap`. Each place is the exact point of a node, unless the place is too
near to a wall or to an earlier place.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, product
from typing import NamedTuple

from prism_common.formats.fitting.draft import Draft, rounded
from prism_common.formats.fitting.passages import open_passages
from prism_common.formats.fitting.sizes import Sizes
from prism_common.model.areas import painted
from prism_common.model.floor import Floor
from prism_common.model.geometry import Point, nearest_cell
from prism_common.model.kernel import FreeSpace, Walls
from prism_common.model.mission import Fit
from prism_common.model.roadmap import Roadmap

_STEPS_A_RADIUS = 3  # the least number of lattice steps in a robot's radius
_MOST_POINTS = 70_000_000
_LEAST_ISLAND = 4  # nodes
_SAME_POINT = 0.004  # cells; a cell's centre that is written in millimetres is still that centre
_SIDES = (1, 0), (0, 1), (-1, 0), (0, -1)


def _outwards(step: float, reach: float) -> list[Point]:
    span = [step * number for number in range(-round(reach / step), round(reach / step) + 1)]
    return sorted(product(span, span), key=lambda shift: round(math.hypot(*shift), 6))


_OFF_CENTRE = _outwards(0.2, 0.4)
_OFF_WALL = _outwards(0.02, 0.6)


class Fitted(NamedTuple):
    roadmap: Roadmap
    missed: list[Point]  # a point beside each passage that is wide enough for a robot, but could not be opened


def fit_to_drawing(floor: Floor, fit: Fit) -> Floor:
    """For a drawn grid. Its cells stay where they are, except beside places that are given in metres."""
    walls = Walls(floor.grid.free, floor.grid.width, (-0.5, -0.5, 0.0), 1.0)
    return replace(floor, grid=fit_roadmap(floor, walls, fit).roadmap)


def fit_roadmap(floor: Floor, walls: Walls, fit: Fit) -> Fitted:
    """`floor` gives only the number of cells and their position. `walls` decides where a robot can be."""
    width = floor.grid.width
    height = floor.grid.height
    sizes = Sizes(fit.radii, floor.cell_size)
    areas = fit.keep_out(floor) if fit.keep_out else ()
    draft = Draft(painted(walls, areas, floor.cell_size) if areas else walls, sizes)
    _lay_lattice(draft, width, height)
    for at, is_in_metres, radius in fit.places:
        _pin(draft, floor.in_cells(at) if is_in_metres else at, sizes.radii.index(radius))
    if not draft.points:
        _pin_roomiest(draft, width, height)
    space = free_space(draft.walls, sizes.least[0], sizes.centred[-1])
    missed = [
        draft.points[node] for size in reversed(range(len(sizes))) for node, _ in open_passages(draft, space, size)
    ]
    _drop_islands(draft)
    _fill(draft, width, height)
    return Fitted(replace(_numbered(draft, width, height), walls=walls), missed)


def free_space(walls: Walls, least: float, most: float) -> FreeSpace:
    """The free space for robots that need at least `least` room, and use no more than `most`. Both are in cells."""
    wanted = 2 * math.ceil(walls.pixel_size * _STEPS_A_RADIUS / least / 2 - 1e-3)
    return FreeSpace(walls, max(1, min(wanted, math.isqrt(_MOST_POINTS // len(walls.pixels)))), most)


def _lay_lattice(draft: Draft, width: int, height: int) -> None:
    sizes = draft.sizes
    clearance = draft.walls.clearance
    nodes: dict[Point, int] = {}
    for y, x in product(range(height), range(width)):
        if (size := sizes.that_is_comfortable(clearance((x, y), (x, y), 0.5))) >= 0:
            nodes[x, y] = node = draft.add((x, y), size)
            for before in ((x - 1, y), (x, y - 1)):
                other = nodes.get(before)
                if other and clearance(before, (x, y), 0.5) >= sizes.comfortable[min(size, draft.size[other])]:
                    draft.join(other, node, (before, (x, y)))
            draft.keep()
    for node in nodes.values():
        if not draft.ways[node]:  # A node with no link would only force a bend in a later chain.
            draft.remove(node)
    draft.keep()


def _pin(draft: Draft, place: Point, size: int) -> None:
    if not draft.room((place,)):
        return
    if same := [node for node in draft.near(place, _SAME_POINT) if draft.size[node] >= size]:
        draft.pinned.update(same)
        return
    points = (rounded((place[0] + dx, place[1] + dy)) for dx, dy in _OFF_WALL)
    point = next(
        (own for own in points if draft.room((own,)) >= draft.sizes.least[size] and draft.room((place, own))), None
    )
    if point is not None and draft.clear_point(point):
        node = draft.add(point, draft.sizes.that_fits(draft.room((point,))))
        draft.pinned.add(node)
        draft.link_all([node, *(end for link in draft.cut for end in link[:2])])
        draft.keep()


def _pin_roomiest(draft: Draft, width: int, height: int) -> None:
    """A floor that is too small for a lattice may still have room for a robot."""
    _pin(draft, max(product(range(width), range(height)), key=lambda centre: draft.room((centre,))), 0)


def _drop_islands(draft: Draft) -> None:
    """Removes tiny parts of the roadmap. Mappers leave specks of floor inside furniture and behind glass."""
    seen: set[int] = set()
    islands = []
    for first in draft.points:
        if first not in seen:
            islands.append(list(draft.around(first, 0, math.inf)))
            seen.update(islands[-1])
    for island in sorted(islands, key=len)[:-1]:
        for node in island if len(island) < _LEAST_ISLAND and draft.pinned.isdisjoint(island) else ():
            draft.remove(node)
    draft.keep()


def _fill(draft: Draft, width: int, height: int) -> None:
    """Adds a node beside each cell centre that is too near to a wall. It can give a lane, or room to make way."""
    taken = {nearest_cell(point) for point in draft.points.values()}
    frontier = sorted(taken)
    for x, y in frontier:
        for cell in ((x + dx, y + dy) for dx, dy in _SIDES):
            if cell not in taken and 0 <= cell[0] < width and 0 <= cell[1] < height:
                taken.add(cell)
                if _add_beside(draft, cell):
                    frontier.append(cell)


def _add_beside(draft: Draft, centre: Point) -> bool:
    for dx, dy in _OFF_CENTRE:
        point = rounded((centre[0] + dx, centre[1] + dy))
        size = draft.sizes.that_is_comfortable(draft.room((point,)))
        if size >= 0 and draft.is_vacant(point):
            node = draft.add(point, size)
            draft.link_all([node])
            if draft.ways[node]:
                draft.keep()
                return True
            draft.take_back()
    return False


def _numbered(draft: Draft, width: int, height: int) -> Roadmap:
    free = bytearray(width * height)
    cells: dict[int, int] = {}
    for node, point in sorted(draft.points.items(), key=lambda item: math.dist(item[1], nearest_cell(item[1]))):
        cells[node] = next(cell for cell in _cells_around(point, width, height) if not free[cell])
        free[cells[node]] = 1
    nodes = sorted(cells, key=cells.__getitem__)
    return Roadmap(
        width,
        height,
        bytes(free),
        widest={cells[n]: draft.sizes.radii[draft.size[n]] for n in nodes if draft.size[n] < len(draft.sizes) - 1},
        points={cells[n]: draft.points[n] for n in nodes if draft.points[n] != divmod(cells[n], width)[::-1]},
        links={cells[node]: tuple(sorted(cells[other] for other in draft.ways[node])) for node in nodes},
        bends={
            (cells[node], cells[other]): way[1:-1]
            for node in nodes
            for other, way in draft.ways[node].items()
            if len(way) > 2 and cells[node] < cells[other]
        },
        spacing=draft.sizes.spacing,
        walls=draft.walls,
    )


def _cells_around(point: Point, width: int, height: int) -> Iterator[int]:
    x, y = nearest_cell(point)
    for reach in count():
        if reach > width + height:
            return
        square = product(range(x - reach, x + reach + 1), range(y - reach, y + reach + 1))
        for column, row in sorted(square, key=lambda centre: math.dist(centre, point)):
            if 0 <= column < width and 0 <= row < height:
                yield row * width + column
