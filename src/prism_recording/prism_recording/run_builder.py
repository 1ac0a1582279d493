"""Builds the run of a fleet on wheels from its poses, its robots' knowledge and the state of its mission.

Idea: hold each message for at least 30 s, then sort the messages by time and add them to the record. Robots that
drive without the station may send their own tracks at any time. Those are kept apart, and fill the gaps at the end.
Guarantee: the run does not depend on the order in which messages arrived, unless a message was over 30 s late.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile
from operator import itemgetter
from typing import Any

from prism_common.model.geometry import Point
from prism_common.model.kernel import rounded
from prism_common.model.mission import STEP_SECONDS, Mission
from prism_common.model.task_record import TaskRecord
from prism_common.model.troubles import Code
from prism_dispatch.ending import WAITING_FOR_TASKS, Ending, Status
from prism_dispatch.messages import RUNNING, MissionState
from prism_planner.messages import Effort
from prism_planner.prism.knowledge import Knowledge
from prism_recording.battery_levels import LevelLog
from prism_recording.obstacle_tracks import Places, obstacle_tracks
from prism_recording.run_file import Run, Sample
from prism_recording.snapshot import duration
from prism_recording.spool import Rows, Spool, new_rows
from prism_recording.trace import Replan, Trace, TraceBuilder
from prism_recording.tracks import between, filled, first_time, is_still, last_move

_STILL_SECONDS = 1.0
_SETTLING_SECONDS = 10.0  # the most that a run goes on after its mission is done
_RECENT_SECONDS = 30.0
_LEVEL_SECONDS = 1.0  # A battery level from up to this long before the start counts as the level at the start.


def blank_run(mission: Mission, settings: dict[str, Any]) -> Run:
    """The run before anything has happened."""
    robots = mission.robots
    records = [TaskRecord() for _ in mission.tasks]
    ending = Ending(Status.INTERRUPTED)
    tracks = [list[Sample]() for _ in robots]
    return Run(mission, ending, records, [0.0] * len(robots), Effort(), tracks=tracks, settings=settings)


class RunBuilder:
    """Times are on the station's clock. With a spool, all but the last minutes are kept on disk."""

    def __init__(self, blank: Run, spool: Spool | None = None) -> None:
        self.state: MissionState | None = None
        self._blank = blank
        mission = blank.mission
        names = blank.mission.names
        self._recent = _Recent([[] for _ in names])
        self._spool = spool
        self._own_tracks: list[Rows[Sample]] = [new_rows(spool, tuple) for _ in names]
        self._last_times = [-math.inf] * len(names)
        self._ticks: list[float] = []  # the times of the recent snapshots
        # The blank run's obstacles never move.
        fixed = {n: (shape, samples[0][1:]) for n, (shape, samples) in enumerate(blank.obstacles) if samples}
        self._settled = _Settled(
            [new_rows(spool, tuple) for _ in names],
            [TraceBuilder(mission, names, STEP_SECONDS, spool) for _ in names],
            new_rows(spool, Replan._make),
            {0.0: fixed},
            [LevelLog(spool) for _ in names],
        )

    def add_poses(self, now: float, samples: Mapping[int, Sample]) -> None:
        for robot, sample in samples.items():
            if sample[0] > self._last_times[robot] and math.isfinite(sum(sample)):
                self._last_times[robot] = sample[0]
                self._recent.tracks[robot].append(sample)
        if not self._ticks or now > self._ticks[-1]:
            self._ticks.append(now)
        if now - self._ticks[0] > 2 * _RECENT_SECONDS:
            self._settle(now - _RECENT_SECONDS)

    def add_own_track(self, robot: int, samples: Iterable[Sample]) -> None:
        """The samples' times count from the mission's start. A robot sends them in order, and may repeat them."""
        track = self._own_tracks[robot]
        for sample in samples:
            if not track or sample[0] > track[-1][0]:
                track.append(sample)

    def add_knowledge(self, time: float, robot: int, known: Knowledge) -> None:
        self._recent.knowledge.append((time, robot, known))

    def add_blocked(self, time: float, robot: int, cells: frozenset[int]) -> None:
        """For knowledge that comes without its blocked cells, as it does on ROS."""
        self._recent.notes.append((time, robot, TraceBuilder.note_blocked, cells))

    def add_route(self, time: float, robot: int, line: Sequence[Point]) -> None:
        """A further piece of the line that the robot is sent along, in metres."""
        self._recent.notes.append((time, robot, TraceBuilder.note_route, line))

    def add_unheard(self, time: float, causes: Mapping[int, Code]) -> None:
        """`causes` has every robot that the station does not hear now."""
        robots = self._blank.mission.robot_ids
        self._recent.notes += [(time, robot, TraceBuilder.note_unheard, causes.get(robot)) for robot in robots]

    def add_obstacles(self, time: float, places: Places) -> None:
        self._recent.obstacles.append((time, places))

    def add_levels(self, time: float, levels: Mapping[int, float]) -> None:
        """`levels` has battery levels, by robot."""
        self._recent.levels += [(time, robot, level) for robot, level in levels.items() if 0 <= level <= 1]

    def add_replan(self, replan: Replan) -> None:
        self._recent.replans.append(replan._replace(seconds=round(replan.seconds, 6)))

    def end(self) -> float | None:
        """The first tick after the mission's end; if it is done, the first at which all robots have settled."""
        state = self.state
        if state is None or state.status == RUNNING:
            return None
        for tick in self._ticks[bisect_left(self._ticks, state.time) :]:
            if state.status != Status.DONE.value or tick > state.time + _SETTLING_SECONDS:
                return tick
            if all(is_still(between(track, tick - _STILL_SECONDS, tick)) for track in self._recent.tracks):
                return tick
        return None

    def run(self, reason_if_unended: str = "") -> Run:
        """The run so far."""
        if (state := self.state) is None:
            return self._blank
        settled = self._settled.copy()
        end = self.end() or math.inf
        settled.add(self._recent.split(end)[0], state.began)
        tracks = [self._filled(robot, track, end - state.began) for robot, track in enumerate(settled.tracks)]
        run = replace(
            self._blank,
            mission=replace(self._blank.mission, tasks=tuple(state.tasks)),
            ending=_ending(state, reason_if_unended),
            tasks=list(map(copy, state.records)),
            costs=list(map(last_move, tracks)),
            effort=state.effort,
            tracks=tracks,
            recorded_from=first_time(settled.tracks, _since(state.began, state.time))
            if any(self._own_tracks)
            else None,
            trace=Trace([builder.history for builder in settled.traces], settled.replans),
            began=round(state.began, 3),
            batteries={robot: rows for robot, log in enumerate(settled.levels) if (rows := log.rows())},
        )
        return replace(
            run, obstacles=obstacle_tracks(settled.obstacles.items(), max(duration(run), *settled.obstacles))
        )

    def _filled(self, robot: int, track: Rows[Sample], end: float) -> Rows[Sample]:
        if not (own := self._own_tracks[robot]):
            return track
        rows: Rows[Sample] = new_rows(self._spool, tuple)
        for sample in filled(track, takewhile(lambda sample: sample[0] <= end, own)):
            rows.append(sample)
        return rows

    def _settle(self, until: float) -> None:
        state = self.state
        if state is not None and state.status != RUNNING:
            return
        del self._ticks[: bisect_left(self._ticks, until)]
        if state is None or until < state.began:
            self._recent.tracks = [list(between(track, until, math.inf)) for track in self._recent.tracks]
            self._recent.levels = [row for row in self._recent.levels if row[0] >= until]
        else:
            older, self._recent = self._recent.split(until)
            self._settled.add(older, state.began)


