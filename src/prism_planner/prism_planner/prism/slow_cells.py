"""Makes a plan allow for slow cells. A cell beside a silent body is slow, since a robot must wait long to enter it.

Idea: a robot that is out of range follows the plan's times. So it would come back while another robot still waits for a
slow cell. To prevent that, the whole plan pauses before each move into a slow cell. Robots that hear each other skip
the pause as soon as they can.

Guarantee: all members pause together, so the plan stays free of conflicts.
"""

from collections.abc import Set

from prism_planner.prism.messages import Plan, Share

SLOW_STEPS = 10  # steps; about what the rules of `silent_bodies` take


def pause_for_slow_cells(plan: Plan, slow: Set[int]) -> Plan:
    pauses: dict[int, int] = {}  # the waits to add before each step
    for share in plan.shares.values():
        waited = 0
        for step, cell in enumerate(share.path[1:], 1):
            has_moved = cell != share.path[step - 1]
            if has_moved and cell in slow and waited < SLOW_STEPS:
                pauses[step] = max(pauses.get(step, 0), SLOW_STEPS - waited)
            waited = 0 if has_moved else waited + 1
    if not pauses or len(plan.shares) == 1 or plan.window is not None:
        return plan
    return plan._replace(shares={robot: _paused(share, pauses) for robot, share in plan.shares.items()})


def _paused(share: Share, pauses: dict[int, int]) -> Share:
    path: list[int] = []
    for step, cell in enumerate(share.path):
        path += [*path[-1:] * pauses.get(step, 0), cell]
    constraints = (
        constraint._replace(step=constraint.step + sum(n for step, n in pauses.items() if step <= constraint.step))
        for constraint in share.constraints
    )
    return share._replace(path=tuple(path), constraints=tuple(constraints))
