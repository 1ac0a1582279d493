"""Checks incoming `signals`, and converts the messages whose fields do not match by name. codec.py does the rest."""

import math
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from prism_msgs import msg

from prism_common.model.motion import Pose, planar_pose
from prism_common.model.roadmap import REACH
from prism_common.model.signals import Body, BodyCells, OwnPlace, Route, Sighting
from prism_common.model.troubles import Trouble, describe, trouble_of
from prism_common.ros.checks import check_error, check_robot
from prism_common.ros.codec import WHOLE, ByHand, Checks, Codec, Override

_MOST_RETURNS = 1000


def signal_codec(cell_size: float) -> Codec:
    """For a node that does not know the mission."""
    return Codec(signal_checks(cell_size, math.inf), signal_overrides(0, 0))


def signal_checks(cell_size: float, robots: float) -> Checks:
    return {
        OwnPlace: {"noise": check_error},
        Body: {"robot": partial(check_robot, robots), "spread": check_error},
        Route: {WHOLE: partial(_check_route, cell_size)},
        Sighting: {WHOLE: _check_sighting},
    }


def signal_overrides(robots: int, cells: int) -> dict[Any, Override | ByHand]:
    """`robots` and `cells` are the numbers of robots and cells in the mission."""
    return {
        msg.BodyCells: ByHand(_body_cells_message, partial(_body_cells_of, robots, cells)),
        PoseStamped: ByHand(decode=lambda message: planar_pose(message.pose)),
        Odometry: ByHand(decode=odometry_of),
        Trouble | None: ByHand(describe, trouble_of),  # as words, since released messages have a string for it
    }


def odometry_of(message: Any) -> Pose:
    """Converts a nav_msgs/Odometry."""
    if (pose := planar_pose(message.pose.pose)) is None:
        raise ValueError("its pose is not valid")
    return pose


def _check_route(cell_size: float, route: Route) -> None:
    points = route.points
    sizes = (*route.radii, route.overrun)
    if len(route.radii) != len(points) or min(sizes) < 0 or max(sizes) > 0.501 * cell_size:
        raise ValueError("its arcs do not fit its cells")
    if len(route.rooms) not in (0, len(points)) or len(route.speeds) not in (0, 2 * len(points) - 2):
        raise ValueError("its rooms or speeds do not fit its legs")
    if min((0, *route.rooms, *route.speeds)) < 0:
        raise ValueError("a room or a speed is negative")
    if max(map(math.dist, points, points[1:]), default=0) > (REACH + 0.01 if route.rooms else 1.5) * cell_size:
        raise ValueError("its points are more than a cell apart")


def _check_sighting(sighting: Sighting) -> None:
    if len(sighting.returns) > _MOST_RETURNS:
        raise ValueError(f"it has more than {_MOST_RETURNS} returns")


def _body_cells_message(bodies: BodyCells) -> msg.BodyCells:
    robots = [robot for robot, cells in enumerate(bodies) for _ in cells]
    return msg.BodyCells(robots=robots, cells=[cell for cells in bodies for cell in cells])


def _body_cells_of(robots: int, cells: int, message: msg.BodyCells) -> BodyCells:
    if len(message.robots) != len(message.cells):
        raise ValueError("its lists differ in length")
    if max(message.robots, default=-1) >= robots or max(message.cells, default=-1) >= cells:
        raise ValueError("its numbers are out of range")
    bodies: list[tuple[int, ...]] = [()] * robots
    for robot, cell in zip(message.robots, message.cells, strict=True):
        bodies[robot] += (cell,)
    return tuple(bodies)
