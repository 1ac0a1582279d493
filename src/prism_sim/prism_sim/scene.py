"""The boxes and people of a simulation, on either clock. Places are in cells.

People are polite: none steps into a robot or just in front of one, and one who has waited too long goes away. A box is
put down only when there is room for it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from prism_common.model.geometry import Point
from prism_common.model.mission import Mission
from prism_common.model.obstacles import Obstacle, ObstacleTrack, Shape

# Whether a shape may go from the second place, which is None if it is new, to the first.
HasRoom = Callable[[Shape, Point, Point | None], bool]
_PATIENCE = 3.0  # steps


@dataclass
class _Thing:
    number: int
    obstacle: Obstacle
    track: ObstacleTrack
    place: Point | None = None
    ahead: list[Point] = field(default_factory=list)
    moved_at: float = 0.0


class Scene:
    def __init__(self, mission: Mission, step_length: float) -> None:
        """Tracks have times on a clock on which a step lasts `step_length`."""
        self._cell_size = cell_size = mission.floor.cell_size
        self._step_length = step_length
        self._things = [
            _Thing(number, given, ObstacleTrack(given.shape(cell_size), []))
            for number, given in enumerate(mission.obstacles)
        ]
        self._to_come = list(self._things)

    @property
    def tracks(self) -> list[ObstacleTrack]:
        return [ObstacleTrack(thing.track.shape, list(thing.track.samples)) for thing in self._things]

    def present(self) -> Iterator[tuple[Shape, Point]]:
        return ((thing.track.shape, thing.place) for thing in self._to_come if thing.place is not None)

    def places(self) -> dict[int, tuple[Shape, Point]]:
        """Of those that are present, by their number in the mission."""
        return {thing.number: (thing.track.shape, thing.place) for thing in self._to_come if thing.place is not None}

    def move(self, number: int, place: Point) -> None:
        """One that is present has been found somewhere else."""
        self._things[number].place = place

    def advance(self, step: float, seconds: float | None, has_room: HasRoom) -> None:
        """People walk for so many seconds, or with None for one cell."""
        self._to_come = [thing for thing in self._to_come if self._advance(thing, step, seconds, has_room)]

    def _advance(self, thing: _Thing, step: float, seconds: float | None, has_room: HasRoom) -> bool:
        """False once it has gone."""
        obstacle, shape = thing.obstacle, thing.track.shape
        is_over = obstacle.speed and thing.place and (not thing.ahead or step - thing.moved_at > _PATIENCE)
        if step >= obstacle.until or is_over:
            return False
        if thing.place is None:
            if step < obstacle.since or not has_room(shape, obstacle.points[0], None):
                return True
            thing.place, thing.ahead, thing.moved_at = obstacle.points[0], list(obstacle.points[1:]), step
        elif obstacle.speed:
            stride = 1 if seconds is None else obstacle.speed * seconds / self._cell_size
            if has_room(shape, place := _towards(thing.place, thing.ahead[0], stride), thing.place):
                thing.place, thing.moved_at = place, step
                thing.ahead = thing.ahead[place == thing.ahead[0] :]
        thing.track.add(step * self._step_length, thing.place)
        return True


def _towards(place: Point, target: Point, stride: float) -> Point:
    if (distance := math.dist(place, target)) <= stride:
        return target
    share = stride / distance
    return place[0] + share * (target[0] - place[0]), place[1] + share * (target[1] - place[1])
