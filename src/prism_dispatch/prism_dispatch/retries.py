"""Says when the dispatcher tries blocked work again.

Idea: exponential back-off. The wait doubles with each retry, up to eight times the first wait. Progress resets it.
"""

import math

from prism_planner.prism.agent import RETRY_STEPS

_MOST_DOUBLINGS = 3
_LEAST_RETRIES = 2  # before blocked work counts as a stall


class Retries:
    """Times count steps."""

    def __init__(self) -> None:
        self.due_at = math.inf
        self.count = 0  # since the last progress

    @property
    def is_pending(self) -> bool:
        return self.due_at < math.inf

    def schedule(self, now: float) -> None:
        self.due_at = min(self.due_at, now + (RETRY_STEPS << min(self.count, _MOST_DOUBLINGS)))

    def cancel(self) -> None:
        self.due_at = math.inf

    def may_still_help(self, now: float) -> bool:
        return now < self.due_at < math.inf and self.count < _LEAST_RETRIES
