"""Tracks the bodies near a robot that drives without the station, from broadcasts, its lidar and the station's tracker.

Idea: a robot that was heard may have driven on since. So its body grows by its top speed times the age of its
broadcast. A robot that falls silent where it should still be heard has failed. It is remembered, with the cells that it
was cleared to drive to. It is forgotten when it is heard again, when it is removed, or when the lidar sees through its
place. A robot that the lidar would show is also forgotten after 30 s, because this robot may never come near enough to
look. While any robot is unheard, a small thing that the lidar shows on the open floor counts as a robot.
Guarantee: under the conditions in `prism_common.model.alone`, each near robot is among the bodies. It is no farther
from its body's place than `spread`, unless it is still `listening`. Only this robot's own clock is used.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from prism_common.model.alone import LONGEST_DELAY, LONGEST_SILENCE, radio_range
from prism_common.model.geometry import Point, distance_to_segment
from prism_common.model.kernel import quick
from prism_common.model.mission import Mission
from prism_common.model.signals import Body, NearBodies, Sighting
from prism_peer.messages import Broadcast, Whereabouts
from prism_peer.silhouettes import Silhouettes
from prism_planner.inputs import OWN_SNAPSHOT_LIFE

_TRACKER_SECONDS = 0.5  # for which the tracker's bodies count
_SEEN_SECONDS = 3.0  # for which a robot that the lidar has shown counts as tracked; it shows none during a turn
_MEMORY_SECONDS = 30.0  # of a silent robot that the lidar would show
_CLEARING_RADIUS = 2.3  # cells; farther off, a lidar's housing may fall between two returns
_CLEARING_LOOKS = 4  # in a row


@quick
class _Heard(NamedTuple):
    at: float
    session: int
    serial: int
    whereabouts: Whereabouts
    should_be_heard: bool  # The sender was so near that it cannot leave the range within LONGEST_SILENCE.


@dataclass
class _Silent:
    places: tuple[Point, ...]
    since: float = -math.inf
    seen_at: float = -math.inf  # by the lidar
    clear_looks: int = 0
    noted_at: float = math.inf  # when this peer first had it


class Bodies:
    """Places are in metres, and times are seconds on the robot's own clock."""

    def __init__(self, mission: Mission, robot: int, silent: Mapping[int, tuple[Point, ...]] | None) -> None:
        """`silent` is what an earlier peer of this run remembered. With None, each robot is expected on its start."""
        if silent is None:
            on_floor = (other for other in mission.robot_ids if other != robot and other not in mission.late_robots)
            silent = {other: (mission.floor.centre(mission.robots[other].start),) for other in on_floor}
        self.range = radio_range(mission)
        self._mission = mission
        self._robot = robot
        self._silhouettes = Silhouettes(mission, robot)
        self._heard: dict[int, _Heard] = {}
        self._silent = {other: _Silent(places) for other, places in silent.items()}
        self._tracked: tuple[float, tuple[Body, ...]] = -math.inf, ()

    @property
    def silent(self) -> dict[int, tuple[Point, ...]]:
        return {robot: silent.places for robot, silent in self._silent.items()}

    def hear(self, broadcast: Broadcast, own: Point | None, now: float) -> None:
        robot, session, serial, whereabouts = broadcast[:4]
        known = self._heard.get(robot)
        if whereabouts.places and (known is None or known.session != session or known.serial < serial):
            is_near = own is None or self._must_be_heard(robot, whereabouts.places[0], own)
            self._heard[robot] = _Heard(now, session, serial, whereabouts, is_near)
            self._silent.pop(robot, None)

    def hear_of(self, robot: int, place: Point, made_at: float, own: Point) -> None:
        """Take a robot's place from relayed news, which is too old and too rough to drive by."""
        if (silent := self._silent.get(robot)) is None or made_at < max(silent.since, silent.seen_at) + LONGEST_DELAY:
            return
        if min(math.dist(place, other) for other in silent.places) > self._mission.floor.cell_size:
            del self._silent[robot]
            if self._must_be_heard(robot, place, own):
                self._silent[robot] = _Silent((place,), made_at)

    def hear_tracker(self, near: NearBodies, now: float) -> None:
        """Only bodies that the tracker sees now count.

        The tracker last saw the others at the edge of the Wi-Fi, and they have driven on.
        """
        self._tracked = now, tuple(body for body in near.bodies if body.is_tracked)

    def forget(self, robots: Collection[int]) -> None:
        for robot in robots:
            self._silent.pop(robot, None)

    def see(self, sighting: Sighting, noise: float, now: float) -> None:
        unheard = [r for r in self._mission.robot_ids if r != self._robot and r not in self._heard]
        if not (visible := [robot for robot in unheard if self._silhouettes.can_see(robot)]):
            return
        known = [self._grown(robot, heard.whereabouts, now - heard.at) for robot, heard in self._heard.items()]
        for place in self._silhouettes.find(sighting, known, noise)[: len(visible)]:
            robot = min(visible, key=lambda robot: self._distance_from_memory(robot, place))
            visible.remove(robot)
            self._silent[robot] = _Silent((place,), seen_at=now)
        for robot in visible:
            if (silent := self._silent.get(robot)) is not None:
                silent.clear_looks = (silent.clear_looks + 1) * self._is_clear(silent.places, sighting)
                if silent.clear_looks >= _CLEARING_LOOKS:
                    del self._silent[robot]

    def near(self, own: Point, now: float) -> tuple[Body, ...]:
        self._note_silence(now)
        for robot, silent in list(self._silent.items()):
            silent.noted_at = min(silent.noted_at, now)
            if now - silent.noted_at > _MEMORY_SECONDS and self._silhouettes.can_see(robot):
                del self._silent[robot]
        reach = self._mission.grid.sensing_radius * self._mission.floor.cell_size
        near = [body for body in self._bodies(now) if math.dist(body.place, own) - body.spread <= reach]
        return tuple(sorted(near, key=lambda body: (body.robot, not body.is_tracked)))

    def _bodies(self, now: float) -> Iterator[Body]:
        for robot, heard in self._heard.items():
            yield self._grown(robot, heard.whereabouts, now - heard.at)
            yield from (Body(robot, place, False) for place in heard.whereabouts.places[1:])
        told_at, told = self._tracked
        tracked = {body.robot: body for body in told if abs(now - told_at) <= _TRACKER_SECONDS}
        for robot in tracked.keys() - self._heard.keys():
            yield self._grown(robot, Whereabouts((tracked[robot].place,), True), now - told_at)
        for robot, silent in self._silent.items():
            if robot not in tracked:
                yield from (Body(robot, place, abs(now - silent.seen_at) <= _SEEN_SECONDS) for place in silent.places)

    def _grown(self, robot: int, whereabouts: Whereabouts, age: float) -> Body:
        """The body, grown by how far the robot can drive until the last moment at which the planner may use it."""
        travel = self._mission.robots[robot].model.max_speed * (abs(age) + LONGEST_DELAY + OWN_SNAPSHOT_LIFE)
        return Body(robot, whereabouts.places[0], whereabouts.is_tracked, whereabouts.error + travel)

    def _note_silence(self, now: float) -> None:
        for robot in [robot for robot, heard in self._heard.items() if abs(now - heard.at) > LONGEST_SILENCE]:
            heard = self._heard.pop(robot)
            if heard.should_be_heard:
                self._silent[robot] = _Silent((*heard.whereabouts.places, *heard.whereabouts.route), heard.at)

    def _must_be_heard(self, robot: int, place: Point, own: Point) -> bool:
        speed = sum(self._mission.robots[one].model.max_speed for one in (robot, self._robot))
        return math.dist(place, own) <= self.range - speed * LONGEST_SILENCE

    def _distance_from_memory(self, robot: int, place: Point) -> float:
        """Lower for a likelier robot. A robot that is remembered far from `place` is assumed to be still there."""
        if (silent := self._silent.get(robot)) is None:
            return 1.5 * self._mission.floor.cell_size
        return min(math.dist(place, other) for other in silent.places)

    def _is_clear(self, places: tuple[Point, ...], sighting: Sighting) -> bool:
        cell_size, origin = self._mission.floor.cell_size, sighting.origin
        return math.dist(origin, places[0]) <= _CLEARING_RADIUS * cell_size and not any(
            math.dist(point, place) < 0.4 * cell_size or distance_to_segment(point, origin, place) < 0.1 * cell_size
            for point in sighting.returns
            for place in places
        )
