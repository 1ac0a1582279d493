"""Simulated batteries, for both clocks. They drain and charge at constant rates."""

from prism_common.model.battery import STANDING_SHARE
from prism_common.model.mission import Mission


class Batteries:
    def __init__(self, mission: Mission) -> None:
        self.levels = [robot.charge for robot in mission.robots]
        self._settings = mission.battery
        self._chargers = {charger.cell for charger in mission.chargers}

    def advance(self, robot: int, seconds: float, standing_on: int | None) -> float:
        """Returns the robot's new level. `standing_on` is its cell, or None if it is moving."""
        if standing_on in self._chargers:
            change = seconds / self._settings.charge_time
        else:
            change = -seconds / self._settings.runtime * (1 if standing_on is None else STANDING_SHARE)
        self.levels[robot] = min(1.0, max(0.0, self.levels[robot] + change))
        return self.levels[robot]
