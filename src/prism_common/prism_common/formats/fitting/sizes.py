"""The sizes of a fleet's robots, and the room that each needs. A size is a number from 0, for the smallest."""

from bisect import bisect_right
from collections.abc import Collection

from prism_common.model.roadmap import WALL_MARGIN, Spacing

_COMFORT = 0.05  # metres more than the least, which a robot keeps from the walls wherever it can
_CENTRING = 0.15  # metres more than the least, up to which a way through a door looks for the middle
_EXACT = 1e-6  # On a drawn grid a robot may need just the half cell that it has.


class Sizes:
    """For each size, distances from a robot's centre to a wall, in cells."""

    def __init__(self, radii: Collection[float], cell_size: float) -> None:
        self.radii = sorted(set(radii))  # in metres
        self.least = [min((radius + WALL_MARGIN) / cell_size, 0.5) - _EXACT for radius in self.radii]
        self.comfortable = [min(least + _COMFORT / cell_size, 0.5 - _EXACT) for least in self.least]
        self.centred = [least + _CENTRING / cell_size for least in self.least]
        self.spacing = Spacing(round(2 * self.radii[-1] / cell_size, 6))

    def __len__(self) -> int:
        return len(self.radii)

    def that_fits(self, room: float) -> int:
        """The largest size, or -1."""
        return bisect_right(self.least, room) - 1

    def that_is_comfortable(self, room: float) -> int:
        """The largest size, or -1."""
        return bisect_right(self.comfortable, room) - 1
