"""The boxes and people of a simulation, on either clock. Places are in cells.

A person never steps into a robot, or just in front of one. A person who has waited for 3 steps goes away. A box is put
down only when there is room for it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from prism_common.model.geometry import Point
from prism_common.model.mission import Mission
from prism_common.model.obstacles import Obstacle, ObstacleTrack, Shape

# Takes a shape, its next place and its present place (None if it is new). Says whether the shape may go there.
HasRoom = Callable[[Shape, Point, Point | None], bool]
_PATIENCE = 3.0  # steps


@dataclass
class _Actor:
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
        self._actors = [
            _Actor(number, given, ObstacleTrack(given.shape(cell_size), []))
            for number, given in enumerate(mission.obstacles)
        ]
        self._remaining = list(self._actors)

    @property
    def tracks(self) -> list[ObstacleTrack]:
        return [ObstacleTrack(actor.track.shape, list(actor.track.samples)) for actor in self._actors]

    def present(self) -> Iterator[tuple[Shape, Point]]:
        return ((actor.track.shape, actor.place) for actor in self._remaining if actor.place is not None)

    def places(self) -> dict[int, tuple[Shape, Point]]:
        """The shape and place of each obstacle that is present, by its number in the mission."""
        return {actor.number: (actor.track.shape, actor.place) for actor in self._remaining if actor.place is not None}

    def move(self, number: int, place: Point) -> None:
        """Corrects the place of an obstacle that is present."""
        self._actors[number].place = place

    def advance(self, step: float, seconds: float | None, has_room: HasRoom) -> None:
        """People walk for `seconds`, or one cell if that is None."""
        self._remaining = [actor for actor in self._remaining if self._advance(actor, step, seconds, has_room)]

    def _advance(self, actor: _Actor, step: float, seconds: float | None, has_room: HasRoom) -> bool:
        """Returns False once the obstacle has gone."""
        obstacle = actor.obstacle
        shape = actor.track.shape
        is_over = obstacle.speed and actor.place and (not actor.ahead or step - actor.moved_at > _PATIENCE)
        if step >= obstacle.until or is_over:
            return False
        if actor.place is None:
            if step < obstacle.since or not has_room(shape, obstacle.points[0], None):
                return True
            actor.place = obstacle.points[0]
            actor.ahead = list(obstacle.points[1:])
            actor.moved_at = step
        elif obstacle.speed:
            stride = 1 if seconds is None else obstacle.speed * seconds / self._cell_size
            if has_room(shape, place := _towards(actor.place, actor.ahead[0], stride), actor.place):
                actor.place = place
                actor.moved_at = step
                actor.ahead = actor.ahead[place == actor.ahead[0] :]
        actor.track.add(step * self._step_length, actor.place)
        return True


def _towards(place: Point, target: Point, stride: float) -> Point:
    if (distance := math.dist(place, target)) <= stride:
        return target
    share = stride / distance
    return place[0] + share * (target[0] - place[0]), place[1] + share * (target[1] - place[1])
