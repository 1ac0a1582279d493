"""The values that pass between the station, a robot's planner and its controller.

Places are metres in the `map` frame.
"""

from enum import IntEnum
from typing import NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.kernel import quick
from prism_common.model.troubles import Trouble

NO_RUN = 0
BodyCells = tuple[tuple[int, ...], ...]  # for each robot, the cells that its body covers; none if it is off the floor


class EmergencyStop(IntEnum):
    UNSET = 0  # This station has had no stop and no resume. A robot that was stopped stays stopped.
    STOPPED = 1
    RESUMED = 2


@quick
class RunState(NamedTuple):
    """Orders and routes belong to one run, and count only while it is running."""

    run: int = NO_RUN
    is_running: bool = False


@quick
class Body(NamedTuple):
    robot: int  # It is used only to know whose grant is needed.
    place: Point
    is_tracked: bool = True  # If not, the body is only expected here, or was last seen here.
    spread: float = 0.0  # how far the body may have moved from here, if it is known only from an earlier broadcast


@quick
class OwnPlace(NamedTuple):
    """Where the robot itself is."""

    point: Point
    seen_at: float  # when it was measured, on the station's clock
    noise: float = 0.0  # the standard deviation on each axis
    fault: Trouble | None = None  # why it cannot be trusted
    bridged: float = 0.0  # seconds for which the place has depended on wheel odometry alone


@quick
class NearBodies(NamedTuple):
    """The other bodies within the robot's sensing range."""

    time: float  # of the snapshot, on the station's clock
    bodies: tuple[Body, ...] = ()
    is_shared: bool = True  # whether all robots get the same snapshots; if not, each makes its own


@quick
class FleetState(NamedTuple):
    """Whether and where a robot may move."""

    run: RunState = RunState()
    stop: EmergencyStop = EmergencyStop.UNSET
    resumes: int = 0  # changes at each /prism/resume
    closed: frozenset[int] = frozenset()  # the cells that an operator has closed
    has_permit: bool = True  # If not, this robot has driven without the station for as long as it may.
    epoch: float = 0.0  # what the station's clock shows when that of the snapshots shows 0


@quick
class Surroundings(NamedTuple):
    """What the tracker tells one robot. The proof of right of way needs `place` and `near` from one snapshot."""

    place: OwnPlace
    near: NearBodies
    fleet: FleetState


@quick
class Sighting(NamedTuple):
    """One scan, thinned and put on the map."""

    origin: Point
    returns: tuple[Point, ...]  # only those near the robot
    drift: float = 0.0  # the error of the robot's localizer on each axis, as far as its corrections have shown it


@quick
class Route(NamedTuple):
    """Where the planner lets its robot drive. With no points, the robot must stand."""

    run: int = NO_RUN
    serial: int = 0  # stays the same while the route only grows
    first: int = 0  # how many points have been dropped from its beginning
    points: tuple[Point, ...] = ()
    radii: tuple[float, ...] = ()  # for each point, how far before it an arc may begin; at a right angle, its radius
    overrun: float = 0.0  # how far the robot may roll past the last point, as the route is about to go straight on
    facing: Point | None = None  # where the route is expected to go next
    may_probe: bool = False  # whether a robot that did not move as told may turn on the spot, to test itself
    is_docked: bool = False  # The base is on its dock, or drives on or off it by itself, and must be sent nothing.
    is_dwelling: bool = False  # Someone may be loading the robot, so it must not even correct its place.
    rooms: tuple[float, ...] = ()  # on a fitted floor, for each point: from the body to the walls, on the leg to it
    speeds: tuple[float, ...] = ()  # m/s for each half of each leg, and 0 for no limit; empty if none has a limit

    @property
    def last(self) -> int:
        return self.first + len(self.points) - 1


@quick
class DriveStatus(NamedTuple):
    """The controller's answer to a route."""

    serial: int = -1  # of the route that it follows
    reached: int = -1  # the point of that route on which it has come to rest
    is_standing: bool = False  # The controller has sent zero for so long that the poses show where the robot stopped.
    is_stopped: bool = False  # by /prism/stop
    fault: Trouble | None = None  # why it cannot drive
    wants_probe: bool = False
    is_obstructed: bool = False  # The robot stands before something that its lidar or its bumper has found.
