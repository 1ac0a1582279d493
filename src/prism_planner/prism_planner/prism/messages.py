"""What robots tell each other when they plan, and what passes between a robot and the dispatcher.

Robots share no clock, so every time here counts steps from now.
"""

from collections.abc import Mapping
from typing import NamedTuple

from prism_common.model.grid import Link
from prism_common.model.kernel import quick
from prism_planner.prism.orders import Objective, Order
from prism_planner.search.problem import Constraint, Hold, Path
from prism_planner.search.solver_chain import Solver


@quick
class Progress(NamedTuple):
    """What a robot tells the dispatcher about its progress."""

    cell: int
    order: Order | None = None
    at_rest: bool = False
    blocked: bool = False  # Its network found no plan that gets it to its goal.
    deadlock: tuple[int, ...] = ()  # Robots whose required orders are proved impossible together.
    walls: int = 0  # How many cells it knows to be closed, or blocked by obstacles.
    cut_off_by: int | None = None  # the blocked or closed cell that cuts it off from its goal
    is_obstacle: bool = False  # Whether an obstacle blocks that cell. If not, an operator has closed it.


class Packet(NamedTuple):
    """An info packet: what a robot remembers of another robot, the subject, that has left its network."""

    subject: int
    task: int
    path: Path  # up to the flush time; for an infinite packet, the one cell on which the subject rests
    constraints: tuple[Constraint, ...]
    age: int  # steps since it was received
    flush: int | None  # None is infinite

    def after(self, steps: int, *, with_constraints: bool = True) -> "Packet":
        if self.flush is None:
            return self._replace(age=self.age + steps)
        constraints = constraints_after(self.constraints, steps) if with_constraints else ()
        return Packet(self.subject, self.task, self.path[steps:], constraints, self.age + steps, self.flush - steps)


class Report(NamedTuple):
    """What a member gives its leader to plan with."""

    robot: int
    cell: int
    order: Objective
    path: Path = ()  # empty if it has no path that serves the order
    constraints: tuple[Constraint, ...] = ()
    packets: tuple[Packet, ...] = ()  # its bounded packets
    obstacles: tuple[int, ...] = ()  # the cells of its infinite packets
    rested: int = 0  # steps since its last move
    overdue: int = 0  # steps since it last came nearer to its goal than before
    walls: tuple[int, ...] = ()  # cells that no member may enter: closed, blocked, or under a silent body
    heading: int = 0  # its last move, as a difference of cells; 0 if that is not known
    priority: int = 0  # steps since it was first held up on the way to this goal; 0 if it has not been
    slow: tuple[int, ...] = ()  # cells that can be entered only after a long wait, as a silent body is beside them
    stand: int = 0  # steps for which it expects to stand where it is, and cannot make way
    links: tuple[Link, ...] = ()  # that no member may take, because an obstacle lies between their cells


@quick
class Share(NamedTuple):
    """One member's part of a plan: the paper's R.task, R.path and R.cstr."""

    task: int
    path: Path
    hold: Hold  # whether the robot stays on the path's last cell
    constraints: tuple[Constraint, ...] = ()


@quick
class Plan(NamedTuple):
    shares: Mapping[int, Share]
    solver: Solver = Solver.KEPT
    forget: frozenset[int] = frozenset()  # Members that must drop their packets, since no plan obeys those.
    deadlock: tuple[int, ...] = ()
    window: int | None = None  # If given, the paths are free of conflicts up to this step only.
    standing: frozenset[int] = frozenset()  # Members that cannot make way. Others may be waiting for them.


def constraints_after(constraints: tuple[Constraint, ...], steps: int) -> tuple[Constraint, ...]:
    """The constraints that are still to come after this many steps, with their steps counted from then."""
    if not steps or not constraints:
        return constraints
    return tuple(
        Constraint(source, step - steps, cell, from_cell)
        for source, step, cell, from_cell in constraints
        if step > steps
    )
