"""Batteries. A level is a share of the usable charge: at 0 the robot can no longer drive, and 1 is full."""

import math
from dataclasses import dataclass

from prism_common.model.robot_models import Model

NEARLY_FLAT = 0.01  # A robot may stop, or fall silent, before its last reading says that it is flat.
NEARLY_FULL = 0.98  # A real battery may never read as full.
STANDING_SHARE = 0.4  # the share of the driving power that a standing robot uses, for its computer and its lidar
_MOST_AS_SHARE = 1.5  # A driver that reports more than this counts in percent, whatever its model.


@dataclass(frozen=True)
class BatterySettings:
    low: float = 0.2  # Under this level a robot takes no new task.
    charged: float = 0.8  # A robot charges up to this level, unless a task needs more.
    is_simulated: bool = False  # whether simulated robots drain and charge
    runtime: float = 9000.0  # seconds for which a simulated robot can drive on a full charge
    charge_time: float = 9000.0  # seconds from empty to full

    @property
    def half(self) -> float:
        """Under this level, a robot that will need charge takes a free charger."""
        return (self.low + self.charged) / 2


def level_of(model: Model, percentage: float) -> float | None:
    """The level for the `percentage` of a BatteryState, whose scale depends on the driver. None if not measured."""
    if not math.isfinite(percentage):
        return None
    share = percentage / (100 if percentage > _MOST_AS_SHARE else model.full_battery)
    return min(1.0, max(0.0, (share - model.flat_battery) / (1 - model.flat_battery)))


def percentage_of(model: Model, level: float) -> float:
    """What that model's driver reports at this level."""
    return model.full_battery * (model.flat_battery + level * (1 - model.flat_battery))
