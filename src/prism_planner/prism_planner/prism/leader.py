"""The plan phase of PRISM (Lee et al., 2025, section 4.3.3). One member, the leader, runs it for its network.

Idea: synchronize the members' info packets. Then solve with each packet as a virtual robot, as in Algorithm 1, Modified
CBS. If that finds no plan, relax the problem step by step:

1. Drop the bounded packets and the old constraints.
2. Drop the infinite packets.
3. Let the robots that only prefer their resting places end anywhere.
4. Take some working robots to their goals, wherever that leaves the others.

Guarantee: the plan never has a conflict between members. It names a deadlock only if that deadlock is proved.
"""

from collections import Counter
from collections.abc import Collection, Sequence, Set
from dataclasses import replace
from itertools import combinations, islice, pairwise

from prism_common.model.grid import Grid
from prism_planner.prism.dead_ends import queue_at_dead_ends
from prism_planner.prism.messages import Plan, Report, Share
from prism_planner.prism.orders import Leg, rest_at
from prism_planner.prism.packets import synchronize
from prism_planner.prism.slow_cells import pause_for_slow_cells
from prism_planner.prism.standing import plan_around_standing
from prism_planner.search.graph import graph_of
from prism_planner.search.kernel import Graph
from prism_planner.search.problem import NO_PROGRESS_STEPS, Hold, Member, Outcome, VirtualRobot
from prism_planner.search.reachability import Reachability
from prism_planner.search.solver_chain import Solution, Solver, SolverChain

_GROUPS_TO_TRY = 100
_CELLS_IN_VIEW = 8


def plan_network(reports: Sequence[Report], grid: Grid, solvers: SolverChain) -> Plan:
    if len({report.cell for report in reports}) < len(reports):
        return _plan_around_shared_cells(reports, grid, solvers)
    if any(report.stand for report in reports):
        return plan_around_standing(reports, grid, solvers.graph, lambda moving: plan_network(moving, grid, solvers))
    walls = {cell for report in reports for cell in report.walls}.difference(report.cell for report in reports)
    links = {link for report in reports for link in report.links}
    if walls or links:
        grid = grid.with_walls(walls).without_links(links)
        graph = graph_of(grid, solvers.graph.radii) if links else solvers.graph.with_walls(walls)
        custom = solvers.custom and replace(solvers.custom, grid=grid)
        solvers = replace(solvers, graph=graph, custom=custom, lanes=None)
        # The robot that blocks these cells may move away later, so a failed search proves nothing.
        reports = [_without_requirement(report, grid) for report in reports]
    plan = _plan_with_packets([_within_reach(report, solvers.graph) for report in reports], grid, solvers)
    slow = {cell for report in reports for cell in report.slow}
    return pause_for_slow_cells(plan, slow) if slow else plan


def _plan_around_shared_cells(reports: Sequence[Report], grid: Grid, solvers: SolverChain) -> Plan:
    """A robot was put down on a cell that another is entering. Both stand still, and the others avoid that cell."""
    shared = tuple(cell for cell, count in Counter(report.cell for report in reports).items() if count > 1)
    others = [report._replace(walls=report.walls + shared) for report in reports if report.cell not in shared]
    plan = plan_network(others, grid, solvers)
    return plan._replace(shares={**stand_still(reports).shares, **plan.shares})


def _without_requirement(report: Report, grid: Grid) -> Report:
    path = report.path if grid.is_path(report.path) and grid.barred.isdisjoint(pairwise(report.path)) else ()
    return report._replace(order=report.order._replace(required=False), path=path)


def _within_reach(report: Report, graph: Graph) -> Report:
    """A robot that is walled off from its goal waits where it is, and makes way for others."""
    if report.path or graph.for_robot(report.robot).distance(report.cell, report.order.goal) is not None:
        return report
    return report._replace(order=rest_at(report.cell, report.order.task), obstacles=())


def _plan_with_packets(reports: Sequence[Report], grid: Grid, solvers: SolverChain) -> Plan:
    present = {report.robot for report in reports}
    # The inputs of Algorithm 1: the robots R with their paths and constraints, and the info packets P.
    members = [_member(report, present) for report in reports]
    members = _with_distinct_resting_places(members, reports, grid, solvers.graph)
    virtual_robots = [VirtualRobot(packet.subject, packet.path) for packet in synchronize(reports, present)]

    solution = solvers.solve(members, virtual_robots)
    # If that fails, drop the bounded packets and old constraints, and then the infinite packets too.
    if solution.outcome is not Outcome.SOLVED and (virtual_robots or any(member.constraints for member in members)):
        members = [member._replace(constraints=()) for member in members]
        virtual_robots = []
        solution = solvers.solve(members)
    forget: frozenset[int] = frozenset()
    if solution.outcome is not Outcome.SOLVED and any(member.obstacles for member in members):
        # A robot that keeps forgetting where others rest would drive back and forth between them.
        is_overdue = max(member.overdue for member in members) > NO_PROGRESS_STEPS
        if len(members) <= solvers.budgets.puzzle and (is_overdue or solution.outcome is Outcome.GAVE_UP):
            relaxed = _tasks_first(members, _working(reports)) if _working(reports) else members
            if (solution := solvers.solve_exhaustively(relaxed)).outcome is Outcome.SOLVED:
                return _plan(reports, relaxed, solution)
        forget = frozenset(present)
        members = [member._replace(obstacles=()) for member in members]
        solution = solvers.solve(members)
    if solution.outcome is not Outcome.SOLVED:
        plan = _plan_relaxed(reports, members, grid, solvers)
    else:
        plan = _plan(reports, members, solution)
        # A queue relies on timing, and moves beside a silent body take long.
        is_blocked = any(report.walls or report.links for report in reports)
        if len(members) > 1 and solution.window is None and not (solvers.optimal or is_blocked):
            plan = queue_at_dead_ends(plan, members, virtual_robots, grid, solvers)
    return plan._replace(forget=forget) if forget else plan


