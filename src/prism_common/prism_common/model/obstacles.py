"""Boxes and walking people, which a simulation puts on the floor and the map does not show."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.roadmap import WALL_MARGIN

BOX_SIZE = 0.3  # metres
PERSON_SIZE = 0.3  # metres
WALKING_SPEED = 0.8  # m/s


def room_to_stand(radius: float, lane: float) -> float:
    """The free radius, in metres, that a robot needs where it stops. It can be less than the lane for driving."""
    return min(lane, radius + WALL_MARGIN / 2)


class Shape(NamedTuple):
    """A square along the grid's axes, or a disc."""

    is_round: bool
    size: float  # its side or diameter

    def distance(self, centre: Point, point: Point) -> float:
        """The distance from the shape's edge to the point; 0 for a point inside."""
        dx, dy, half = abs(point[0] - centre[0]), abs(point[1] - centre[1]), self.size / 2
        if self.is_round:
            return max(0.0, math.hypot(dx, dy) - half)
        return math.hypot(max(0.0, dx - half), max(0.0, dy - half))

    def covers(self, centre: Point, cell: Point) -> bool:
        """On the step clock: whether the shape blocks that cell. All lengths are in cells."""
        return self.distance(centre, cell) < 0.3


@dataclass(frozen=True)
class Obstacle:
    """A box has one point. A person walks from point to point, and is gone after the last."""

    points: tuple[Point, ...]  # in cells
    size: float = BOX_SIZE  # metres
    since: float = 0.0  # steps from the mission's start
    until: float = math.inf
    speed: float = 0.0  # m/s; 0 for a box

    def shape(self, cell_size: float) -> Shape:
        """In cells."""
        return Shape(self.speed > 0, self.size / cell_size)


class ObstacleTrack(NamedTuple):
    """Where an obstacle really was, from its first sample to its last. Places and sizes are in cells."""

    shape: Shape
    samples: list[tuple[float, float, float]]  # the time on the run's clock, x and y

    def add(self, time: float, place: Point) -> None:
        """While the obstacle stays in one place, only the first and the last sample are kept."""
        samples = self.samples
        sample = (round(time, 3), round(place[0], 3), round(place[1], 3))
        if len(samples) > 1 and samples[-2][1:] == samples[-1][1:] == sample[1:]:
            samples.pop()
        samples.append(sample)
