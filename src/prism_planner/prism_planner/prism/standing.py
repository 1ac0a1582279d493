"""Plans round the robots that stand and cannot make way: at a stop, on a charger, or paused.

Idea: a standing robot becomes a virtual robot, which stays on its cell for as long as the robot expects to stand. So
the others go round it or queue, whichever is quicker. In a dead end the virtual robot then drives out, so that the
queue forms outside. The standing robot asks for a new plan when its time is up, or when it may go.

Guarantee: a standing robot is never moved, and no path enters its cell during that time. A solver may drop a virtual
robot, so a plan that enters such a cell too early gets extra waits.
"""

from collections.abc import Callable, Mapping, Sequence

from prism_common.model.grid import Grid
from prism_planner.prism.messages import Packet, Plan, Report, Share
from prism_planner.search.kernel import Graph
from prism_planner.search.problem import Hold, Path

# The steps of a stand that a plan covers. It grows while a robot is held up, so that the robot finds a long way round.
_HORIZON = 32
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
    """Add waits, so that no path enters a cell while it is taken. All wait together, which adds no conflict."""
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
