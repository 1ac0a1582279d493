"""Decides when to send a value: at each change, and again after a period in case it was lost."""

import math


class Heartbeat:
    def __init__(self, period: float) -> None:
        self._period = period
        self._sent: object = None
        self._sent_at = -math.inf

    def must_repeat(self, now: float) -> bool:
        return not 0 <= now - self._sent_at < self._period

    def is_due(self, value: object, now: float) -> bool:
        """If it returns True, the value counts as sent."""
        if value == self._sent and not self.must_repeat(now):
            return False
        self._sent = value
        self._sent_at = now
        return True
