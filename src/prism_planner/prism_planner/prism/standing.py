"""Plans round robots that stand and cannot make way: at a stop, on a charger, or paused.

Idea: each is a virtual robot that stays on its cell for as long as it expects to, so the others go round or queue,
whichever is quicker. In a dead end it then drives out, so that the queue forms outside. It asks for a new plan when
that time is up, or when it may go.
Guarantee: it is never moved, and no path enters its cell in that time. Solvers may drop a virtual robot, so a plan
that comes too early is made to wait.
"""

from collections.abc import Callable, Mapping, Sequence

from prism_common.model.grid import Grid
from prism_planner.prism.messages import Packet, Plan, Report, Share
from prism_planner.search.kernel import Graph
from prism_planner.search.problem import Hold, Path

_HORIZON = 32  # steps of a stand that are planned for; more while a robot is held up, so that it finds a long way round
_LONGEST_HORIZON = 256


def plan_around_standing(
    reports: Sequence[Report], grid: Grid, graph: Graph, plan_for: Callable[[list[Report]], Plan]
) -> Plan:
    standing = {report.robot: report for report in reports if report.stand}
    moving = [report for report in reports if not report.stand]
    horizon = min(_LONGEST_HORIZON, _HORIZON + max((report.overdue for report in moving), default=0))
    shares = {
        r: Share(own.order.task, _path(own, grid.for_radius(graph.radius(r)), horizon), Hold.VISIT)
        for r, own in standing.items()
    }
    packets = tuple(Packet(robot, share.task, share.path, (), 0, len(share.path)) for robot, share in shares.items())
    moving = [
        report._replace(
            constraints=tuple(constraint for constraint in report.constraints if constraint.source not in standing),
            packets=(*(packet for packet in report.packets if packet.subject not in standing), *packets),
        )
        for report in moving
    ]
    plan = plan_for(moving) if moving else Plan({})
    taken_until = {report.cell: min(report.stand, horizon) for report in standing.values()}
    return plan._replace(shares=_delayed(plan.shares, taken_until) | shares, standing=frozenset(standing))


def steps_standing(path: Path) -> int:
    return next((step for step, cell in enumerate(path) if cell != path[0]), len(path)) - 1


def _path(report: Report, grid: Grid, horizon: int) -> Path:
    corridor = grid.dead_end(report.cell) if report.stand <= horizon else ()
    way_out = corridor[corridor.index(report.cell) + 1 :] if corridor else ()
    return (report.cell,) * (1 + min(report.stand, horizon)) + way_out


def _delayed(shares: Mapping[int, Share], taken_until: Mapping[int, int]) -> dict[int, Share]:
    """All wait together, which keeps their paths free of conflicts."""
    paths = {robot: share.path for robot, share in shares.items()}
    while early := [
        (step, taken_until[cell] + 1 - step)
        for path in paths.values()
        for step, cell in enumerate(path)
        if 0 < step <= taken_until.get(cell, 0) and cell != path[step - 1]
    ]:
        step, wait = min(early)
        paths = {r: p[:step] + p[step - 1 : step] * wait + p[step:] if p[step:] else p for r, p in paths.items()}
    return {robot: share._replace(path=paths[robot]) for robot, share in shares.items()}
