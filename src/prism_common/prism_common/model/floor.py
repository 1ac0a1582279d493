"""The floor: the planning grid with its position in the `map` frame, its named places and its zones."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.grid import Grid
from prism_common.model.kernel import into_cells, out_of_cells
from prism_common.model.roadmap import Roadmap
from prism_common.model.zones import Zone

if TYPE_CHECKING:  # A robot with a ready grid need not load NumPy.
    from prism_common.model.occupancy import Occupancy


class Start(NamedTuple):
    cell: int
    radius: float  # of the robot, in metres


class Closure(NamedTuple):
    radius: float  # A zone closes the cell to robots of this radius or more. With 0 it is closed to all.
    cause: str  # In a message, this text follows the name of the cell.


class Zoning(NamedTuple):
    """How a floor's zones have changed its grid."""

    bare: "Floor"
    starts: tuple[Start, ...]
    closures: Mapping[int, Sequence[Closure]]


@dataclass(frozen=True)
class Floor:
    grid: Grid
    cell_size: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)  # the grid's lower left corner, as x, y and yaw
    places: Mapping[str, int] = field(default_factory=dict, compare=False)  # the cells that have names
    is_measured: bool = field(default=False, compare=False)  # The grid was laid over a map in metres.
    occupancy: "Occupancy | None" = field(default=None, compare=False, repr=False)  # that map, if it is loaded
    # The corners, as `corner_of` numbers them, whose arcs come too near a wall or a keep-out area. None if not checked.
    tight_corners: frozenset[tuple[int, int]] | None = field(default=None, compare=False, repr=False)
    # Set if some cells are blocked only because the mapper never saw them. It is this floor with those cells free.
    as_file_says: "Floor | None" = field(default=None, compare=False, repr=False)
    zones: tuple[Zone, ...] = field(default=(), compare=False, repr=False)  # Their rules are data on the grid.
    zoning: Zoning | None = field(default=None, compare=False, repr=False)  # None if no zone has a traffic rule
    # For pictures of a plain grid over a map in metres: that map's pixels, packed by `walls_to_data`.
    plan: Mapping[str, Any] | None = field(default=None, compare=False, repr=False)

    @cached_property
    def bare(self) -> "Floor":
        """The floor without its zones.

        Sensors and radios meet only these walls, since a keep-out area is just a rule.
        """
        if self.zoning is None:
            return replace(self, zones=()) if self.zones else self
        return replace(self.zoning.bare, places=self.places, occupancy=self.occupancy)

    def why_closed(self, cell: int, radius: float = 0.0) -> str | None:
        """Which zone keeps a robot of that radius off the cell, as in `is in zones[0], a keep-out area`."""
        closures = self.zoning.closures.get(cell, ()) if self.zoning else ()
        return next((closure.cause for closure in closures if closure.radius <= radius), None)

    def why_not_free(self, x: int, y: int) -> str | None:
        cause = self.why_closed(self.grid.cell(x, y)) if self.grid.contains(x, y) else None
        return f"{self.label(self.grid.cell(x, y))} {cause}" if cause else self.grid.why_not_free(x, y)

    @property
    def is_fitted(self) -> bool:
        return isinstance(self.grid, Roadmap)

    @property
    def fit_hint(self) -> str:
        """A hint to add to an error about a way or a place that the grid lacks, but that the building may have."""
        return "; if a robot fits there, add fit: building" if self.is_measured and not self.is_fitted else ""

    def corner_radius(self, before: Point, cell: Point, after: Point) -> float:
        """The widest arc, in cells, on which a robot may turn over a cell between these two neighbours of it.

        A quarter circle of half a cell keeps the body inside the three cells. But a cell of a map in metres is only
        known to be clear along the lines between centres, so there the arc is used only where it was checked.
        """
        if not self.is_measured and self.tight_corners is None:
            return 0.5
        return 0.0 if self.tight_corners is None or corner_of(before, cell, after) in self.tight_corners else 0.5

    @cached_property
    def place_names(self) -> dict[int, str]:
        """The first name of each cell that has a name."""
        return {cell: name for name, cell in reversed(list(self.places.items()))}

    def label(self, cell: int) -> str:
        """As `dock [3, 4]`, or `[3, 4]` if it has no name."""
        name = "".join(letter if letter.isprintable() else " " for letter in self.place_names.get(cell, ""))
        return f"{name} {self.grid.label(cell)}".lstrip()

    def centre(self, cell: int) -> Point:
        return self.in_metres(self.grid.point(cell))

    @cached_property
    def in_metres(self) -> Callable[[Point], Point]:
        return partial(out_of_cells, (self.origin, self.cell_size, self.grid.height))

    @cached_property
    def in_cells(self) -> Callable[[Point], Point]:
        """Gives a point in metres as a column and a row, which are whole numbers at a cell's centre."""
        return partial(into_cells, (self.origin, self.cell_size, self.grid.height))


def corner_of(before: Point, cell: Point, after: Point) -> tuple[int, int]:
    """A quarter of a cell, as its column and row on a grid that is twice as fine."""
    column, row = (2 * cell[axis] + (before[axis] + after[axis] > 2 * cell[axis]) for axis in (0, 1))
    return round(column), round(row)
