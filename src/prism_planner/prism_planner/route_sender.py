"""Turns the mesh's route, which is in cells, into the controller's `Route` in metres, and says when to send it."""

import math

from prism_common.model.floor import Floor
from prism_common.model.roadmap import WALL_MARGIN
from prism_common.model.signals import Route
from prism_planner.heartbeat import Heartbeat
from prism_planner.mesh.mesh import Mesh, State
from prism_planner.mesh.speed_limits import SpeedLimits

_HEARTBEAT = 0.5  # seconds
_MOST_OVERRUN = 0.25  # cells


class RouteSender:
    def __init__(self, floor: Floor, radius: float, *, stop_and_turn: bool) -> None:
        """`radius` is the robot's, in metres."""
        self._floor = floor
        self._stop_and_turn = stop_and_turn
        self._room = floor.cell_size / 2 - radius - WALL_MARGIN  # The body must stay inside its last cell.
        self._speed_limits = SpeedLimits(floor)
        self._heartbeat = Heartbeat(_HEARTBEAT)

    def must_repeat(self, now: float) -> bool:
        return self._heartbeat.must_repeat(now)

    def route(self, mesh: Mesh, run: int, now: float, noise: float, *, is_docked: bool = False) -> Route | None:
        """The route to send, if it has changed or must be repeated. `noise` is that of the poses, in metres."""
        route = mesh.route
        heading = mesh.itinerary.heading
        flags = not mesh.is_in_service and mesh.state is State.PROBING, is_docked, mesh.itinerary.tasks.is_dwelling
        news = route.serial, route.first, route.points, route.facing, route.rolls_on, heading, flags
        if not self._heartbeat.is_due(news, now):
            return None
        floor = self._floor
        overrun = max(0.0, min(_MOST_OVERRUN * floor.cell_size, self._room - 3 * noise))
        facing = None if self._stop_and_turn else route.facing
        if heading is not None and route.points:
            x, y = floor.in_metres(route.points[-1])
            facing = floor.in_cells((x + math.cos(heading), y + math.sin(heading)))
        return Route(
            run,
            route.serial,
            route.first,
            tuple(map(floor.in_metres, route.points)),
            tuple([radius * floor.cell_size for radius in route.radii]),
            overrun if route.rolls_on else 0.0,
            None if facing is None else floor.in_metres(facing),
            *flags,
            route.rooms and tuple(room * floor.cell_size for room in route.rooms),
            self._speed_limits.along(route.points),
        )
