"""The sizes of a fleet's robots, and the room that each needs. Sizes are numbered from 0, the smallest."""

from bisect import bisect_right
from collections.abc import Collection

from prism_common.model.roadmap import Spacing, least_wall_distance

_COMFORT = 0.05  # metres of extra room that a robot keeps from the walls wherever it can
_CENTRING = 0.15  # metres of extra room up to which a way through a door moves towards the middle
_EXACT = 1e-6  # On a drawn grid, a robot may need exactly the half cell that it has.


class Sizes:
    """For each size, distances from a robot's centre to a wall, in cells."""

    def __init__(self, radii: Collection[float], cell_size: float) -> None:
        self.radii = sorted(set(radii))  # in metres
        self.least = [least_wall_distance(radius, cell_size) / cell_size - _EXACT for radius in self.radii]
        self.comfortable = [min(least + _COMFORT / cell_size, 0.5 - _EXACT) for least in self.least]
        self.centred = [least + _CENTRING / cell_size for least in self.least]
        self.spacing = Spacing(round(2 * self.radii[-1] / cell_size, 6))

    def __len__(self) -> int:
        return len(self.radii)

    def that_fits(self, room: float) -> int:
        """The largest size that fits in this room, or -1 if none does."""
        return bisect_right(self.least, room) - 1

    def that_is_comfortable(self, room: float) -> int:
        """The largest size that has comfortable room here, or -1 if none has."""
        return bisect_right(self.comfortable, room) - 1
