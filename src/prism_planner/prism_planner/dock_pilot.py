"""Gets the right of way for a base's own docking actions. The base senses little or nothing during them.

Idea: an action drives along a known line. The robot takes the cells on that line by the usual rules of `right_of_way`.
If a cell is too far away for those rules, the robot takes it while it drives.

Guarantee: an action begins only if no body, known obstacle or closed cell is on its line. The action is cancelled
before the robot enters a cell that it does not hold. This does not cover an obstacle that no robot has seen.
"""

import math

from prism_common.model.docks import DOCK_REACH, UNDOCK_METRES, ahead, cells_along, dock_headings, meets_wall
from prism_common.model.geometry import Point
from prism_common.model.mission import STEP_SECONDS, Mission
from prism_common.model.troubles import Code, Trouble
from prism_planner.docking import Docking, DockRequest, DockState
from prism_planner.mesh.mesh import Mesh, State
from prism_planner.mesh.right_of_way import TOO_FAR, ask_radius
from prism_planner.mesh.view import View
from prism_planner.prism.orders import Charge

_ON_CHARGER = 0.3  # cells from its centre
_INSIDE = 0.7  # cells from a centre, within which a robot is inside that cell. A waiting neighbour keeps 0.75 away.
_CLEAR_DIRECTION = 0.15  # metres from the charger's centre, beyond which a docked robot's place shows its heading
_PLACE_ERROR = 0.1  # metres
_LONG_WAIT = 9.0  # seconds
_OWN_HALT = Trouble(Code.CONTROLLER)


