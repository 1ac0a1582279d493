"""A base's own docking actions. They take time, but do not move the simulated robot off its cell."""

import math

from prism_planner.docking import DockRequest

_ACTION_SECONDS = 6.0


class SimulatedDock:
    def __init__(self, *, is_docked: bool) -> None:
        self.is_docked = is_docked
        self._wanted, self._ends_at = is_docked, math.inf

    def ask(self, request: DockRequest, now: float) -> None:
        if request is DockRequest.CANCEL:
            self._wanted, self._ends_at = self.is_docked, now
        else:
            self._wanted, self._ends_at = request is DockRequest.DOCK, now + _ACTION_SECONDS

    def lift(self) -> None:
        """A base that is carried away is off its dock, and an action that was under way fails."""
        self.is_docked = self._wanted = False

    def advance(self, now: float) -> bool:
        """Returns whether an action has ended."""
        if has_ended := now >= self._ends_at:
            self.is_docked, self._ends_at = self._wanted, math.inf
        return has_ended
