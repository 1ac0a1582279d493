"""Between `signals` and prism_msgs. Each decoder raises ValueError, with the cause, for a message that is unsound."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from prism_msgs import msg

from prism_common.model.geometry import Point
from prism_common.model.motion import FARTHEST, Pose, planar_pose
from prism_common.model.signals import (
    Body,
    BodyCells,
    DriveStatus,
    EmergencyStop,
    Route,
    RunState,
    Sighting,
    Surroundings,
)

_LATEST = 2.0**31  # seconds; the most that a stamp can hold
_MOST_RETURNS = 1000


def surroundings_message(surroundings: Surroundings) -> msg.Surroundings:
    time, place, seen_at, noise, fault, bodies, run, stop, resumes, closed = surroundings
    message = msg.Surroundings(time=time, place=place, seen_at=seen_at, noise=noise, fault=fault, resumes=resumes)
    message.run.run, message.run.is_running = run
    message.stop, message.closed = int(stop), sorted(closed)
    if bodies:
        message.robots, message.places = [body.robot for body in bodies], _flat(body.place for body in bodies)
        message.are_tracked = [body.is_tracked for body in bodies]
    return message


def surroundings_of(message: msg.Surroundings, robots: float = math.inf) -> Surroundings:
    """`robots` is the size of the fleet, for a node that knows it."""
    if not (is_time(message.time) and is_time(message.seen_at) and 0 <= message.noise < FARTHEST):
        raise ValueError("its numbers are out of range")
    if max(message.robots, default=-1) >= robots:
        raise ValueError(f"robot {max(message.robots)} is not in the fleet")
    if not len(message.places) / 2 == len(message.robots) == len(message.are_tracked):
        raise ValueError("its lists of bodies differ in length")
    places, run = _points(message.places), RunState(message.run.run, message.run.is_running)
    bodies = tuple(Body(*body) for body in zip(message.robots, places, message.are_tracked, strict=True))
    [place], stop = _points(message.place.tolist()), EmergencyStop(message.stop)
    return Surroundings(
        message.time,
        place,
        message.seen_at,
        message.noise,
        message.fault,
        bodies,
        run,
        stop,
        message.resumes,
        frozenset(message.closed),
    )


def body_cells_message(bodies: BodyCells) -> msg.BodyCells:
    robots = [robot for robot, cells in enumerate(bodies) for _ in cells]
    return msg.BodyCells(robots=robots, cells=[cell for cells in bodies for cell in cells])


def body_cells_of(message: msg.BodyCells, robots: int, cells: int) -> BodyCells:
    """`robots` and `cells` are how many the mission has."""
    if len(message.robots) != len(message.cells):
        raise ValueError("its lists differ in length")
    if max(message.robots, default=-1) >= robots or max(message.cells, default=-1) >= cells:
        raise ValueError("its numbers are out of range")
    bodies: list[tuple[int, ...]] = [()] * robots
    for robot, cell in zip(message.robots, message.cells, strict=True):
        bodies[robot] += (cell,)
    return tuple(bodies)


def route_message(route: Route) -> msg.Route:
    fields = route._asdict() | {"points": _flat(route.points), "facing": _flat([route.facing] if route.facing else [])}
    return msg.Route(**fields)


def route_of(message: msg.Route, cell_size: float) -> Route:
    points, radii, facing = _points(message.points), tuple(message.radii), _points(message.facing)
    if len(radii) != len(points) or not all(0 <= size <= 0.501 * cell_size for size in (*radii, message.overrun)):
        raise ValueError("its arcs do not fit its cells")
    if any(leg > 1.5 * cell_size for leg in map(math.dist, points, points[1:])):
        raise ValueError("its points are more than a cell apart")
    run, serial, first = message.run, message.serial, message.first
    flags = message.may_probe, message.is_docked
    return Route(run, serial, first, points, radii, message.overrun, facing[0] if facing else None, *flags)


def sighting_message(sighting: Sighting) -> msg.Sighting:
    return msg.Sighting(origin=sighting.origin, returns=_flat(sighting.returns))


def sighting_of(message: msg.Sighting) -> Sighting:
    if len(message.returns) > 2 * _MOST_RETURNS:
        raise ValueError(f"it has more than {_MOST_RETURNS} returns")
    [origin] = _points(message.origin.tolist())
    return Sighting(origin, _points(message.returns))


def odometry_of(message: Any) -> Pose:
    """From a nav_msgs/Odometry."""
    if (pose := planar_pose(message.pose.pose)) is None:
        raise ValueError("its pose is not valid")
    return pose


def drive_status_of(message: msg.DriveStatus) -> DriveStatus:
    return DriveStatus(*(getattr(message, name) for name in DriveStatus._fields))


def is_time(seconds: float) -> bool:
    return abs(seconds) < _LATEST


def _flat(points: Iterable[Point]) -> list[float]:
    return [float(part) for point in points for part in point]


def _points(flat: Sequence[float]) -> tuple[Point, ...]:
    if len(flat) % 2 or not all(abs(part) < FARTHEST for part in flat):
        raise ValueError("a place is not a point of the floor")
    return tuple(zip(flat[::2], flat[1::2], strict=True))
