"""The plan phase, which one member runs for its network (Lee et al., 2025, section 4.3.3).

Idea: pool the members' packets and climb the ladder of solvers. Packets and old constraints are only advice, and a
resting place may be only a preference, so these are given up in turn before a robot is left short of its goal.
Guarantee: the plan never has a conflict between members, and names a deadlock only if that is proved.
"""

from collections.abc import Collection, Sequence
from itertools import combinations, islice

from prism_planner.protocol.messages import Leg, Plan, Report, Share
from prism_planner.protocol.packets import pool
from prism_planner.search.ladder import Ladder, Rung, Solution
from prism_planner.search.problem import Hold, Member, Outcome, VirtualRobot
from prism_planner.world.grid import Grid

_PAIRS_TO_TRY = 50
_PAIR_BUDGET = 1_000_000


def plan_network(reports: Sequence[Report], grid: Grid, ladder: Ladder) -> Plan:
    present = {report.robot for report in reports}
    members = _with_distinct_resting_places([_member(report, present) for report in reports], grid)
    virtual_robots = [VirtualRobot(packet.subject, packet.path) for packet in pool(reports, present)]

    forget: frozenset[int] = frozenset()
    if virtual_robots or any(member.obstacles or member.constraints for member in members):
        solution = ladder.solve(members, virtual_robots, last_resort=False)
        if solution.outcome is Outcome.SOLVED:
            return _plan(reports, members, solution)
        forget = frozenset(present)
        members = [member._replace(obstacles=(), constraints=()) for member in members]
    solution = ladder.solve(members)
    if solution.outcome is Outcome.SOLVED:
        return _plan(reports, members, solution)._replace(forget=forget)

    deadlock = _find_deadlock([m for m, report in zip(members, reports, strict=True) if report.order.required], ladder)
    if deadlock:
        halted = {report.robot: Share(report.order.task, (report.cell,), Hold.FREE) for report in reports}
        return Plan(halted, Rung.COMPLETE, forget, deadlock)
    return _best_effort(reports, members, ladder)._replace(forget=forget)


def _member(report: Report, present: Collection[int]) -> Member:
    robot, cell, order, path, constraints, _, obstacles, rested, overdue = report
    if constraints:  # Those between members are worked out afresh.
        constraints = tuple(constraint for constraint in constraints if constraint.source not in present)
    return Member(robot, cell, order.goal, order.hold, path, rested, overdue, obstacles, constraints)


def _with_distinct_resting_places(members: list[Member], grid: Grid) -> list[Member]:
    """Where two would end on one cell, the one with the weaker claim takes the nearest that is out of the way."""
    resting = [place for place, member in enumerate(members) if member.hold]
    if len({members[place].goal for place in resting}) == len(resting):
        return members
    wanted = {members[place].goal for place in resting}
    taken = set()
    for place in sorted(resting, key=lambda place: (members[place].hold, members[place].start != members[place].goal)):
        member = members[place]
        if member.goal in taken:
            goal = grid.nearest_out_of_the_way(member.goal, wanted)
            members[place] = member._replace(goal=goal, hold=Hold.PREFER, path=())
            wanted.add(goal)
        taken.add(member.goal)
    return members


def _find_deadlock(required: Sequence[Member], ladder: Ladder) -> tuple[int, ...]:
    """Robots that could not all do as they must even with the floor to themselves: two if possible."""
    for pair in islice(combinations(required, 2), _PAIRS_TO_TRY):
        if ladder.decide(pair, _PAIR_BUDGET) is Outcome.IMPOSSIBLE:
            return tuple(member.robot for member in pair)
    if len(required) > 2 and ladder.decide(required) is Outcome.IMPOSSIBLE:
        return tuple(member.robot for member in required)
    return ()


def _best_effort(reports: Sequence[Report], members: Sequence[Member], ladder: Ladder) -> Plan:
    """Get tasks done, if there are any, wherever that leaves the others. Else bring home all who must be there."""
    working = any(report.order.leg is not Leg.REST for report in reports)
    relaxed = []
    for report, member in zip(reports, members, strict=True):
        if report.order.leg is not Leg.REST:
            relaxed.append(member._replace(hold=Hold.VISIT))
        else:
            relaxed.append(member._replace(hold=Hold.FREE) if working or member.hold is Hold.PREFER else member)
    return _plan(reports, relaxed, ladder.get_nearest(relaxed))


def _plan(reports: Sequence[Report], members: Sequence[Member], solution: Solution) -> Plan:
    shares = {}
    for report, member, path, constraints in zip(reports, members, solution.paths, solution.constraints, strict=True):
        if path is None:
            shares[member.robot] = Share(report.order.task, member.path, member.hold, report.constraints)
        else:
            hold = member.hold if path[-1] == member.goal else Hold.FREE
            shares[member.robot] = Share(report.order.task, path, hold, (*member.constraints, *constraints))
    return Plan(shares, solution.rung)
