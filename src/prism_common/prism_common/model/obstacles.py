"""What a simulation puts on the floor that the map does not show: boxes, and people who walk."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.roadmap import WALL_MARGIN

BOX_SIZE, PERSON_SIZE, WALKING_SPEED = 0.3, 0.3, 0.8


def room_to_stand(radius: float, lane: float) -> float:
    """Metres around the end of its way that a robot needs to be free. It stops there, so that is less than its lane."""
    return min(lane, radius + WALL_MARGIN / 2)


class Shape(NamedTuple):
    """A square along the grid's axes, or a disc."""

    is_round: bool
    size: float  # its side or diameter

    def distance(self, centre: Point, point: Point) -> float:
        """From its edge; 0 inside it."""
        dx, dy, half = abs(point[0] - centre[0]), abs(point[1] - centre[1]), self.size / 2
        if self.is_round:
            return max(0.0, math.hypot(dx, dy) - half)
        return math.hypot(max(0.0, dx - half), max(0.0, dy - half))

    def covers(self, centre: Point, cell: Point) -> bool:
        """On the step clock, whether no robot can be on that cell. All are in cells."""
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
    """Where one really was, from its first sample to its last. Places and sizes are in cells."""

    shape: Shape
    samples: list[tuple[float, float, float]]  # the time on the run's clock, x and y

    def add(self, time: float, place: Point) -> None:
        """Of samples in one place, only the first and the last are kept."""
        samples, sample = self.samples, (round(time, 3), round(place[0], 3), round(place[1], 3))
        if len(samples) > 1 and samples[-2][1:] == samples[-1][1:] == sample[1:]:
            samples.pop()
        samples.append(sample)
