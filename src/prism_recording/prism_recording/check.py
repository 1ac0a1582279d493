"""Checks a finished run against its mission. It shares no code with the solvers, so it can catch their faults."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from operator import itemgetter

from prism_common.model.battery import NEARLY_FLAT
from prism_common.model.geometry import nearest_cell
from prism_common.model.mission import STEP_SECONDS, Mission
from prism_common.model.paths import arrivals
from prism_common.model.zones import has_wifi
from prism_dispatch.ending import Status
from prism_recording.battery_levels import flat_since, level_at
from prism_recording.breaches import breaches
from prism_recording.contact import contacts
from prism_recording.obstacle_contact import collisions_with_obstacles
from prism_recording.run_file import Run, Sample
from prism_recording.stays import OperatorLog, Stay, stays

_TimeError = tuple[float, float]
_ON_CELL = 0.3  # cells; on wheels, a robot this near a cell's centre is on that cell
_LAST_POSE_SECONDS = 0.2  # This last part of a dwell is not checked, as poses reach the robot late.
_CLOCK_ERROR = 0.002  # the share by which the station's clock may run fast, and so release a task early
_UNSEEN_SECONDS = 1.0  # The check allows for at most this much driving from the nearest sample.


def faults(run: Run, tolerance: float = 0.0, log: OperatorLog | None = None) -> Iterator[str]:
    """Each way in which a run was unsafe, or in which its record is false.

    `tolerance` is the error of a measured pose, in metres. Without a `log`, the check trusts the recorded
    confirmations,
    and assumes that the fleet was never stopped.
    """
    if run.paths is not None:
        yield from _illegal_moves(run, run.paths)
        yield from _collisions(run, run.paths)
        yield from _flat_moves(run, run.paths)
    else:
        yield from _contacts(run, tolerance)
    yield from breaches(run, tolerance)
    yield from collisions_with_obstacles(run, tolerance)
    yield from _false_tasks(run, tolerance, log)
    # A robot that fails, leaves or runs flat changes where the others can end.
    has_flat = any(rows[-1][1] <= NEARLY_FLAT for rows in run.batteries.values())
    if run.ending.status is Status.DONE and not (run.mission.events or run.presence or run.obstacles or has_flat):
        yield from _false_ends(run, tolerance)


def _illegal_moves(run: Run, paths: Sequence[Sequence[int]]) -> Iterator[str]:
    grid = run.mission.floor.bare.grid  # The zones have a check of their own.
    for robot, path in zip(run.mission.robots, paths, strict=True):
        if path[0] != robot.start:
            yield f"{robot.name} does not begin on its start"
        for (_, here), (step, there) in pairwise(arrivals(path)):
            if there not in grid.neighbours(here):
                yield f"step {step}: {robot.name} cannot go from {grid.label(here)} to {grid.label(there)}"
            elif grid.widest.get(there, math.inf) < robot.model.radius:
                yield f"step {step}: {robot.name} is a {robot.model.name}, for which {grid.label(there)} is too narrow"


def _flat_moves(run: Run, paths: Sequence[Sequence[int]]) -> Iterator[str]:
    for robot, rows in run.batteries.items():
        for step, _ in arrivals(paths[robot])[1:] if flat_since(rows) is not None else ():
            if level_at(rows, step - 1) == 0:
                yield f"step {step}: {run.mission.robots[robot].name} moves with a flat battery"


def _collisions(run: Run, paths: Sequence[Sequence[int]]) -> Iterator[str]:
    """Only the steps at which a robot moves or joins are checked, since no other step can bring a collision."""
    names = run.mission.names
    label = run.mission.grid.label
    moves = defaultdict[int, dict[int, int]](dict, {came: {} for came, _ in run.presence.values() if came})
    for robot, path in enumerate(paths):
        for step, cell in arrivals(path):
            moves[step][robot] = cell
    cells = [path[0] for path in paths]
    for step in sorted(moves):
        edges: dict[tuple[int, int], int] = {}
        for robot, cell in moves[step].items():
            if not run.presence or (run.is_present(robot, step - 1) and run.is_present(robot, step)):
                if (cell, cells[robot]) in edges and cell != cells[robot]:
                    yield f"step {step}: {names[edges[cell, cells[robot]]]} and {names[robot]} swap places"
                edges[cells[robot], cell] = robot
            cells[robot] = cell
        if len(set(cells)) < len(cells):
            now: dict[int, int] = {}
            for robot, cell in enumerate(cells):
                if run.is_present(robot, step) and now.setdefault(cell, robot) != robot:
                    yield f"step {step}: {names[now[cell]]} and {names[robot]} are both on {label(cell)}"


def _contacts(run: Run, tolerance: float) -> Iterator[str]:
    names = run.mission.names
    radii = [robot.model.radius for robot in run.mission.robots]
    for time, robot, other, depth in contacts(run.tracks or (), radii, run.mission.floor, tolerance):
        what = "a wall" if other is None else names[other]
        yield f"{time:.1f} s: {names[robot]} touches {what}, by {1000 * depth:.0f} mm"


def _false_tasks(run: Run, tolerance: float, log: OperatorLog | None) -> Iterator[str]:
    step_length = 1 if run.paths is not None else STEP_SECONDS * (1 - _CLOCK_ERROR)
    error = (log or OperatorLog()).time_error
    spans: list[list[tuple[float, float]]] = [[] for _ in run.mission.robots]
    for number, (task, record) in enumerate(zip(run.mission.tasks, run.tasks, strict=True)):
        if record.finished is None and run.ending.status is Status.DONE and not record.cancelled:
            yield f"task {number} was not finished"
        if record.started is None and record.finished is None:
            continue
        if record.robot is None or record.started is None:
            yield f"task {number} has no robot or no start"
            continue
        finished = math.inf if record.finished is None else record.finished
        was_there = all(
            _may_be_on(run, record.robot, cell, time, tolerance, error)
            for cell, time in ((task.start, record.started), (task.goal, finished))
            if time < math.inf
        )
        if not was_there or not task.release * step_length <= record.started <= finished:
            yield f"task {number} was not done when the run says"
        own_stays = list(stays(run, number, log))
        yield from _false_stops(run, number, own_stays, tolerance, error)
        if not task.allows(record.robot):
            yield f"task {number} was done by the wrong robot"
        yield from _early_pick_ups(run, number, record.started + sum(error))
        if not record.cancelled:
            spans[record.robot].append((record.started, max(finished, _earliest_next_arrival(run, own_stays[-1]))))
    for name, own in zip(run.mission.names, spans, strict=True):
        if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(own))):
            yield f"{name} carries two tasks at once"


def _early_pick_ups(run: Run, number: int, started: float) -> Iterator[str]:
    for other in run.mission.tasks[number].after:
        record = run.tasks[other]
        # A record has no time for a cancel.
        if not record.cancelled and (record.finished is None or record.finished > started):
            yield f"task {number} was picked up before task {other} was over"


def _false_stops(run: Run, number: int, own: Sequence[Stay], tolerance: float, error: _TimeError) -> Iterator[str]:
    task = run.mission.tasks[number]
    record = run.tasks[number]
    if not (task.via or task.dwells) or record.robot is None:
        return
    has_skipped = record.finished is not None and len(record.visited) != len(task.via)
    if has_skipped or any(later.since < earlier.since for earlier, later in pairwise(own)):
        yield f"task {number} did not make all its stops in order"
        return
    for stay, next_arrival in zip(own, (*(later.since for later in own[1:]), math.inf), strict=True):
        label = run.mission.grid.label(stay.cell)
        is_cut_short = next_arrival < _earliest_next_arrival(run, stay)
        if is_cut_short or not _has_stayed(run, record.robot, stay, tolerance, error):
            yield f"task {number} did not stay on {label} for as long as it must"
        if stay.lacks_confirmation:
            yield f"task {number} went on from {label} as if it had been confirmed"


def _earliest_next_arrival(run: Run, stay: Stay) -> float:
    """The next stop may be on the same cell. On wheels, an arrival has the time of a pose, which may be older."""
    return max(stay.since, stay.until - (0 if run.paths is not None else _UNSEEN_SECONDS))


def _has_stayed(run: Run, robot: int, stay: Stay, tolerance: float, error: _TimeError) -> bool:
    """Whether the robot was on the stop at every step of the stay, or at every sample of its track."""
    if run.paths is not None:
        moments = [stay.since + step for step in range(math.ceil(stay.until - stay.since) + 1)]
    else:
        track = (run.tracks or ())[robot]
        until = max(stay.since, stay.until - _LAST_POSE_SECONDS - error[1])
        first, after = (bisect_right(track, time, key=itemgetter(0)) for time in (stay.since + error[0], until))
        if not all(_is_near(run, sample[1:3], stay.cell, tolerance) for sample in track[first:after]):
            return False
        moments = [stay.since, until]
    return all(_may_be_on(run, robot, stay.cell, moment, tolerance, error) for moment in moments)


def _may_be_on(run: Run, robot: int, cell: int, time: float, tolerance: float, error: _TimeError) -> bool:
    if any(_is_on(run, robot, cell, moment, tolerance) for moment in {time, time + error[0], time - error[1]}):
        return True
    return _is_unrecorded(run.tracks or (), time) or _lacks_own_track(run, robot, time)


def unchecked_tasks(run: Run) -> list[int]:
    """The tasks that cannot be checked, because their robots' own tracks have not reached the station."""
    return [
        number
        for number, record in enumerate(run.tasks)
        if record.robot is not None
        if any(_lacks_own_track(run, record.robot, t) for t in (record.started, *record.visited, record.finished) if t)
    ]


