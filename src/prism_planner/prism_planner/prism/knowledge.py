"""What a robot knows at one moment. This is only for the trace: no robot ever hears another robot's knowledge."""

from typing import NamedTuple

from prism_common.model.troubles import Code, Trouble
from prism_planner.prism.messages import Packet, Plan
from prism_planner.prism.orders import Objective
from prism_planner.search.problem import Constraint, Path


class Knowledge(NamedTuple):
    """Times count steps from now."""

    network: frozenset[int]
    order: Objective | None
    path: Path
    constraints: tuple[Constraint, ...] = ()
    packets: tuple[tuple[int, Packet], ...] = ()  # each as it was stored, with the robot's `clock` at that time
    hindrance: Trouble | None = None  # why it is not on its way
    clock: int = 0
    blocked: frozenset[int] = frozenset()  # the cells that it knows to be blocked or closed, but the map has free


def reason_for_waiting(
    robot: int, plan: Plan, step: int, path: Path, constraints: tuple[Constraint, ...], is_blocked: bool
) -> Trouble | None:
    """The `hindrance` of a robot that is at `step` of the plan, with `path` and `constraints` still ahead."""
    if len(path) > 1:
        if path[1] != path[0]:
            return None
        cause = _robot_waited_for(robot, plan, step, path, constraints)
        return Trouble(Code.TURN) if cause is None else Trouble(Code.ROBOT_TO_PASS, (cause,))
    if robot in plan.deadlock:
        return Trouble(Code.DEADLOCK, tuple(other for other in plan.deadlock if other != robot))
    return Trouble(Code.NO_WAY) if is_blocked else None


def _robot_waited_for(robot: int, plan: Plan, step: int, path: Path, constraints: tuple[Constraint, ...]) -> int | None:
    """The member that uses the next cell in the meantime, or else the source of the next constraint."""
    wait = next((later for later, cell in enumerate(path) if cell != path[0]), 0)
    for other, share in plan.shares.items():
        if other != robot and path[wait] in share.path[step : step + wait]:
            return other
    return min(constraints, key=lambda constraint: constraint.step).source if constraints else None
