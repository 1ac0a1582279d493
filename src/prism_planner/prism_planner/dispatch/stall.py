"""Tells a fleet that is getting nowhere from one that is only slow."""

from collections.abc import Iterable

from prism_planner.protocol.agent import RETRY_STEPS
from prism_planner.search.kernel import Graph

_BLOCKED_STEPS = 3 * RETRY_STEPS


class StallWatch:
    """Times count steps."""

    def __init__(self, graph: Graph, limit: float) -> None:
        self._graph = graph
        self._limit = limit
        self._nearest: dict[int, int] = {}
        self._last_advance = self._last_motion = 0.0

    def moved(self, now: float) -> None:
        self._last_motion = now

    def start_afresh(self, now: float, robot: int | None = None) -> None:
        self._last_advance = self._last_motion = now
        if robot is not None:
            self._nearest.pop(robot, None)

    def has_stalled(self, now: float, trips: Iterable[tuple[int, int, int]], *, all_blocked: bool) -> bool:
        """Whether for too long no robot, given with its cell and goal, has been nearer that goal than before."""
        for robot, cell, goal in trips:
            distance = self._graph.distance(cell, goal) or 0
            if distance < self._nearest.get(robot, distance + 1):
                self._nearest[robot], self._last_advance = distance, now
        return now - self._last_advance > self._limit or (all_blocked and now - self._last_motion > _BLOCKED_STEPS)
