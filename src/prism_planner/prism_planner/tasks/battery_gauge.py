"""A robot's charge, from the readings of its own battery."""

from collections import deque

from prism_common.model.battery import NEARLY_FLAT, BatterySettings
from prism_common.model.troubles import Code, Trouble
from prism_planner.tasks.messages import Battery

_SAG_STEPS = 1.0  # A voltage sags while the motors start. So the level is the highest reading in this time.
_SWAP = 0.15  # A level that rises by this much at once shows that the battery was replaced.


class BatteryGauge:
    def __init__(self, settings: BatterySettings) -> None:
        self.battery: Battery | None = None  # None until it has had a reading
        self._settings = settings
        self._readings: deque[tuple[float, float]] = deque(maxlen=1000)

    @property
    def is_low(self) -> bool:
        return self.battery is not None and self.battery.level < self._settings.low

    def cause_of(self, fault: Trouble) -> Trouble:
        """The fault, or FLAT_BATTERY if that explains it.

        A reading alone stops no robot, because some drivers report 0 for a battery that they do not measure.
        """
        is_flat = self.battery is not None and self.battery.level <= NEARLY_FLAT
        is_stuck = fault.code in (Code.STAYS_PUT, Code.MOVES_OTHERWISE)
        return Trouble(Code.FLAT_BATTERY) if is_flat and is_stuck else fault

    def read(self, reading: float, now: float) -> Battery:
        """`now` counts steps."""
        self._readings.append((now, reading))
        while not 0 <= now - self._readings[0][0] < _SAG_STEPS:
            self._readings.popleft()
        level = max(level for _, level in self._readings)
        before = self.battery or Battery(level)
        is_swapped = level - before.level >= _SWAP and level >= self._settings.low + _SWAP
        self.battery = Battery(level, before.swaps + is_swapped)
        return self.battery
