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
    """What a robot tells the dispatcher of itself."""

    cell: int
    order: Order | None = None
    at_rest: bool = False
    blocked: bool = False  # Its network found no plan that gets it to its goal.
    deadlock: tuple[int, ...] = ()  # Robots whose required orders are proved impossible together.
    walls: int = 0  # How many cells it knows to be closed, or blocked by obstacles.
    cut_off_by: int | None = None  # the blocked or closed cell that cuts it off from its goal
    is_obstacle: bool = False  # on that cell; if not, an operator has closed it


class Packet(NamedTuple):
    """An info packet: what a robot remembers of one that has left its network."""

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
    path: Path = ()  # empty if it has none that serves the order
    constraints: tuple[Constraint, ...] = ()
    packets: tuple[Packet, ...] = ()  # the bounded ones
    obstacles: tuple[int, ...] = ()  # from the infinite ones
    rested: int = 0  # steps since its last move
    overdue: int = 0  # steps since it last came nearer to its goal than before
    walls: tuple[int, ...] = ()  # cells that no member may enter, because a robot outside the network is there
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
    forget: frozenset[int] = frozenset()  # Members that must drop their packets, which made every plan impossible.
    deadlock: tuple[int, ...] = ()
    window: int | None = None  # If given, the paths are free of conflicts up to this step only.
    standing: frozenset[int] = frozenset()  # Members that cannot make way. Others may be waiting for them.


def constraints_after(constraints: tuple[Constraint, ...], steps: int) -> tuple[Constraint, ...]:
    """Those still to come after so many steps, counted from then."""
    if not steps or not constraints:
        return constraints
    return tuple(
        Constraint(source, step - steps, cell, from_cell)
        for source, step, cell, from_cell in constraints
        if step > steps
    )