class DockPilot:
    """Times are seconds."""

    def __init__(self, mission: Mission, robot: int, docking: Docking) -> None:
        self._mission = mission
        self._robot = mission.robots[robot]
        self._docking = docking
        self._line: list[int] = []  # the cells of the next action, or of the present one
        # The cells with obstacles. A docked robot cannot look again, so it does not forget these with time.
        self._boxes: set[int] = set()
        self._resumes = 0
        self._waiting_for: Trouble | None = None
        self._waiting_since = 0.0

    def trouble(self, now: float) -> Trouble | None:
        return self._waiting_for if now - self._waiting_since > _LONG_WAIT else None

    def cell(self, view: View) -> int:
        """The cell from which the robot has docked: the nearest charger, or its start if the dock is there."""
        floor = self._mission.floor

        def distance(cell: int) -> float:
            return floor.cell_size * math.dist(view.place, floor.grid.point(cell))

        chargers = [charger.cell for charger in self._mission.chargers]
        near = [cell for cell in chargers if distance(cell) < DOCK_REACH + _PLACE_ERROR]
        return min(near or (*chargers, self._robot.start), key=distance)

    def request(self, mesh: Mesh, view: View, now: float, resumes: int, *, may_move: bool) -> DockRequest | None:
        """What to ask of the base now.

        `resumes` changes when an operator resumes the fleet. The robot then takes the floor to be clear of obstacles.
        """
        docking, order = self._docking, mesh.itinerary.order
        is_off_dock = docking.state is DockState.OFF_DOCK
        wants_dock = isinstance(order, Charge) if order else not is_off_dock
        if is_off_dock or resumes != self._resumes:
            self._boxes.clear()
            self._resumes = resumes
        if is_off_dock and not wants_dock:
            self._waiting_for = None
            return None
        cell = self.cell(view)
        is_there = not view.fault and (order is None or order.goal == cell)
        if is_off_dock:
            is_there &= mesh.is_in_service and mesh.itinerary.is_on_charger and mesh.progress().at_rest
            hindrance = Trouble(Code.NO_DOCK) if is_there and not docking.is_visible else None
        else:
            is_there &= math.dist(view.place, self._mission.grid.point(cell)) < _ON_CHARGER + 3 * view.noise
            is_due = may_move and wants_dock != (docking.state is DockState.DOCKED)
            hindrance = self._clear_line(mesh, view, cell, now, is_due=is_due)
        if hindrance is None or self._waiting_for is None:
            self._waiting_since = now
        self._waiting_for = hindrance
        has_room = not is_off_dock and hindrance is None
        return docking.request(now, wants_dock=wants_dock, is_on_charger=is_there, has_room=has_room, may_move=may_move)

    def _clear_line(self, mesh: Mesh, view: View, cell: int, now: float, *, is_due: bool) -> Trouble | None:
        """Take the cells of the action's line. Returns the reason to delay or cancel the action, if there is one."""
        self._note_boxes(mesh, view)
        if mesh.state is not State.OUT_OF_SERVICE:
            return _OWN_HALT
        if self._docking.is_acting:
            return self._hindrance(mesh, view, cell) or self._take_line(mesh, view, now) or self._straying(mesh, view)
        is_docked = self._docking.state is DockState.DOCKED
        own = [cell] if self._mission.grid.covers(view.place, cell) else []
        self._line = self._line_from(cell, view, is_docked=is_docked) if is_due else own
        hindrance = (self._wall(cell, view) or self._hindrance(mesh, view, cell)) if is_due else None
        if hindrance is not None:  # Others may need these cells to get out of the way.
            self._line = own
        mesh.right_of_way.keep_only((cell, *self._line))
        waiting_for = self._take_line(mesh, view, now)
        return hindrance or (waiting_for if is_due else None)

    def _note_boxes(self, mesh: Mesh, view: View) -> None:
        obstacles, grid = mesh.detours.obstacles, self._mission.grid
        driven_over = {grid.cell_at(body.place) for body in view.bodies if body.is_tracked}
        kept = {cell for cell in self._boxes if not obstacles.is_seen_free(cell) and cell not in driven_over}
        self._boxes = kept | obstacles.blocked

    def _headings(self, cell: int, place: Point) -> list[float]:
        x, y = self._mission.floor.centre(cell)
        if dict(self._mission.chargers).get(cell) is None and math.dist(place, (x, y)) > _CLEAR_DIRECTION:
            return [math.atan2(place[1] - y, place[0] - x)]
        return dock_headings(self._mission, cell)

    def _line_from(self, cell: int, view: View, *, is_docked: bool) -> list[int]:
        """The cells of the action's line. All robots sort them alike, so no two wait for each other's cells."""
        floor = self._mission.floor
        if is_docked and not self._robot.model.is_create:  # A Kobuki has no action to undock. It just drives away.
            return []
        place, metres = (floor.in_metres(view.place), -UNDOCK_METRES) if is_docked else (floor.centre(cell), DOCK_REACH)
        return sorted(set[int]().union(*(cells_along(floor, place, h, metres) for h in self._headings(cell, place))))

    def _wall(self, cell: int, view: View) -> Trouble | None:
        if self._docking.state is not DockState.DOCKED or not self._robot.model.is_create:
            return None
        if view.fault == Trouble(Code.NO_POSE):  # A localizer has no pose on the dock, where the lidar is off.
            return None if self._mission.poses.source == "tf" else Trouble(Code.POSE)
        floor = self._mission.floor
        radius = self._robot.model.radius - _PLACE_ERROR
        place = floor.in_metres(view.place)
        ends = [(ahead(place, heading, -UNDOCK_METRES), heading) for heading in self._headings(cell, place)]
        return Trouble(Code.WALL_BEHIND) if all(meets_wall(floor, *end, 0, radius) for end in ends) else None

    def _hindrance(self, mesh: Mesh, view: View, own: int) -> Trouble | None:
        grid = self._mission.grid
        for cell in self._line:
            if cell in view.closed and cell != own:
                return Trouble(Code.CLOSED_CELL, cell=grid.xy(cell))
            # While docking, the base has its bumper, and a lidar may take the dock itself for an obstacle.
            if cell in self._boxes and self._docking.state is not DockState.DOCKING:
                return Trouble(Code.OBSTACLE, cell=grid.xy(cell))
            is_held = cell in mesh.right_of_way.held
            for robot, place, *_ in view.bodies:
                if grid.covers(place, cell) and (not is_held or math.dist(place, grid.point(cell)) < _INSIDE):
                    return Trouble(Code.ROBOT_TO_LEAVE, (robot,))
        return None

    def _take_line(self, mesh: Mesh, view: View, now: float) -> Trouble | None:
        """Claim the line's cells in turn. Returns what the robot must wait for.

        A distant cell does not delay the action, as long as the robot has poses and so will know when it is near.
        """
        grid, way = self._mission.grid, mesh.right_of_way
        wanted = {cell: math.dist(view.place, grid.point(cell)) for cell in self._line if cell not in way.held}
        if not wanted:
            way.withdraw()
            return None
        cell = min(wanted, key=lambda own: (wanted[own] > ask_radius(grid, own), own))
        waiting_for = mesh.reserve(cell, now / STEP_SECONDS, view)
        if waiting_for is None:
            return self._take_line(mesh, view, now)
        if view.fault:
            near = [
                b.robot
                for b in view.bodies
                if any(math.dist(b.place, grid.point(c)) - b.spread <= ask_radius(grid, c) for c in wanted)
            ]
            return Trouble(Code.ROBOT_TO_LEAVE, (near[0],)) if near else None
        if self._docking.is_acting:
            is_near = any(distance < 1 or grid.covers(view.place, own) for own, distance in wanted.items())
            return waiting_for if is_near else None
        return None if waiting_for == TOO_FAR or wanted[cell] > ask_radius(grid, cell) else waiting_for

    def _straying(self, mesh: Mesh, view: View) -> Trouble | None:
        """A trouble if the robot has entered a cell that it does not hold. The dock may be in an unexpected place."""
        grid = self._mission.grid
        entered = (cell for cell in grid.cells_near(view.place, _INSIDE) if grid.covers(view.place, cell))
        is_astray = not view.fault and any(cell not in mesh.right_of_way.held for cell in entered)
        return Trouble(Code.OFF_ROUTE) if is_astray else None
