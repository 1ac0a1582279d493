"""A run's quantities over time, as arrays with a row for each time and a column for each robot."""

from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from prism_common.model.troubles import Code, Kind
from prism_recording.charger_shortage import loads_by_robot
from prism_recording.run_file import Run
from prism_recording.snapshot import duration, radio_of
from prism_recording.trace import row_at
from prism_tools.report.causes import true_histories, unheard_spans
from prism_tools.report.charger_queues import Span, charger_queues
from prism_tools.report.time_use import Timeline, Use, timeline_of
from prism_tools.report.tracking import errors_of

Array = Any
GAP_SECONDS = 0.35  # The run file has ten poses a second, so this is three that are missing.
RATES = {"steps": ("a step", 1), "s": ("a minute", 60)}  # for each unit of time: how throughput is given
_MOST_TIMES = 10_000
_MOST_LINKS = 6  # for each robot, in a fleet of more than _SMALL_FLEET robots
_SMALL_FLEET = 30


class Gap(NamedTuple):
    robot: int
    since: float
    until: float


class Series:
    def __init__(self, run: Run) -> None:
        self.recorded = run
        self.histories = true_histories(run)
        self.run = replace(run, trace=run.trace and replace(run.trace, robots=self.histories))
        self.duration = duration(run)
        self.unit = "s" if run.paths is None else "steps"
        self.robots = len(run.mission.robots)
        self._radio = radio_of(run)
        self._ever_silent = [
            robot
            for robot, history in enumerate(self.histories)
            if any(history.kind_of(row) is Kind.FAULT for row in history.hindrances)
        ]
        tick = 0.1 if run.paths is None else 1
        self.period = tick * (1 + int(self.duration / tick) // _MOST_TIMES)
        ticks = np.round(np.arange(int(self.duration / self.period + 1e-6) + 1) * self.period, 3)
        self.times = np.unique([*ticks, self.duration])

    @cached_property
    def places(self) -> Array:
        """Each robot's place at each time.

        A third dimension has the grid's column and row. NaN if the robot is not there.
        """
        run = self.run
        places = np.full((len(self.times), self.robots, 2), np.nan)
        for robot, path in enumerate(run.paths or ()):
            cells = np.array(path)[np.minimum(self.times, len(path) - 1).astype(int)]
            visited, order = np.unique(cells, return_inverse=True)
            places[:, robot] = np.array(list(map(run.mission.grid.point, visited.tolist())))[order]
            if robot in run.presence:
                places[[not run.is_present(robot, step) for step in self.times], robot] = np.nan
        for robot, track in enumerate(run.tracks or ()):
            if track:
                t, x, y, _ = np.array(track).T
                first = None if t[0] <= 1 else np.nan
                metres = np.interp(self.times, t, x, first), np.interp(self.times, t, y, first)
                places[:, robot, 0], places[:, robot, 1] = run.mission.floor.in_cells(metres)
        return places

    @cached_property
    def loads(self) -> list[list[Span]]:
        return loads_by_robot(self.run.tasks, self.robots)

    @cached_property
    def timelines(self) -> list[Timeline]:
        robots = enumerate(zip(self.histories, self.loads, self.charger_queues, strict=True))
        return [timeline_of(self.run, robot, *own, self.duration) for robot, own in robots]

    @cached_property
    def charger_queues(self) -> list[list[Span]]:
        return charger_queues(self.run)

    @cached_property
    def time_use(self) -> Array:
        """A row for each robot, and a column for each `Use`. A row adds up to the run's duration."""
        return np.array([timeline.totals() for timeline in self.timelines])

    @property
    def has_earshot(self) -> bool:
        """Whether the run tells when robots were out of the station's earshot."""
        return self.run.mission.is_alone and self.run.tracks is not None and self.run.trace is not None

    @cached_property
    def out_of_earshot(self) -> list[Gap]:
        """The times for which the station had no news of a robot that drives without it."""
        return [
            Gap(robot, span.time, min(span.until, self.duration))
            for robot, history in enumerate(self.histories)
            for span in unheard_spans(history, Code.OUT_OF_EARSHOT)
            if span.time < self.duration
        ]

    @cached_property
    def packet_counts(self) -> Array:
        changes = np.zeros((len(self.times) + 1, self.robots), int)
        for robot, history in enumerate(self.histories):
            spans = np.array([(row.time, np.inf if row.until is None else row.until) for row in history.packets])
            for side, change in enumerate((1, -1) if history.packets else ()):
                np.add.at(changes[:, robot], np.searchsorted(self.times, spans[:, side]), change)
        return changes.cumsum(axis=0)[:-1]

    @cached_property
    def leaders(self) -> Array:
        leaders = np.empty((len(self.times), self.robots), int)
        for robot, history in enumerate(self.histories):
            places = np.searchsorted([row.time for row in history.leaders], self.times, side="right")
            leaders[:, robot] = np.array([robot, *(row.leader for row in history.leaders)])[places]
        return leaders

    @cached_property
    def network_sizes(self) -> Array:
        """The size of the network that each robot is in."""
        return np.array([np.bincount(leaders)[leaders] for leaders in self.leaders])

    @cached_property
    def links(self) -> list[list[tuple[int, int]]]:
        return [self.links_at(row) for row in range(len(self.times))]

    def links_at(self, row: int) -> list[tuple[int, int]]:
        """The pairs in radio range. In a large fleet, only each robot's nearest few."""
        places = self.places[row].copy()
        most = _MOST_LINKS if self.robots > _SMALL_FLEET else self.robots
        for robot in self._ever_silent:
            history = self.histories[robot]
            if history.kind_of(row_at(history.hindrances, self.times[row])) is Kind.FAULT:
                places[robot] = np.nan
        distances, others = _nearest(places, most, self._radio.radius + 1e-6)
        robots, ranks = np.nonzero(np.isfinite(distances))
        pairs = sorted(set(zip(*np.sort([robots, others[robots, ranks]], axis=0).tolist(), strict=True)))
        if "radio_model" in self.run.settings:  # With a program's own radio model, only the networks are recorded.
            return [(a, b) for a, b in pairs if self.leaders[row, a] == self.leaders[row, b]]
        if self.run.mission.radio.comm != "los":
            return pairs
        points = list(map(tuple, places.tolist()))
        return [(a, b) for a, b in pairs if self._radio.in_range(points[a], points[b])]

    @cached_property
    def clearances(self) -> tuple[Array, Array]:
        """The gap in metres from each robot's edge to its nearest neighbour's edge, and that neighbour's number."""
        mission = self.run.mission
        nearest = [_nearest(places, 1, np.inf) for places in self.places]
        distances, others = (np.array([found[part][:, 0] for found in nearest]) for part in (0, 1))
        radii = np.array([robot.model.radius for robot in mission.robots])
        return distances * mission.floor.cell_size - radii - radii[others], others

    @cached_property
    def tracking_errors(self) -> Array:
        """Each robot's distance in metres from the line that it was sent along.

        Docking leaves that line, and is not counted.
        """
        errors = np.empty((len(self.times), self.robots))
        for robot, history in enumerate(self.histories):
            errors[:, robot] = errors_of(self.run.mission.floor, history, self.times, self.places[:, robot])
            errors[self.timelines[robot].at(self.times) == Use.CHARGING, robot] = np.nan
        return errors

    @cached_property
    def gaps(self) -> list[Gap]:
        """The times for which motion capture gave no pose that could be trusted."""
        return [
            Gap(robot, since, until)
            for robot, track in enumerate(self.run.tracks or ())
            for since, until in pairwise([0.0, *(sample[0] for sample in track), self.duration])
            if until - since > GAP_SECONDS
        ]


def _nearest(places: Array, most: int, reach: float) -> tuple[Array, Array]:
    """For each robot, the distances to its nearest others and which they are. The distance is infinite for none."""
    present = np.flatnonzero(~np.isnan(places[:, 0]))
    distances = np.full((len(places), most), np.inf)
    others = np.zeros((len(places), most), int)
    if len(present) > 1:
        tree = cKDTree(places[present])
        distances[present], found = tree.query(places[present], range(2, most + 2), distance_upper_bound=reach)
        others[present] = present[np.minimum(found, len(present) - 1)]
    return distances, others
