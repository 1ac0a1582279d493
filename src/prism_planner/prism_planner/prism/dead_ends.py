"""Makes robots queue outside a dead end, while another robot visits a goal inside it.

Idea: a path that only visits its goal ends there. So other robots would follow the visitor into a dead end, and then
have to back out. But a dead end has only one way out. So add that way to each visitor's path in turn. Then plan again
for the robots that would be behind the visitor, so that they wait outside.

Guarantee: the plan stays free of conflicts. If no such queue is found, the plan does not change.
"""

from collections import Counter
from collections.abc import Sequence

from prism_common.model.grid import Grid
from prism_planner.prism.messages import Plan, Share
from prism_planner.search.problem import Constraint, Hold, Member, Outcome, Path, VirtualRobot
from prism_planner.search.solver_chain import SolverChain


def queue_at_dead_ends(
    plan: Plan, members: Sequence[Member], outsiders: Sequence[VirtualRobot], grid: Grid, solvers: SolverChain
) -> Plan:
    """`plan` takes each of the members to its goal."""
    radius = solvers.graph.radius
    corridors = {m.robot: corridor for m in members if (corridor := grid.for_radius(radius(m.robot)).dead_end(m.goal))}
    bound_for = Counter(corridor[0] for corridor in corridors.values())
    waiting = {m.robot: m for m in members}
    visitors = [r for r, corridor in corridors.items() if waiting[r].hold is Hold.VISIT and bound_for[corridor[0]] > 1]
    if solvers.allow_cycles:  # In lock-step, backing out costs little, and a queue pays only for a shared station.
        goals = Counter(member.goal for member in members)
        visitors = [r for r in visitors if waiting[r].goal == corridors[r][0] and goals[waiting[r].goal] > 1]
    shares = dict(plan.shares)
    fixed = list(outsiders)
    while visitors:
        visitor = min(visitors, key=lambda robot: len(shares[robot].path))
        visitors.remove(visitor)
        corridor = corridors[visitor]
        path = shares[visitor].path
        through = VirtualRobot(visitor, (*path, *corridor[corridor.index(path[-1]) + 1 :]))
        others = [
            _behind(member, through, len(path) - 1, corridor, shares[robot])
            for robot, member in waiting.items()
            if robot != visitor
        ]
        if not others or (solution := solvers.solve(others, [*fixed, through])).outcome is not Outcome.SOLVED:
            continue
        new = shares | {visitor: shares[visitor]._replace(path=through.path)}
        for member, new_path, constraints in zip(others, solution.paths, solution.constraints, strict=True):
            if new_path is not None:
                new[member.robot] = shares[member.robot]._replace(
                    path=new_path, constraints=(*member.constraints, *constraints)
                )
        # Virtual robots are not checked for cycle conflicts.
        if solution.window is None and not solvers.has_conflicts([m._replace(path=new[m.robot].path) for m in members]):
            shares = new
            fixed.append(through)
            del waiting[visitor]
            waiting |= {member.robot: member for member in others}
    return plan._replace(shares=shares) if len(fixed) > len(outsiders) else plan


def _behind(member: Member, visitor: VirtualRobot, arrival: int, corridor: Path, share: Share) -> Member:
    """The member with its path. If that path would block the visitor's way out, with constraints in its place."""
    path = share.path
    last = len(visitor.path) - 1
    steps = range(arrival, last + 1 if member.hold else min(last + 1, len(path)))
    if not any(path[min(step, len(path) - 1)] in visitor.path[step:] for step in steps):
        return member._replace(path=path)
    if member.start in corridor:
        return member._replace(path=())
    entry = max((step for step in range(last) if visitor.path[step] == corridor[-1]), default=0)
    # Until the visitor has gone in, the member may have to cross the junction to make way.
    keep_out = (Constraint(visitor.robot, step, corridor[-1 if step > entry else -2]) for step in range(1, last + 1))
    return member._replace(path=(), constraints=(*member.constraints, *keep_out))