def _member(report: Report, present: Collection[int]) -> Member:
    order, constraints = report.order, report.constraints
    if constraints:  # The constraints between members are computed again.
        constraints = tuple(constraint for constraint in constraints if constraint.source not in present)
    return Member(
        report.robot,
        report.cell,
        order.goal,
        order.hold,
        report.path,
        report.rested,
        report.overdue,
        report.obstacles,
        constraints,
        report.heading,
        report.priority,
    )


def _with_distinct_resting_places(
    members: list[Member], reports: Sequence[Report], grid: Grid, graph: Graph
) -> list[Member]:
    """Give each cell at most one member that ends on it.

    The member with the weaker `hold` only visits the cell. If it was going there to rest, it rests near its start.
    """
    resting = [index for index, member in enumerate(members) if member.hold]
    if len({members[index].goal for index in resting}) == len(resting):
        return members
    wanted = {members[index].goal for index in resting}
    taken = set()
    for index in sorted(resting, key=lambda index: (members[index].hold, members[index].start != members[index].goal)):
        member = members[index]
        if member.goal in taken and reports[index].order.leg is not Leg.REST:
            members[index] = member._replace(hold=Hold.VISIT, path=())
        elif member.goal in taken:
            # A cell that is farther away may be taken by a robot outside the network.
            own = grid.for_radius(graph.radius(member.robot))
            vacant = (cell for cell in own.onwards_from(member.start) if cell not in wanted)
            goal = min(islice(vacant, _CELLS_IN_VIEW), key=grid.is_in_the_way, default=member.start)
            members[index] = member._replace(goal=goal, hold=Hold.PREFER, path=())
            wanted.add(goal)
        taken.add(member.goal)
    return members


def _plan_relaxed(reports: Sequence[Report], members: Sequence[Member], grid: Grid, solvers: SolverChain) -> Plan:
    """Steps 3 and 4 of the relaxation, and the search for a proof of deadlock."""
    required = [member for member, report in zip(members, reports, strict=True) if report.order.required]
    working = _working(reports)
    radii = solvers.graph.radii
    relaxed = [member._replace(hold=Hold.FREE) if member.hold is Hold.PREFER else member for member in members]
    if not (deadlock := _small_deadlock(required, solvers)):
        is_proved = _cannot_finish(relaxed, grid, radii)
        if not is_proved:
            solution = solvers.solve_exhaustively(relaxed)
            if solution.outcome is Outcome.SOLVED:
                return _plan(reports, relaxed, solution)
            is_proved = solution.outcome is Outcome.IMPOSSIBLE
        if is_proved and len(required) > 1 and (len(required) == len(members) or _cannot_finish(required, grid, radii)):
            deadlock = tuple(member.robot for member in required)
    if deadlock and working.issubset(deadlock):
        return stand_still(reports, deadlock)
    if working := working.difference(deadlock):
        relaxed = _tasks_first(members, working)
        return _plan(reports, relaxed, solvers.solve_in_turn(relaxed, grid))
    return stand_still(reports) if is_proved else _plan(reports, relaxed, solvers.solve_partially(relaxed))


def _working(reports: Sequence[Report]) -> set[int]:
    return {report.robot for report in reports if report.order.leg is not Leg.REST}


def _tasks_first(members: Sequence[Member], working: Set[int]) -> list[Member]:
    """Let the working robots only visit their goals, and the others end anywhere. New orders may then help."""
    return [member._replace(hold=Hold.VISIT if member.robot in working else Hold.FREE) for member in members]


def _cannot_finish(members: Sequence[Member], grid: Grid, radii: Sequence[float]) -> bool:
    reachability = Reachability(grid, {member.robot: member.start for member in members}, radii)
    visits = (reachability.can_reach(member.robot, member.goal) for member in members if member.hold is Hold.VISIT)
    ends = {member.robot: member.goal for member in members if member.hold is Hold.STAY}
    return not (all(visits) and reachability.can_end_on(ends))


def _small_deadlock(required: Sequence[Member], solvers: SolverChain) -> tuple[int, ...]:
    """Two or three robots that could not reach their required goals even with no other robot on the floor."""
    for size in (2, 3):
        for group in islice(combinations(required, size), _GROUPS_TO_TRY):
            if solvers.is_impossible(group):
                return tuple(member.robot for member in group)
    return ()


def stand_still(reports: Sequence[Report], deadlock: tuple[int, ...] = ()) -> Plan:
    shares = {report.robot: Share(report.order.task, (report.cell,), Hold.FREE) for report in reports}
    return Plan(shares, Solver.COMPLETE, deadlock=deadlock)


def _plan(reports: Sequence[Report], members: Sequence[Member], solution: Solution) -> Plan:
    shares = {}
    for report, member, path, constraints in zip(reports, members, solution.paths, solution.constraints, strict=True):
        if path is None:
            shares[member.robot] = Share(report.order.task, member.path, member.hold, report.constraints)
        else:
            hold = member.hold if path[-1] == member.goal else Hold.FREE
            shares[member.robot] = Share(report.order.task, path, hold, (*member.constraints, *constraints))
    return Plan(shares, solution.solver, window=solution.window)
