"""The summary of a run that the commands print."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import partial
from operator import itemgetter

from prism_common.model.geometry import Point
from prism_planner.search.solver_chain import Solver
from prism_recording.battery_levels import flat_since
from prism_recording.charger_shortage import shortage_share
from prism_recording.run_file import Run

_MOST_NAMED = 5  # tasks or robots in one line
_LIMITING_SHARE = 0.2  # A lack of chargers is reported if it lasts for this share of the run.


def summary_text(run: Run) -> str:
    finished = sum(record.finished is not None for record in run.tasks)
    robots = f"{len(run.costs)} robot" + "s" * (len(run.costs) != 1)
    total, makespan = (f"{cost:.0f} {_unit(run, cost)}" for cost in (sum(run.costs), max(run.costs)))
    lines = [
        f"{run.ending.status.value}: {finished} of {len(run.tasks)} tasks finished by {robots}",
        run.ending.reason,
        f"sum of costs {total}, makespan {makespan}",
        _throughput_line(run) if finished else "",
        _deadline_line(run),
        _flat_battery_line(run),
        charger_line(run),
        f"planning {run.effort.planning_seconds:.3f} s, replans {run.effort.replans}, "
        f"slowest {1000 * run.effort.slowest_replan_seconds:.1f} ms",
        _solver_line(run) if run.plans else "",
        "" if run.radio is None else f"radio {run.radio.frames:,} frames, {run.radio.bytes:,} bytes",
    ]
    return "\n".join(filter(None, lines))


def charger_line(run: Run) -> str:
    """Empty unless a lack of chargers held the fleet up."""
    share = shortage_share(run.mission, run.tasks, run.batteries, partial(_place_at, run), run.step_length)
    if share < _LIMITING_SHARE:
        return ""
    count = len(run.mission.chargers)
    taken = "the only one was" if count == 1 else f"all {count} were"
    return f"chargers limit the fleet: for {share:.0%} of the run, {taken} taken while tasks and a low robot waited"


def first_few(items: Sequence[object]) -> str:
    """As "1, 2, 3, 4, 5 and 7 more"."""
    more = len(items) - _MOST_NAMED
    return ", ".join(map(str, items[:_MOST_NAMED])) + f" and {more:,} more" * (more > 0)


def _unit(run: Run, amount: float) -> str:
    return "s" if run.paths is None else "step" if amount == 1 else "steps"


def _solver_line(run: Run) -> str:
    own = run.plans.get(Solver.CUSTOM.value, 0)
    return f"plans {own} by {run.settings.get('solver', 'the plug-in')}, {run.fallbacks} by PRISM's own solvers"


def _throughput_line(run: Run) -> str:
    per, unit = ("second", "s") if run.paths is None else ("step", "steps")
    return (
        f"throughput {run.throughput:.3g} tasks a {per}, waiting time {run.mean_wait or 0:.1f} {unit} on average "
        f"and {round(max(run.waits, default=0), 1):g} at most"
    )


def _deadline_line(run: Run) -> str:
    def lateness(amount: float | None) -> str:
        return "was not finished" if amount is None else f"was {amount:.6g} {_unit(run, amount)} late"

    tasks = zip(run.mission.tasks, run.tasks, strict=True)
    due = [record for task, record in tasks if task.deadline is not None and not record.cancelled]
    if not due:
        return ""
    missed = run.missed_deadlines
    met = sum(record.finished is not None for record in due) - sum(late is not None for late in missed.values())
    if not missed:
        return f"deadlines: {met} of {len(due)} met, none missed"
    worst = sorted(missed, key=lambda number: -(missed[number] or math.inf))
    named = first_few([f"task {number} {lateness(missed[number])}" for number in worst])
    return f"deadlines: {met} of {len(due)} met, {len(missed)} missed: {named}"


def _flat_battery_line(run: Run) -> str:
    times = ((flat_since(rows), robot) for robot, rows in run.batteries.items())
    flat = sorted((time, robot) for time, robot in times if time is not None)
    when = "{:.0f} s" if run.paths is None else "step {:.0f}"
    named = [f"{run.mission.robots[robot].name} at {when.format(time)}" for time, robot in flat]
    return f"flat batteries: {first_few(named)}" if named else ""


def _place_at(run: Run, robot: int, time: float) -> Point | None:
    """The robot's place in cells, or None if it is not on the floor."""
    if run.paths is not None:
        path = run.paths[robot]
        step = int(time)
        return run.mission.grid.point(path[min(step, len(path) - 1)]) if run.is_present(robot, step) else None
    track = (run.tracks or ())[robot]
    after = bisect_right(track, time, key=itemgetter(0))
    return run.mission.floor.in_cells(track[after - 1][1:3]) if after else None
