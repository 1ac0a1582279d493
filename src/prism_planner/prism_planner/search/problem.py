"""The solvers' inputs and outcomes. Times count steps from now."""

from collections.abc import Sequence
from enum import Enum, IntEnum
from typing import NamedTuple

Path = tuple[int, ...]
"""The cell at each step, from the present one."""

NO_PROGRESS_STEPS = 24  # A robot that has come no nearer to its goal for this long may be in a livelock.


class Hold(IntEnum):
    """Whether the path must end on the goal."""

    VISIT = 0  # Touch it. The path ends there, and says nothing of what comes after.
    STAY = 1  # End on it.
    PREFER = 2  # End on it if that can be done, else anywhere.
    FREE = 3  # End anywhere. Only the complete solver takes this.


class Constraint(NamedTuple):
    """Keeps a robot off `cell` at `step`, because of robot `source`. With `from_cell`, it forbids only that move."""

    source: int
    step: int
    cell: int
    from_cell: int = -1


class Member(NamedTuple):
    """A robot whose path the solver may choose."""

    robot: int
    start: int
    goal: int
    hold: Hold = Hold.STAY
    path: Path = ()  # Its present plan, kept if nothing conflicts with it; empty if it has none.
    rested: int = 0  # Steps since its last move, which moving it off its goal adds to its cost.
    overdue: int = 0  # Steps since it last came nearer its goal than ever before.
    obstacles: Sequence[int] = ()
    constraints: Sequence[Constraint] = ()
    heading: int = 0  # Its last move, as a difference of cells; 0 if unknown. It counts only in plans for wheels.
    priority: int = 0  # Steps since it was first held up on the way to this goal. It counts only in a crowd.


class VirtualRobot(NamedTuple):
    """A robot outside the network: its path is fixed, and it is gone when the path ends."""

    robot: int
    path: Path


class Outcome(Enum):
    SOLVED = "solved"
    IMPOSSIBLE = "impossible"  # The whole search space was tried.
    GAVE_UP = "gave up"  # The budget ran out, so nothing is proved.