def _lacks_own_track(run: Run, robot: int, time: float) -> bool:
    """A robot that drives without the station may report a task long before it sends its track."""
    if run.tracks is None or not (run.mission.is_alone or run.recorded_from is not None):
        return False
    track = run.tracks[robot]
    if track and time <= track[-1][0]:
        return _is_unrecorded([track], time)
    return run.ending.status is not Status.DONE or any(other and time <= other[-1][0] for other in run.tracks)


def _is_unrecorded(tracks: Sequence[Sequence[Sample]], time: float) -> bool:
    """Whether all tracks have a gap at that time, or begin later. This happens when the station was down."""
    places = [(track, bisect_left(track, time, key=itemgetter(0))) for track in tracks]
    before = max((track[place - 1][0] for track, place in places if place), default=-math.inf)
    after = min((track[place][0] for track, place in places if place < len(track)), default=math.inf)
    return time < after < math.inf and after - max(before, 0) > _UNSEEN_SECONDS


def _is_near(run: Run, place: Sequence[float], cell: int, tolerance: float) -> bool:
    floor = run.mission.floor
    return math.dist(place, floor.centre(cell)) <= _ON_CELL * floor.cell_size + tolerance


def _is_on(run: Run, robot: int, cell: int, time: float, tolerance: float) -> bool:
    if run.paths is not None:
        path = run.paths[robot]
        return run.is_present(robot, int(time)) and path[int(min(time, len(path) - 1))] == cell
    track = (run.tracks or ())[robot]
    after = bisect_left(track, time, key=itemgetter(0))
    around = track[max(0, after - 1) : after + 1]
    if not around:
        return False
    sampled_at, x, y, _ = min(around, key=lambda sample: abs(sample[0] - time))
    driven = run.mission.robots[robot].model.max_speed * min(abs(sampled_at - time), _UNSEEN_SECONDS)
    return _is_near(run, (x, y), cell, driven + tolerance)


