"""Where the time of a robot on wheels went. Its track says when it moved, and its history why it stood."""

import numpy as np

from prism_common.model.troubles import Kind
from prism_recording.trace import History
from prism_tools.report.series import Array, Series

USES = ("driving", "turning", "waiting for a robot", "waiting for a plan", "waiting for an order", "halted")
_DRIVING, _TURNING, _FOR_ROBOT, _FOR_PLAN, _FOR_ORDER, _HALTED = range(len(USES))
_USE_OF = {
    None: _DRIVING,  # With no hindrance, a slow robot is setting out or arriving.
    Kind.FOR_ROBOT: _FOR_ROBOT,
    Kind.FOR_STAY: _FOR_ROBOT,
    Kind.FOR_PLAN: _FOR_PLAN,
    Kind.BLOCKED: _FOR_PLAN,
    Kind.FOR_ORDER: _FOR_ORDER,
}  # Any other kind is a halt.
_WINDOW = 0.6  # seconds over which a speed is measured, so that noise counts for little
_LEAST_SPEED, _LEAST_TURN_RATE = 0.08, 0.4  # m/s and rad/s


def time_use(series: Series) -> Array:
    """Seconds, with a row for each robot and a column for each of USES. A row adds up to the robot's cost."""
    run, seconds = series.run, np.zeros((series.robots, len(USES)))
    for robot, track in enumerate(run.tracks or ()):
        if not track or not run.costs[robot]:
            continue
        edges = np.linspace(0, run.costs[robot], 2 + int(run.costs[robot] / series.period))
        times, (t, x, y, yaw) = (edges[:-1] + edges[1:]) / 2, np.array(track).T
        dx, dy, turn = (
            (np.interp(times + _WINDOW / 2, t, values) - np.interp(times - _WINDOW / 2, t, values)) / _WINDOW
            for values in (x, y, np.unwrap(yaw))
        )
        uses = np.where(abs(turn) > _LEAST_TURN_RATE, _TURNING, _reasons(series.histories[robot], times))
        uses[np.hypot(dx, dy) > _LEAST_SPEED] = _DRIVING
        seconds[robot] = np.bincount(uses, minlength=len(USES)) * edges[1]
    return seconds


def _reasons(history: History, times: Array) -> Array:
    """Why the robot would stand at each time."""
    hindrances = np.array([_DRIVING, *(_USE_OF.get(history.kind_of(row), _HALTED) for row in history.hindrances)])
    reasons = hindrances[np.searchsorted([row.time for row in history.hindrances], times, "right")]
    is_resting = np.array([bool(history.plans), *(not row.moves for row in history.plans)])
    has_rest_order = np.array([True, *(row.leg == "rest" for row in history.orders)])
    is_idle = is_resting[np.searchsorted([row.time for row in history.plans], times, "right")]
    is_idle &= has_rest_order[np.searchsorted([row.time for row in history.orders], times, "right")]
    reasons[is_idle & (reasons != _HALTED)] = _FOR_ORDER
    return reasons
