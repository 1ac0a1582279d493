"""How long each robot needs for a move, a stop and a dock."""

from collections.abc import Sequence
from itertools import pairwise

from prism_common.model.mission import STEP_SECONDS, Mission
from prism_dispatch.scheduling.inputs import Pace
from prism_planner.search.kernel import Graph

_DRIVING = 1.15  # a robot's time for a long trip, divided by the time at top speed
_WITH_STOPS = 1.25  # that ratio for a trip of any length, including the start and the stop
_STOP_SECONDS, _DOCK_SECONDS = 2.0, 10.0


def paces_on_wheels(mission: Mission) -> list[Pace]:
    return [
        Pace(
            _DRIVING * mission.floor.cell_size / robot.model.max_speed / STEP_SECONDS,
            _STOP_SECONDS / STEP_SECONDS,
            _DOCK_SECONDS / STEP_SECONDS * robot.model.has_dock,
        )
        for robot in mission.robots
    ]


def driving_seconds(mission: Mission, graph: Graph, robot: int, cells: Sequence[int]) -> float:
    """About how long the robot takes from the first of these cells through the others."""
    moves = sum(graph.timed.for_robot(robot).distance(here, there) or 0 for here, there in pairwise(cells))
    return _WITH_STOPS * moves * mission.floor.cell_size / mission.robots[robot].model.max_speed
