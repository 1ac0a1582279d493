"""The radio: passes each broadcast one hop, to the robots in range of its sender. It never reads what it carries."""

import heapq
import itertools
import random
from collections import defaultdict
from collections.abc import Mapping
from typing import Generic, TypeVar

from prism_common.model.geometry import Point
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
        self._squares: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        self._deaf: set[int] = set()
        self._unheard: set[int] = set()
        self._order = itertools.count()
        self._in_flight: list[tuple[float, int, int, _Frame]] = []

    def see(self, poses: FleetPoses) -> None:
        self.locate({robot: pose[:2] for robot, (_, pose) in poses.measured.items()})

    def locate(self, places: Mapping[int, Point]) -> None:
        """In metres."""
        self._places = {robot: self._floor.in_cells(place) for robot, place in places.items()}
        self._squares.clear()
        for robot, place in self._places.items():
            self._squares[self._square(place)].append(robot)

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
        column, row = self._square(origin)
        for square in itertools.product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            for other in self._squares.get(square, ()):
                if other == robot or other in self._deaf or not self._radio.in_range(origin, self._places[other]):
                    continue
                if not self._loss or self._rng.random() >= self._chance(origin, self._places[other]):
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

    def _square(self, place: Point) -> tuple[int, int]:
        """Only robots in adjacent squares can be in range."""
        return int(place[0] // self._radio.radius), int(place[1] // self._radio.radius)
