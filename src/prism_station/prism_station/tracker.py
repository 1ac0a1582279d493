"""The station's view of the floor: where each body is, what each robot can sense, and whether the fleet is stopped.

Idea: every robot of the mission is a body until it is removed. A robot that is not seen stays where it was last seen,
or else on its start. A robot whose pose jumps is in both places, until it has been seen to move at the new place.
Guarantee: all robots' surroundings come from one snapshot, and no two tracked bodies are taken to be in one place.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from prism_common.model.floor import Floor
from prism_common.model.geometry import Point, nearest_cell
from prism_common.model.kernel import covered_cells, within_reach
from prism_common.model.mission import Mission
from prism_common.model.motion import Limits, Pose, wrap
from prism_common.model.noise import why_too_noisy
from prism_common.model.notices import Notice, Rules, TrackerWord
from prism_common.model.signals import (
    Body,
    BodyCells,
    EmergencyStop,
    FleetState,
    NearBodies,
    OwnPlace,
    RunState,
    Surroundings,
)
from prism_common.model.troubles import Code, Trouble
from prism_common.poses.kernel import PoseFilter
from prism_common.poses.params import PoseFilterParams
from prism_station.announcer import Announcer
from prism_station.memory import Memory

PERIOD = 0.1  # seconds between snapshots
DEFAULT_PARAMS = PoseFilterParams(stale=0.5)
_QUIET_NOISE = 0.004  # metres; with more, places are smoothed
_LONGEST_SMOOTHING = 0.3  # seconds
_SETTLED = 0.1  # cells; a body that moves less keeps its cells, so that noise does not change them


@dataclass(slots=True)
class _Track:
    poses: PoseFilter
    place: Point | None  # None if the robot is not on the floor
    also_at: Point | None = None  # where else it may be
    landed: Pose | None = None  # its first pose after it jumped away from `also_at`
    measured: tuple[float, Pose] | None = None  # the last pose that was believed, smoothed, with its time
    is_known: bool = False  # `place` is where it was seen in this run, and not only where it is expected.
    seen_at: float = -math.inf
    posed_at: float = math.inf  # when a pose last came; `seen_at` also counts odometry
    jumps: int = 0
    overlaps: int | None = None  # the robot in whose place its pose lies
    cells: tuple[int, ...] = ()  # that it covers
    cells_at: tuple[Point, ...] = ()  # its places when those were worked out


class Tracker:
    """`now` is on a clock that is never set, and `stamp` on the station's ROS clock."""

    def __init__(
        self, mission: Mission, params: PoseFilterParams, memory: Memory, *, is_new_run: bool, is_guest: bool = False
    ) -> None:
        """A guest station joins a run that a robot has founded. It goes on from the rules that the robots have."""
        self.run = RunState()
        self.is_alone = mission.is_alone
        self.stop = EmergencyStop.UNSET if is_new_run and memory.stop is EmergencyStop.RESUMED else memory.stop
        self.closed = frozenset(
            mission.grid.cell(*place) for place in memory.closed if mission.grid.is_free(*place) and not is_new_run
        )
        self._announcer = Announcer(*memory.counters[:2], 0 if is_guest else memory.counters[2])
        self._is_guest = is_guest
        self._has_ended = False
        self._heard_rules: dict[int, Rules] = {}  # by robot
        if mission.is_alone and self.stop is EmergencyStop.STOPPED and not self._announcer.is_stopped:
            self._announcer.set_stop(is_stopped=True)
        self._resumes = 0
        self._mission = mission
        self._tracks = []
        for number, robot in enumerate(mission.robots):
            start = None if number in mission.late_robots else mission.floor.centre(robot.start)
            track = _Track(PoseFilter(Limits.of(robot.model), params), memory.places.get(robot.name, start))
            track.is_known = robot.name in memory.places and not is_new_run
            if is_new_run and track.place != start:  # It may have been put back on its start since.
                track.place, track.also_at = start, track.place
            track.poses.expected = track.place
            self._tracks.append(track)

    @property
    def memory(self) -> Memory:
        tracks = zip(self._mission.names, self._tracks, strict=True)
        places = {name: t.also_at or t.place for name, t in tracks if t.is_known or t.also_at}
        return Memory(
            self.stop, places, tuple(map(self._mission.grid.xy, sorted(self.closed))), self._announcer.counters
        )

    def hear_run(self, run: RunState) -> None:
        self.run = run

    def set_closed(self, cells: Iterable[int], *, is_closed: bool) -> None:
        self.closed = self.closed.union(cells) if is_closed else self.closed.difference(cells)

    def set_stop(self, *, is_stopped: bool) -> None:
        self.stop = EmergencyStop.STOPPED if is_stopped else EmergencyStop.RESUMED
        self._resumes += not is_stopped
        if self._mission.is_alone:
            self._announcer.set_stop(is_stopped=is_stopped)

    def hear_notice(self, robot: int, notice: Notice) -> None:
        """Take the notice of a robot that drives without the station."""
        if (rules := self._announcer.hear(notice)) is not None:
            self.closed |= rules.closed
            self._resumes = self._resumes or rules.resumes
        self._heard_rules[robot] = notice.rules
        if self._is_guest and self._announcer.notice.rules.is_halted:  # A guest must not set halted robots going.
            self._announcer.set_stop(is_stopped=True)
        if self._announcer.is_stopped:
            self.stop = EmergencyStop.STOPPED

    def unacknowledged(self) -> list[int]:
        """The robots that have not acknowledged the stop. Only robots that drive without the station acknowledge."""
        notice = self._announcer.notice
        on_floor = (robot for robot, track in enumerate(self._tracks) if track.place is not None)
        return [robot for robot in on_floor if self._announcer.is_stopped and not notice.has_heard_stop(robot)]

    def end_run(self) -> None:
        """The station is about to end. Robots that drive without it must stand, whatever the dispatcher says."""
        self._has_ended = True

    def unaware_of_end(self) -> list[int]:
        on_floor = (robot for robot, track in enumerate(self._tracks) if track.place is not None)
        return [robot for robot in on_floor if not self._heard_rules.get(robot, Rules()).is_halted]

    def words(self, now: float, stamp: float) -> dict[int, TrackerWord]:
        """The message for each robot that drives without the station, in place of its surroundings."""
        removed = frozenset(robot for robot, track in enumerate(self._tracks) if track.place is None)
        run, is_halted = self.run.run, not (self.run.is_running or self._is_guest)
        if self._has_ended:  # The dispatcher may not have joined the robots' run yet.
            run = run or max((rules.run for rules in self._heard_rules.values()), default=run)
            is_halted = True
        rules = Rules(run, 0, is_halted, self._resumes, self.closed, removed)
        self._announcer.set_rules(rules, stamp)
        near = (NearBodies(stamp) if own is None else own.near for own in self.surroundings(now, stamp))
        return {robot: TrackerWord(self._announcer.notice, own) for robot, own in enumerate(near)}

    def remove(self, name: str, now: float) -> None:
        """Free each place of this robot in which it is not seen now.

        Raises ValueError, with the cause, if there is no such place.
        """
        if name not in self._mission.names:
            raise ValueError(f"there is no robot {name!r}")
        track = self._tracks[self._mission.names.index(name)]
        if not self._is_tracked(track, now):
            track.place = track.measured = track.poses.doubted = None
            track.is_known = True
        elif track.also_at is None:
            raise ValueError(f"{name} is still being tracked")
        track.also_at = track.landed = None

    def see(self, robot: int, pose: Pose | None, now: float, stamp: float) -> None:
        track = self._tracks[robot]
        if track.poses.see(pose, now):
            track.posed_at = now
            self._use_pose(robot, now, stamp)

    def see_odometry(self, robot: int, odometry: Pose, now: float) -> None:
        track = self._tracks[robot]
        if track.poses.see_odometry(odometry, now) and track.measured is not None and track.overlaps is None:
            self._use_pose(robot, now, track.measured[0] + now - track.seen_at)

    def _use_pose(self, robot: int, now: float, stamp: float) -> None:
        track = self._tracks[robot]
        if (pose := track.poses.last_good) is None:
            return
        if track.measured is None or track.poses.jumps != track.jumps:
            if not self._has_room(robot, pose):
                return
            self._put_down(track, pose)
        elif (
            (noise := track.poses.statistics.position) > _QUIET_NOISE
            and track.place
            and not track.poses.bridge.is_heard(now)
        ):
            gain, (x, y) = _gain(noise, now - track.seen_at), track.place
            pose = Pose(x + gain * (pose.x - x), y + gain * (pose.y - y), pose.yaw)
        if track.landed is not None and self._has_moved(track, track.landed, pose):
            track.also_at = track.landed = None
        track.place = pose[:2]
        track.measured = stamp, pose
        track.seen_at = now

    def measured(self) -> dict[int, tuple[float, Pose]]:
        """The last pose of each robot that has had one, with its time."""
        return {robot: track.measured for robot, track in enumerate(self._tracks) if track.measured is not None}

    def own_place(self, robot: int, now: float, stamp: float) -> OwnPlace | None:
        """None for a robot that is not on the floor."""
        track = self._tracks[robot]
        if track.place is None:
            return None
        seen_at = track.measured[0] if track.measured else stamp
        bridged = track.seen_at - track.posed_at if track.seen_at > track.posed_at else 0.0
        return OwnPlace(track.place, seen_at, _noise(track), self.fault(robot, now), bridged)

    def whereabouts(self, robot: int, now: float) -> tuple[tuple[Point, ...], bool, float]:
        """The robot's possible places, whether it is tracked at the first, and its pose noise.

        There are no places before its first pose.
        """
        track = self._tracks[robot]
        places = tuple(filter(None, _places(track))) if track.measured else ()
        return places, self._is_tracked(track, now), _noise(track)

    def jumps(self, robot: int) -> int:
        """How often the robot has been seen to be put down elsewhere."""
        return self._tracks[robot].jumps

    def body_cells(self, now: float = -math.inf) -> BodyCells:
        """The cells that each robot covers. The dispatcher needs them to work round robots that do not report."""
        floor = self._mission.floor
        settled = _SETTLED * floor.cell_size
        for track in self._tracks:
            if track.place and not track.also_at and len(track.cells_at) == 1:  # the usual case, kept quick
                if math.dist(track.place, track.cells_at[0]) > settled:
                    track.cells = tuple(sorted(_cells_under(floor, track.place)))
                    track.cells_at = (track.place,)
                continue
            places = tuple(filter(None, (track.place, track.also_at)))
            if len(places) != len(track.cells_at) or (places and max(map(math.dist, places, track.cells_at)) > settled):
                track.cells = tuple(sorted({cell for place in places for cell in _cells_under(floor, place)}))
                track.cells_at = places
        return tuple([track.cells or self._if_unseen(robot, now) for robot, track in enumerate(self._tracks)])

    def fault(self, robot: int, now: float) -> Trouble | None:
        track, floor = self._tracks[robot], self._mission.floor
        if fault := track.poses.fault(now):
            return fault
        if track.overlaps is not None:
            return Trouble(Code.WRONG_BODY, text=self._mission.robots[track.overlaps].name)
        noise = track.poses.statistics
        return why_too_noisy(self._mission.robots[robot].model, floor.cell_size, noise.position, noise.least_position)

    def surroundings(self, now: float, stamp: float) -> list[Surroundings | None]:
        """The surroundings of each robot; None for a robot that is not on the floor."""
        reach = self._mission.grid.sensing_radius * self._mission.floor.cell_size
        bodies = []
        for robot, track in enumerate(self._tracks):
            if track.place is not None:
                bodies.append(Body(robot, track.place, self._is_tracked(track, now)))
            if track.also_at is not None or track.poses.doubted is not None:
                bodies += [Body(robot, place, False) for place in _places(track)[1:] if place is not None]
        fleet = FleetState(self.run, self.stop, self._resumes, self.closed)
        places = [track.place or (0, 0) for track in self._tracks]
        alone = NearBodies(stamp)
        result: list[Surroundings | None] = []
        for robot, found in enumerate(within_reach(places, [body.place for body in bodies], reach)):
            own = self.own_place(robot, now, stamp)
            near = [bodies[number] for number in found if bodies[number].robot != robot] if len(found) > 1 else ()
            result.append(own and Surroundings(own, NearBodies(stamp, tuple(near)) if near else alone, fleet))
        return result

    def _if_unseen(self, robot: int, now: float) -> tuple[int, ...]:
        """A robot that was last seen off the floor may since have been put down out of the station's earshot."""
        track = self._tracks[robot]
        may_be_back = self._mission.is_alone and track.place is not None and not self._is_tracked(track, now)
        return (self._mission.robots[robot].start,) if may_be_back else ()

    def _is_tracked(self, track: _Track, now: float) -> bool:
        return track.overlaps is None and track.poses.fault(now) is None

    def _has_room(self, robot: int, pose: Pose) -> bool:
        """Whether no other robot is at this first pose, or this pose after a jump.

        If two robots' first poses are in one place, the robot whose start is nearer gets that place.
        """
        track, robots = self._tracks[robot], self._mission.robots
        track.overlaps = None
        for other, rival in enumerate(self._tracks):
            places = [place for place in (rival.place, rival.landed and rival.also_at) if place]
            if other == robot or rival.measured is None:
                continue
            if any(math.dist(place, pose[:2]) < robots[robot].model.radius for place in places):
                if (
                    track.measured is not None
                    or self.run.is_running
                    or self._from_start(robot, pose) > self._from_start(other, pose)
                ):
                    track.overlaps = other
                    return False
                rival.place = self._mission.floor.centre(robots[other].start)
                rival.overlaps = robot
                rival.measured = None
                rival.is_known = False
        return True

    def _from_start(self, robot: int, pose: Pose) -> float:
        return math.dist(pose[:2], self._mission.floor.centre(self._mission.robots[robot].start))

    def _put_down(self, track: _Track, pose: Pose) -> None:
        floor = self._mission.floor
        is_far = track.is_known and track.place and math.dist(track.place, pose[:2]) > 1.5 * floor.cell_size
        if not (track.measured or is_far) or not floor.grid.contains(*nearest_cell(floor.in_cells(pose[:2]))):
            track.also_at = track.landed = None
        else:
            track.also_at, track.landed = track.also_at or track.place, pose
        track.jumps = track.poses.jumps
        track.is_known = True

    def _has_moved(self, track: _Track, before: Pose, after: Pose) -> bool:
        noise = track.poses.statistics
        has_turned = abs(wrap(after.yaw - before.yaw)) > 0.25 + 5 * noise.yaw
        return has_turned or math.dist(before[:2], after[:2]) > 0.1 + 5 * noise.position


def _cells_under(floor: Floor, point: Point) -> list[int]:
    """A body on the map always covers at least one cell, even where no cell is free."""
    grid, place = floor.grid, floor.in_cells(point)
    if floor.is_fitted and (covered := grid.covered_by(place) or grid.cells_near(place, grid.longest_way)[:1]):
        return covered
    return covered_cells(place, grid.width, grid.height)


def _places(track: _Track) -> tuple[Point | None, ...]:
    return track.place, track.also_at, track.poses.doubted and track.poses.doubted[:2]


def _gain(noise: float, seconds: float) -> float:
    return 1 - math.exp(-abs(seconds) / min(_LONGEST_SMOOTHING, 12 * noise))


def _noise(track: _Track) -> float:
    """The pose noise that is left after smoothing."""
    statistics = track.poses.statistics
    if statistics.position <= _QUIET_NOISE:
        return statistics.position
    gain = _gain(statistics.position, statistics.interval)
    return statistics.position * math.sqrt(gain / (2 - gain))
