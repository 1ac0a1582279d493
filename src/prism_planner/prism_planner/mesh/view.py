"""What the mesh is told of its robot and of the floor around it. Places are in cells, and times in steps."""

from typing import NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.kernel import quick
from prism_common.model.signals import Body
from prism_common.model.troubles import Code, Trouble


@quick
class View(NamedTuple):
    """The defaults are those of a robot that jumps from cell to cell, as in the step simulator."""

    time: float  # of the snapshot
    place: Point
    bodies: tuple[Body, ...] = ()
    noise: float = 0.0
    fault: Trouble | None = None  # why the robot cannot drive, or its place cannot be trusted
    wants_probe: bool = False
    may_move: bool = True  # The mission is running, and the fleet is not stopped.
    reached: tuple[int, int] | None = None  # its route's serial, and the number of the point on which it is at rest
    standing_on: int | None = None  # its route's serial, once it has stood for so long that `place` is up to date
    is_obstructed: bool = False  # It stands before something that is not on the map.
    closed: frozenset[int] = frozenset()  # by an operator
    is_shared: bool = True  # If not, each robot makes its own snapshots, and their times cannot be compared.
    has_permit: bool = True

    @property
    def may_lack_bodies(self) -> bool:
        """Whether bodies may be missing: the robot makes its own snapshots, and still listens or has no recent one."""
        return not self.is_shared and self.fault is not None and self.fault.code in (Code.LISTENING, Code.NO_STATION)

    def has_stopped(self, serial: int) -> bool:
        return self.reached is None or self.standing_on == serial
