"""Tells a fleet that makes no progress from a fleet that is only slow.

Idea: a robot makes progress when it is nearer to its goal than it has been before. Distances are costly on a large map,
and most runs never come near a stall. So the detector only notes the robots' cells, and measures their distances just
before it would report a stall.
"""

from collections import defaultdict
from collections.abc import Iterable

from prism_planner.prism.agent import RETRY_STEPS
from prism_planner.search.kernel import Graph

_BLOCKED_STEPS = 3 * RETRY_STEPS


class StallDetector:
    """Times count steps."""

    def __init__(self, graph: Graph, limit: float) -> None:
        self._graph = graph
        self._limit = limit
        self._nearest: dict[tuple[int, int], int] = {}  # by robot and goal: orders may alternate between goals
        # By goal, when each robot was first on each cell. One distance table then serves all visits for a goal.
        self._unmeasured: defaultdict[int, dict[tuple[int, int], float]] = defaultdict(dict)
        self._last_advance = self._last_motion = 0.0

    def moved(self, now: float) -> None:
        self._last_motion = now

    def restart(self, now: float) -> None:
        self._last_advance = self._last_motion = now
        self._nearest.clear()
        self._unmeasured.clear()

    def has_stalled(self, now: float, trips: Iterable[tuple[int, int, int]], *, all_blocked: bool) -> bool:
        """Whether no robot has made progress for too long. Each trip is a robot, its cell and its goal."""
        for robot, cell, goal in trips:
            self._unmeasured[goal].setdefault((robot, cell), now)
        if self._is_overdue(now, all_blocked):
            self._measure()
        return self._is_overdue(now, all_blocked)

    def _measure(self) -> None:
        for goal, visits in self._unmeasured.items():
            for (robot, cell), time in visits.items():
                distance = self._graph.distance(cell, goal) or 0
                if distance < self._nearest.get((robot, goal), distance + 1):
                    self._nearest[robot, goal] = distance
                    self._last_advance = max(self._last_advance, time)
                    self._last_motion = max(self._last_motion, time)
        self._unmeasured.clear()

    def _is_overdue(self, now: float, all_blocked: bool) -> bool:
        return now - self._last_advance > self._limit or (all_blocked and now - self._last_motion > _BLOCKED_STEPS)
