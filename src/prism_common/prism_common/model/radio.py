"""Which robots are in radio range of each other. Positions and radii are in cells."""

import contextlib
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from prism_common.model.errors import InputError, PluginError
from prism_common.model.floor import Floor
from prism_common.model.geometry import Point
from prism_common.model.grid import SENSING_RADIUS
from prism_common.model.kernel import connected_parts

COMMS = ("proximity", "los")
# These are for a plain grid. `least_radius_on` converts them for any floor.
MIN_RADIUS_IN_STEPS = 2.0  # Robots farther apart cannot collide in one step.
MIN_RADIUS_ON_ROS = SENSING_RADIUS  # larger, to leave room for pose error
_EPSILON = 1e-9
Link = Callable[[Any, Any], bool]  # whether two places can hear each other
LossModel = Callable[[tuple[int, int], tuple[int, int]], float]
"""The chance that a frame from a robot on the first cell is lost for a robot on the second cell."""


def checked_loss(model: LossModel) -> LossModel:
    """Caches each answer of the model, and raises PluginError for an answer that is not from 0 to 1."""

    @lru_cache(maxsize=1 << 17)
    def loss(sender: tuple[int, int], receiver: tuple[int, int]) -> float:
        chance: Any = model(sender, receiver)
        with contextlib.suppress(TypeError, ValueError):
            if 0 <= chance <= 1:
                return float(chance)
        raise PluginError(f"the loss from {sender} to {receiver} must be a chance from 0 to 1, not {chance!r:.100}")

    return loss


def least_radius_on(floor: Floor, on_plain_grid: float) -> float:
    """A fitted floor has longer ways, so robots must hear each other from farther."""
    return on_plain_grid * floor.grid.sensing_radius / SENSING_RADIUS


@dataclass(frozen=True)
class RadioSettings:
    """The settings as the user wrote them."""

    comm: str = "proximity"
    range: str = "min"

    def radius(self, floor: Floor, least: float) -> float:
        text = self.range.strip().lower()
        least = least_radius_on(floor, least)
        if text in ("min", "full"):
            return least if text == "min" else math.inf
        match = re.fullmatch(r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e-?[0-9]+)?)\s*(cells?|m|)", text)
        if match is None:
            raise InputError(
                f"range {self.range!r} is not min, full, a fraction like 0.15, or a radius like 6cells or 2.5m"
            )
        number, unit = float(match[1]), match[2]
        if not unit:
            if number > 1:
                raise InputError(
                    f"range {text} is not a fraction of the map; for a radius write {text}cells or {text}m"
                )
            return max(least, number * max(floor.grid.width, floor.grid.height) / 2)
        radius = number / floor.cell_size if unit == "m" else number
        if radius < least - _EPSILON:
            raise InputError(
                f"range {text} is less than the least safe radius, {least:g} cells or {least * floor.cell_size:g} m"
            )
        return max(radius, least)


class Radio:
    def __init__(self, floor: Floor, settings: RadioSettings, least_radius: float, link: Link | None = None) -> None:
        """If `link` is given, it replaces the line of sight between the least radius and the range."""
        self._grid = floor.grid
        self._needs_sight = settings.comm == "los" or link is not None
        self._least_squared = least_radius_on(floor, least_radius) ** 2 + _EPSILON
        self.radius = min(settings.radius(floor, least_radius), math.hypot(floor.grid.width, floor.grid.height) + 4)
        self.reaches_all = not self._needs_sight and self.radius >= math.hypot(floor.grid.width, floor.grid.height)
        self._radius_squared = self.radius**2 + _EPSILON
        self._sees = lru_cache(maxsize=1 << 17)(link or floor.bare.grid.has_line_of_sight)

    def in_range(self, a: Point, b: Point) -> bool:
        squared = (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2
        if squared > self._radius_squared:
            return False
        return not self._needs_sight or squared <= self._least_squared or bool(self._sees(*sorted((a, b))))

    def networks(self, cells: Sequence[int]) -> list[tuple[int, ...]]:
        """The connected components of the radio graph, as sorted indices into `cells`."""
        if self.reaches_all:
            return [tuple(range(len(cells)))]
        certain_squared = self._least_squared if self._needs_sight else math.inf
        return connected_parts(list(map(self._grid.point, cells)), self._radius_squared, certain_squared, self.in_range)
