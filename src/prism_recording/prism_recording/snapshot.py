"""The state of a run at one time, for figures, markers and the explanation of a failure. Places are in cells."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.grid import Grid
from prism_common.model.obstacles import Shape
from prism_common.model.radio import MIN_RADIUS_IN_STEPS, MIN_RADIUS_ON_ROS, Radio
from prism_common.model.troubles import Code, Kind
from prism_recording.run_file import Run
from prism_recording.trace import History, OrderRow, PacketRow, cells_along, row_at

# The networks' colours: Okabe and Ito's palette and three of Paul Tol's. Colour-blind readers can tell them apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#332288", "#999933", "#882255")
ALONE = "#66717F"


class Condition(Enum):
    FREE = "free"  # to move, or to rest
    WAITING = "waiting"  # for another robot, a plan or its pose
    STAYING = "staying"  # as it was told to: at a task's stop, or paused
    CHARGING = "charging"
    BLOCKED = "blocked"  # No plan gets it to its goal.
    DEAD = "dead"


_CONDITIONS = {
    None: Condition.FREE,
    Kind.FOR_ORDER: Condition.FREE,
    Kind.FOR_FLEET: Condition.FREE,
    Kind.FOR_STAY: Condition.STAYING,
    Kind.BLOCKED: Condition.BLOCKED,
    Kind.FAULT: Condition.DEAD,
    Kind.PROBING: Condition.DEAD,
}
_CHARGING = Code.CHARGE, Code.DOCKING, Code.DOCKED, Code.UNDOCKING


def condition_of(code: Code | None) -> Condition:
    if code in _CHARGING:
        return Condition.CHARGING
    return _CONDITIONS.get(None if code is None else code.kind, Condition.WAITING)


class RobotState(NamedTuple):
    place: Point
    heading: float | None  # anticlockwise from the grid's x axis
    colour: str
    leader: int
    path: list[Point]  # the line on which it plans to drive
    order: OrderRow | None
    hindrance: str
    code: Code | None  # of the hindrance
    packets: list[PacketRow]

    @property
    def is_in_service(self) -> bool:
        return self.code is None or self.code.kind is not Kind.FAULT


def radio_of(run: Run) -> Radio:
    return Radio(run.mission.floor, run.mission.radio, MIN_RADIUS_ON_ROS if run.paths is None else MIN_RADIUS_IN_STEPS)


def duration(run: Run) -> float:
    """The time of the last motion, or of the last thing that happened to a task or a robot."""
    events = [time for record in run.tasks for time in (record.started, record.finished) if time is not None]
    for history in run.trace.robots if run.trace else ():
        events += [
            rows[-1].time for rows in (history.orders, history.plans, history.hindrances, history.blocked) if rows
        ]
    events += [track.samples[0][0] for track in run.obstacles if track.samples]
    motions = run.costs if run.tracks is None else [track[-1][0] for track in run.tracks if track]
    return max((0, *events, *motions))


def pose_at(run: Run, robot: int, time: float) -> tuple[Point, float | None] | None:
    """The robot's place and heading. None if the robot is not on the floor, or has not been seen yet."""
    if run.paths is not None:
        path = run.paths[robot]
        step = int(time)
        way = run.mission.grid.way(*(path[min(at, len(path) - 1)] for at in (step, step + 1)))
        piece, share = divmod((time - step) * (len(way) - 1), 1)
        return (_between(way[int(piece)], way[int(piece) + 1], share), None) if run.is_present(robot, step) else None
    track = (run.tracks or ())[robot]
    floor = run.mission.floor
    after = bisect_right(track, time, key=itemgetter(0))
    if not track or (not after and track[0][0] > 1):
        return None
    _, x, y, yaw = track[max(0, after - 1)]
    return floor.in_cells((x, y)), yaw - floor.origin[2]


def robots_at(run: Run, time: float) -> dict[int, RobotState]:
    histories = run.trace.robots if run.trace else [History()] * len(run.mission.robots)
    leaders = [row.leader if (row := row_at(h.leaders, time)) else robot for robot, h in enumerate(histories)]
    sizes = Counter(leaders)
    states = {}
    for robot, (history, leader) in enumerate(zip(histories, leaders, strict=True)):
        if (pose := pose_at(run, robot, time)) is not None:
            plan, hindrance = row_at(history.plans, time), row_at(history.hindrances, time)
            path = cells_along(*plan[1:]) if plan else []
            if plan and run.paths is not None:
                path = path[int(time - plan.time) + 1 :]
            states[robot] = RobotState(
                *pose,
                COLOURS[leader % len(COLOURS)] if sizes[leader] > 1 else ALONE,
                leader,
                line_through(run.mission.grid, path),
                row_at(history.orders, time),
                hindrance.text if hindrance else "",
                history.code_of(hindrance),
                [row for row in history.packets if row.time <= time and (row.until is None or time < row.until)],
            )
    return states


def point_of(grid: Grid, xy: tuple[int, int]) -> Point:
    """The point of a cell in a trace. In a damaged file, the cell may be off the map."""
    return grid.point(grid.cell(*xy)) if grid.contains(*xy) else xy


def line_through(grid: Grid, cells: Sequence[tuple[int, int]]) -> list[Point]:
    """The cells' points, with the bends of the ways between them."""
    line = [point_of(grid, xy) for xy in cells[:1]]
    for before, xy in pairwise(cells):
        line += [*grid.way(grid.cell(*before), grid.cell(*xy))[1:-1], point_of(grid, xy)]
    return line


def remembered_place(run: Run, packet: PacketRow, time: float) -> Point:
    """Where the packet says that its subject is."""
    cells = cells_along(packet.x, packet.y, packet.moves)
    return point_of(run.mission.grid, cells[min(len(cells) - 1, int((time - packet.time) / run.step_length))])


def tasks_at(run: Run, time: float) -> tuple[list[int], list[int]]:
    """The tasks that wait to be picked up, and the tasks that are being carried."""
    waiting, carried = [], []
    for number, (task, record) in enumerate(zip(run.mission.tasks, run.tasks, strict=True)):
        if record.cancelled or task.release * run.step_length > time:
            continue
        if record.started is None or time < record.started:
            waiting.append(number)
        elif time < (math.inf if record.finished is None else record.finished):
            carried.append(number)
    return waiting, carried


def obstacles_at(run: Run, time: float) -> list[tuple[Shape, Point]]:
    """The boxes and people of a simulation."""
    present = []
    for shape, samples in run.obstacles:
        if samples and samples[0][0] <= time <= samples[-1][0]:
            after = bisect_right(samples, time, key=itemgetter(0))
            a = samples[after - 1]
            b = samples[min(after, len(samples) - 1)]
            present.append((shape, _between(a[1:], b[1:], (time - a[0]) / (b[0] - a[0] or 1))))
    return present


def blocked_at(run: Run, time: float) -> dict[Point, list[int]]:
    """The point of each cell that some robots know to be blocked or closed, with those robots."""
    cells: dict[Point, list[int]] = {}
    for robot, history in enumerate(run.trace.robots if run.trace else ()):
        for row in history.blocked:
            if row.time <= time and (row.until is None or time < row.until):
                cells.setdefault(point_of(run.mission.grid, (row.x, row.y)), []).append(robot)
    return cells


def _between(a: Point, b: Point, share: float) -> Point:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])
