"""The radio: passes each broadcast one hop, to the robots in range of its sender. It never reads what it carries."""

import heapq
import itertools
import random
from collections.abc import Mapping
from typing import Generic, TypeVar

from prism_common.model.geometry import Point
from prism_common.model.kernel import within_reach
from prism_common.model.mission import Mission
from prism_common.model.radio import MIN_RADIUS_ON_ROS, Link, LossModel, Radio
from prism_station.snapshot import FleetPoses

_Frame = TypeVar("_Frame")


class Relay(Generic[_Frame]):
    """To rehearse a bad radio, each frame is lost on each link with chance `loss`, or is up to `delay` seconds late."""

    def __init__(
        self,
        mission: Mission,
        loss: float | LossModel = 0.0,
        delay: float = 0.0,
        seed: int = 0,
        link: Link | None = None,
    ) -> None:
        self._floor = mission.floor
        self._radio = Radio(mission.floor, mission.radio, MIN_RADIUS_ON_ROS, link)
        self._loss = loss
        self._delay = delay
        self._rng = random.Random(f"radio {seed}")
        self._places: dict[int, Point] = {}
        self._deaf: set[int] = set()
        self._unheard: set[int] = set()
        self._order = itertools.count()
        self._in_flight: list[tuple[float, int, int, _Frame]] = []

    def see(self, poses: FleetPoses) -> None:
        in_cells = self._floor.in_cells
        self._places = {robot: in_cells(pose[:2]) for robot, (_, pose) in poses.measured.items()}

    def locate(self, places: Mapping[int, Point]) -> None:
        """In metres."""
        self._places = {robot: self._floor.in_cells(place) for robot, place in places.items()}

    def inject_fault(self, robot: int, action: str) -> None:
        """A fault of one robot's radio, or its end. Other actions are not the relay's concern."""
        if action in ("deaf", "unheard"):
            (self._deaf if action == "deaf" else self._unheard).add(robot)
        elif action == "heal":
            self._deaf.discard(robot)
            self._unheard.discard(robot)

    def send(self, robot: int, frame: _Frame, now: float) -> None:
        if (origin := self._places.get(robot)) is None or robot in self._unheard:
            return
        (near,) = within_reach((origin,), self._places.values(), self._radio.radius + 1)
        if len(near) == 1:  # the sender
            return
        for other, place in sorted(map(list(self._places.items()).__getitem__, near), key=self._square):
            if other == robot or other in self._deaf or not self._radio.in_range(origin, place):
                continue
            if not self._loss or self._rng.random() >= self._chance(origin, place):
                due = now + self._delay * self._rng.random() if self._delay else now
                heapq.heappush(self._in_flight, (due, next(self._order), other, frame))

    def take_due(self, now: float) -> list[tuple[int, _Frame]]:
        """Each frame that has arrived, with its receiver."""
        due = []
        while self._in_flight and self._in_flight[0][0] <= now:
            due.append(heapq.heappop(self._in_flight)[2:])
        return due

    def _chance(self, sender: Point, receiver: Point) -> float:
        if not callable(self._loss):
            return self._loss
        return self._loss(self._floor.grid.xy_at(sender), self._floor.grid.xy_at(receiver))

    def _square(self, robot: tuple[int, Point]) -> Point:
        """The sort key for the order in which losses are drawn. Another order would change the run of each seed."""
        x, y = robot[1]
        return x // self._radio.radius, y // self._radio.radius
