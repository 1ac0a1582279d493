"""Finds the cells and links that a lidar's returns block, and those that the lidar shows to be free.

Idea: a return is of an obstacle if its distance from every mapped wall is more than its error. The obstacle blocks a
cell only if the robot has no room to stand on that cell's point. Otherwise it blocks only the links that pass it. A
return blocks a spot only within the radius in which the robot senses other bodies. So a robot is never taken for an
obstacle.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from prism_common.model.geometry import Point, distance_between, distance_to_segment, nearest_cell
from prism_common.model.grid import SENSING_RADIUS, Link
from prism_common.model.kernel import points_behind
from prism_common.model.lidar import SIGHT
from prism_common.model.mission import Mission
from prism_common.model.obstacles import room_to_stand
from prism_common.model.roadmap import Roadmap
from prism_common.model.robot_models import Model
from prism_planner.mesh.obstacle_map import Spot, cells_of
from prism_planner.mesh.view import View
from prism_planner.mesh.ways import between

Line = tuple[Point, ...]
_REACH = SENSING_RADIUS - 0.5  # cells. A robot that is just out of sensing range can reflect the lidar from this near.
_DEPTH = 0.03  # metres. A return is on the near face of a thing, so the thing is also this far behind it.
_LEAST_WIDTH = 0.03  # metres
_ERROR = 0.04  # metres. A localizer may be off by some centimetres, and show no noise at all.
_ERROR_PER_METRE = 0.04  # of the distance to a return
_BODY = 0.62  # cells from a body's place, within which a return is taken to be of that body
_HIDES = 0.1  # cells from a line of sight, within which a return hides what is behind it
_SQUARES_KEPT = 256


class Things(NamedTuple):
    """The returns of one scan that are of neither a wall nor a robot. In cells."""

    points: Sequence[Point] = ()
    lane: float = 0.0  # half the width that the robot needs to drive

    def are_near(self, line: Line, lanes: float) -> bool:
        return any(distance_between((point,), line) < lanes * self.lane for point in self.points)

    def lie_between(self, start: Point, end: Point) -> bool:
        """Whether any return is in the lane of a robot that drives straight from `start` to `end`."""
        return any(
            distance_to_segment(point, start, end)
            < min(self.lane, math.dist(point, start), math.dist(point, end)) - 1e-9
            for point in self.points
        )


class Look(NamedTuple):
    occupied: set[Spot]
    free: list[Spot]
    things: Things


class Sight:
    """One robot's sight on one floor. Places and lengths are in cells."""

    def __init__(self, mission: Mission, model: Model) -> None:
        self._floor = floor = mission.floor
        self._grid = floor.grid
        self._lane = mission.lane(model) / floor.cell_size
        self._room = room_to_stand(model.radius, mission.lane(model)) / floor.cell_size
        self._wall_clearance = mission.wall_clearance(model) / floor.cell_size
        self._view_radius = min(floor.grid.sensing_radius, SIGHT - self._lane)
        self._seen_on: dict[frozenset[int], Point] = {}  # for each blocked link, a place on it where a thing was
        self._ways_near = lru_cache(_SQUARES_KEPT)(self._find_ways_near)

    def look(
        self, origin: Point, returns: Sequence[Point], view: View, blocked: Collection[Spot], drift: float
    ) -> Look:
        """Only the `blocked` spots can be found free. `drift` is the error of the robot's localizer."""
        occupied: set[Spot] = set()
        doubtful: set[frozenset[int]] = set()  # spots with a return on them, which may be of a robot
        things = []
        faces: defaultdict[Link, list[Point]] = defaultdict(list)
        depth = _DEPTH / self._floor.cell_size
        free_cells = None if self._floor.is_fitted else self._grid.free  # Most returns are of walls.
        for face, inside, distance in points_behind(origin, returns, depth, free_cells, self._grid.width):
            if not self.is_no_wall(inside, distance, view.noise, drift):
                continue
            spots = list(self._blocked_by(face, inside, origin))
            doubtful.update(map(cells_of, spots))
            if not any(math.dist(inside, body.place) < _BODY + 2 * view.noise for body in view.bodies):
                things.append(face)
                for link in (spot for spot in spots if isinstance(spot, Link)):
                    faces[link].append(face)
                occupied.update(spots if distance <= _REACH else ())
        self._note_places(faces, blocked)
        free = [spot for spot in blocked if cells_of(spot) not in doubtful and self._is_in_view(spot, origin, returns)]
        return Look(occupied, free, Things(things, self._lane))

    def is_no_wall(self, point: Point, distance: float, noise: float, drift: float = 0.0) -> bool:
        """Whether a return at this point, seen from this distance, cannot be of a mapped wall."""
        grid = self._grid
        if isinstance(grid, Roadmap):
            error = self._error(distance, noise, drift)
            return grid.walls.clearance(point, point, error) >= error
        # A plain grid only promises that no wall is near the lines and arcs on which robots drive.
        if not grid.is_free(*(centre := nearest_cell(point))):
            return False
        width = min(self._lane, self._wall_clearance - self._error(distance, noise, drift))
        return self._distance_from_paths(point, centre) < width

    def _error(self, distance: float, noise: float, drift: float) -> float:
        cell_size = self._floor.cell_size
        error = _ERROR / cell_size + _ERROR_PER_METRE * distance + 3 * noise + 2 * drift * (1 + cell_size * distance)
        return min(error, self._wall_clearance - _LEAST_WIDTH / cell_size)

    def _note_places(self, faces: Mapping[Link, list[Point]], blocked: Collection[Spot]) -> None:
        self._seen_on = {key: self._seen_on[key] for key in map(cells_of, blocked) if key in self._seen_on}
        for link, own in faces.items():
            way = self._grid.way(*link)
            self._seen_on[cells_of(link)] = min((distance_between((face,), way), face) for face in own)[1]

    def _blocked_by(self, face: Point, inside: Point, origin: Point) -> Iterator[Spot]:
        thing = face, inside
        for cell, other, way in self._ways_near(nearest_cell(face)):
            if (aside := distance_between(thing, way)) >= self._lane:
                continue
            gaps = distance_to_segment(way[0], *thing), distance_to_segment(way[-1], *thing)
            yield from (end for end, gap in zip((cell, other), gaps, strict=True) if gap < self._room)
            if aside < min(gaps) - 1e-9:  # Otherwise it is beyond an end, where the robot stands or takes another link.
                is_cell_nearer = math.dist(origin, way[0]) <= math.dist(origin, way[-1])
                yield Link(cell, other) if is_cell_nearer else Link(other, cell)

    def _find_ways_near(self, centre: tuple[int, int]) -> list[tuple[int, int, Line]]:
        """The ways that an obstacle in this cell's square may block, each with its two cells."""
        grid = self._grid
        reach = math.sqrt(0.5) + self._lane + _DEPTH / self._floor.cell_size
        cells = grid.cells_near(centre, reach + grid.longest_way / 2)
        pairs = sorted({(min(cell, other), max(cell, other)) for cell in cells for other in grid.neighbours(cell)})
        return [(*pair, way) for pair in pairs if distance_between((centre,), way := grid.way(*pair)) < reach]

    def _is_in_view(self, spot: Spot, origin: Point, returns: Sequence[Point]) -> bool:
        """Of a link, only the obstacle's place must be in view, or else the middle. A door post may hide the rest."""
        if isinstance(spot, Link):
            way = self._grid.way(*spot)
            point = self._seen_on.get(cells_of(spot)) or between(way[(len(way) - 1) // 2], way[len(way) // 2], 0.5)
        else:
            point = self._grid.point(spot)
        is_hidden = any(distance_to_segment(face, origin, point) < _HIDES for face in returns)
        return math.dist(origin, point) <= self._view_radius and not is_hidden

    def _distance_from_paths(self, point: Point, centre: tuple[int, int]) -> float:
        (x, y), (dx, dy) = centre, (point[0] - centre[0], point[1] - centre[1])
        beside, above = (x + (1 if dx > 0 else -1), y), (x, y + (1 if dy > 0 else -1))
        has_beside, has_above = self._grid.is_free(*beside), self._grid.is_free(*above)
        distances = [math.hypot(dx, dy), abs(dy) if has_beside else math.inf, abs(dx) if has_above else math.inf]
        if has_beside and has_above and self._floor.corner_radius(beside, centre, above):
            distances.append(abs(math.hypot(0.5 - abs(dx), 0.5 - abs(dy)) - 0.5))
        return min(distances)