def _false_ends(run: Run, tolerance: float) -> Iterator[str]:
    mission = run.mission
    ends = dict(_last_cells(run, tolerance))
    for robot, cell in ends.items():
        if cell is None:
            yield f"{mission.robots[robot].name} does not end on a cell"
    # A fleet that is kept running for more tasks goes on charging.
    cells = {robot: cell for robot, cell in ends.items() if cell is not None and cell not in dict(mission.chargers)}
    # A robot does not stay where the station cannot hear it.
    heard = partial(_has_wifi, mission)
    if not all(map(heard, mission.parking)):
        return
    if mission.parking:
        yield from _false_parking(mission, cells)
    elif len({end for task in mission.tasks for end in (task.start, task.goal)}) == 2 * len(mission.tasks):
        homes = [robot.start for robot in mission.robots]
        done = zip(run.tasks, mission.tasks, strict=True)
        for _, robot, goal in sorted((r.finished, r.robot or 0, t.goal) for r, t in done if r.finished is not None):
            homes[robot] = goal
        claims = Counter(homes)
        for robot, cell in cells.items():
            # A robot that was carried to another region cannot get home.
            home = homes[robot]
            if cell != home and claims[home] == 1 and _can_reach(mission, robot, cell, home) and heard(home):
                yield f"{mission.robots[robot].name} does not end on {mission.grid.label(home)}"


def _false_parking(mission: Mission, cells: dict[int, int]) -> Iterator[str]:
    vacant = set(mission.parking) - set(cells.values())
    parked = len(set(mission.parking)) - len(vacant)
    for robot, cell in cells.items():
        own = (place for place in vacant if _can_reach(mission, robot, cell, place))
        if cell not in mission.parking and (place := next(own, None)) is not None:
            vacant.remove(place)
    if parked < (room := len(set(mission.parking)) - len(vacant)):
        yield f"there is parking for {room} of the robots, and it is used by {parked}"


def _can_reach(mission: Mission, robot: int, cell: int, other: int) -> bool:
    regions = mission.grid.for_radius(mission.robots[robot].model.radius).regions
    return regions[cell] == regions[other] >= 0


def _has_wifi(mission: Mission, cell: int) -> bool:
    return has_wifi(mission.zones, mission.grid.point(cell))


def _last_cells(run: Run, tolerance: float) -> Iterator[tuple[int, int | None]]:
    """Each robot that is on the map at the end, and its cell; None if it is on no free cell."""
    yield from enumerate(path[-1] for path in run.paths or ())
    floor = run.mission.floor
    tracks = run.tracks or ()
    end = max((track[-1][0] for track in tracks if track), default=0)
    for robot, track in enumerate(tracks):
        if track and track[-1][0] >= end - _UNSEEN_SECONDS:
            place = floor.in_cells(track[-1][1:3])
            if floor.grid.contains(*nearest_cell(place)):
                cell = floor.grid.cell_at(place)
                is_on = cell is not None and _is_on(run, robot, cell, track[-1][0], tolerance)
                yield robot, cell if is_on else None
