"""Finds the returns of a scan that may be a robot.

Idea: a lidar often sees only another robot's lidar housing, which is far narrower than that robot. If the housing
counted as an obstacle, this robot would pass too closely. So a small thing that stands by itself on the open floor
counts as a whole robot.
"""

import math
from collections.abc import Sequence

from prism_common.model.geometry import Point
from prism_common.model.mission import Mission
from prism_common.model.signals import Body, Sighting
from prism_planner.mesh.sight import Sight

_REACH = 2.3  # cells
_APART = 0.15  # metres from every other return, at which a thing stands by itself
_SLACK = 0.04  # metres by which noise widens a thing
_OF_BODY = 0.62  # cells from a known body, within which a return is taken to be of that body


class Silhouettes:
    """For one robot's lidar. Places are in metres."""

    def __init__(self, mission: Mission, robot: int) -> None:
        own = mission.robots[robot].model
        self._floor = mission.floor
        self._sight = Sight(mission, own)
        self._radii = [other.model.heights.radius_at(own.heights.scan) for other in mission.robots]
        self._widest = max((radius or 0 for other, radius in enumerate(self._radii) if other != robot), default=0)

    def can_see(self, robot: int) -> bool:
        """False if that robot is lower than this robot's scan."""
        return self._radii[robot] is not None

    def find(self, sighting: Sighting, known: Sequence[Body], noise: float) -> list[Point]:
        """The estimated centres of such robots, nearest first. The `known` bodies are left out."""
        floor, origin, found = self._floor, sighting.origin, []
        for group in _groups(sighting.returns):
            x, y = (sum(parts) / len(group) for parts in zip(*group, strict=True))
            distance = math.dist(origin, (x, y))
            if (
                not 0 < distance <= _REACH * floor.cell_size
                or math.dist(group[0], group[-1]) > 2 * self._widest + _SLACK
            ):
                continue
            share = 0.8 * self._widest / distance  # The returns are on its near side.
            centre = x + share * (x - origin[0]), y + share * (y - origin[1])
            is_known = any(
                math.dist(centre, body.place) < _OF_BODY * floor.cell_size + body.spread / 2 for body in known
            )
            in_cells = floor.in_cells(centre), distance / floor.cell_size, noise / floor.cell_size
            if not is_known and self._sight.is_no_wall(*in_cells):
                found.append(centre)
        return sorted(found, key=lambda place: math.dist(place, origin))


def _groups(returns: Sequence[Point]) -> list[list[Point]]:
    """The runs of returns that lie close together. A scan goes all round, so its ends may meet."""
    groups: list[list[Point]] = []
    for point in returns:
        if groups and math.dist(groups[-1][-1], point) < _APART:
            groups[-1].append(point)
        else:
            groups.append([point])
    if len(groups) > 1 and math.dist(returns[0], returns[-1]) < _APART:
        groups[0] = groups.pop() + groups[0]
    return groups