@dataclass
class _Recent:
    """The rows that are not final: an older row may still arrive, or the run may end before them.

    Each row begins with its time.
    """

    tracks: list[list[Sample]]
    knowledge: list[tuple[float, int, Knowledge]] = field(default_factory=list)
    # Each is a time, a robot, the method of its trace that takes the news, and the news.
    notes: list[tuple[float, int, Callable[[TraceBuilder, float, Any], None], Any]] = field(default_factory=list)
    obstacles: list[tuple[float, Places]] = field(default_factory=list)
    replans: list[Replan] = field(default_factory=list)
    levels: list[tuple[float, int, float]] = field(default_factory=list)

    def split(self, time: float) -> tuple["_Recent", "_Recent"]:
        """The rows up to that time, and the rest."""
        tables: list[list[Any]] = [self.knowledge, self.notes, self.obstacles, sorted(self.replans), self.levels]
        count = len(tables)
        tables = [sorted(rows, key=itemgetter(0)) for rows in (*tables, *self.tracks)]
        older = [[row for row in rows if row[0] <= time] for rows in tables]
        newer = [[row for row in rows if row[0] > time] for rows in tables]
        return _Recent(older[count:], *older[:count]), _Recent(newer[count:], *newer[:count])


@dataclass
class _Settled:
    """The final rows, as the run file has them. Their times count from the mission's start."""

    tracks: list[Rows[Sample]]
    traces: list[TraceBuilder]
    replans: Rows[Replan]
    obstacles: dict[float, Places]
    levels: list[LevelLog]

    def copy(self) -> "_Settled":
        tracks, traces = [track.copy() for track in self.tracks], [trace.copy() for trace in self.traces]
        return _Settled(tracks, traces, self.replans.copy(), self.obstacles.copy(), [log.copy() for log in self.levels])

    def add(self, rows: _Recent, began: float) -> None:
        """Of the poses and obstacles from before the mission began, only the last are kept."""
        for track, samples in zip(self.tracks, rows.tracks, strict=True):
            for t, x, y, yaw in between(samples, began, math.inf):
                track.append((_since(began, t), rounded(x, 4), rounded(y, 4), rounded(yaw, 3)))
        for time, robot, known in rows.knowledge:
            self.traces[robot].note(_since(began, time), known)
        for time, robot, note, news in rows.notes:
            note(self.traces[robot], _since(began, time), news)
        for time, robot, level in rows.levels:
            if time >= began - _LEVEL_SECONDS:
                self.levels[robot].add(_since(began, time), level)
        for replan in rows.replans:
            self.replans.append(replan._replace(time=_since(began, replan.time)))
        for time, places in rows.obstacles:
            if list(islice(reversed(self.obstacles.values()), 2)) == [places, places]:
                self.obstacles.popitem()  # While nothing moves, the first and the last report are enough.
            self.obstacles[_since(began, time)] = places


def _ending(state: MissionState, reason_if_unended: str) -> Ending:
    if state.status != RUNNING:
        return Ending(Status(state.status), state.reason)
    if state.reason == WAITING_FOR_TASKS:
        return Ending(Status.INTERRUPTED, reason_if_unended) if reason_if_unended else Ending(Status.DONE)
    return Ending(Status.INTERRUPTED, "; ".join(filter(None, (reason_if_unended, state.reason))))


def _since(began: float, time: float) -> float:
    return rounded(time - began, 3) if time > began else 0.0
