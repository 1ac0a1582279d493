"""Learns from one robot's readings how fast its battery drains and charges.

Idea: divide the total change of level by the total time. The noise of single readings then cancels out, and so does
voltage sag. The mission's figures count as a first short measurement. Old measurements slowly lose their weight.
Guarantee: a rate stays between 0.05 and 100 times the mission's figure, whatever the readings are.
"""

from prism_common.model.battery import NEARLY_FULL, STANDING_SHARE, BatterySettings
from prism_common.model.mission import STEP_SECONDS

_FIRST_CHANGE = 0.02  # The mission's figure weighs as much as a measured change of level of this size.
_MEMORY = 0.6  # the change of level that is remembered; older changes fade
_LEAST, _MOST = 0.05, 100.0  # times the mission's figure


class _Rate:
    def __init__(self, expected: float) -> None:
        self._expected = expected
        self._change = _FIRST_CHANGE
        self._time = _FIRST_CHANGE / expected

    @property
    def value(self) -> float:
        return min(max(self._change / self._time, _LEAST * self._expected), _MOST * self._expected)

    def add(self, change: float, time: float) -> None:
        self._change += change
        self._time += time
        if (excess := max(self._change, self._time * self.value) / _MEMORY) > 1:
            self._change /= excess
            self._time /= excess


class BatteryRates:
    """Times count steps."""

    def __init__(self, settings: BatterySettings) -> None:
        self._drain = _Rate(STEP_SECONDS / settings.runtime)
        self._gain = _Rate(STEP_SECONDS / settings.charge_time)

    @property
    def drain(self) -> float:
        """The level that one step of driving takes."""
        return self._drain.value

    @property
    def gain(self) -> float:
        """The level that one step on a charger adds."""
        return self._gain.value

    def drained(self, before: float, after: float, time: float, driving: float) -> None:
        """`driving` is the part of `time` in which the robot drove."""
        if after < 1:
            self._drain.add(before - after, STANDING_SHARE * time + (1 - STANDING_SHARE) * driving)

    def charged(self, before: float, after: float, time: float) -> None:
        if after < NEARLY_FULL:
            self._gain.add(after - before, time)
