"""Finds where a run breaks the rule of a zone.

Idea: check against the zones' own shapes, and not against the grid that `zoning` made from them. So a bug in `zoning`
shows too. On a track, a move counts when the robot has passed the points of two cells. A robot that only backs off
makes no move.
Guarantee: on the step clock, every breach is found. A track is checked wherever `contact` knows the robot's place.
The exception is a base that docks or undocks by itself, which may drive in any direction and at its own speed.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from prism_common.model.areas import ON_EDGE, distance_from
from prism_common.model.docks import DOCK_REACH, UNDOCK_METRES
from prism_common.model.floor import Floor
from prism_common.model.geometry import Point
from prism_common.model.occupancy import Array
from prism_common.model.paths import arrivals
from prism_common.model.zones import Zone, goes_against
from prism_recording.contact import is_driven
from prism_recording.run_file import Run
from prism_recording.tracks import windows

_PASSED = 0.3  # cells; a robot this near a cell's point has passed it
_SPEED_SECONDS = 1.0  # A speed is measured over this time.
_SPEED_SLACK = 0.02  # m/s
_Stretch = list[tuple[float, Point]]  # times and places, in cells, with no gap or jump between them


def breaches(run: Run, tolerance: float) -> Iterator[str]:
    """For each robot and each rule, the first breach."""
    zones = [zone for zone in run.mission.zones if zone.has_traffic_rule]
    for robot, name in enumerate(run.mission.names if zones else ()):
        found: dict[str, str] = {}
        on_robot = _on_path(run, robot, zones) if run.paths is not None else _on_track(run, robot, zones, tolerance)
        for when, what in on_robot:
            found.setdefault(what, when)
        yield from (f"{when}: {name} {what}" for what, when in found.items())


def _on_path(run: Run, robot: int, zones: Sequence[Zone]) -> Iterator[tuple[str, str]]:
    floor = run.mission.floor
    grid = run.mission.floor.bare.grid
    radius = min(0.5, run.mission.robots[robot].model.radius / floor.cell_size)
    moves: dict[tuple[int, int], int] = {}
    for (_, here), (step, there) in pairwise(arrivals((run.paths or ())[robot])):
        if there in grid.neighbours(here):
            moves.setdefault((here, there), step)
    for move, step in moves.items():
        for zone in zones:
            if zone.keep_out and distance_from(zone.area, grid.way(*move), radius) < radius - ON_EDGE:
                yield f"step {step}", _enters(zone)
            if _is_wrong_way(floor, zone, *move):
                yield f"step {step}", _goes_against(zone)


def _on_track(run: Run, robot: int, zones: Sequence[Zone], tolerance: float) -> Iterator[tuple[str, str]]:
    floor = run.mission.floor
    model = run.mission.robots[robot].model
    docks = [floor.grid.point(cell) for cell, _ in run.mission.chargers if model.has_dock]
    apron = (max(DOCK_REACH, UNDOCK_METRES) + model.radius) / floor.cell_size
    for (window,) in windows([(run.tracks or ())[robot]]):
        samples = np.array(window)
        for zone in zones if len(window) > 1 else ():
            for stretch in _stretches(floor, samples, zone):
                if zone.keep_out:
                    yield from _entries(zone, stretch, (model.radius - tolerance) / floor.cell_size)
                is_free = [all(math.dist(place, dock) > apron for dock in docks) for _, place in stretch]
                for part in _parts(stretch, is_free):
                    yield from _wrong_ways(floor, zone, part)
                    yield from _speeding(floor, zone, part, tolerance)


def _stretches(floor: Floor, samples: Array, zone: Zone) -> Iterator[_Stretch]:
    """The stretches of the track that come near the zone."""
    xs, ys = (np.asarray(part) for part in floor.in_cells((samples[:, 1], samples[:, 2])))
    (left, top), (right, bottom) = zone.area.bounds
    margin = floor.grid.longest_way + _PASSED
    is_near = (xs > left - margin) & (xs < right + margin) & (ys > top - margin) & (ys < bottom + margin)
    is_joined = is_near[:-1] & is_near[1:] & is_driven(samples)
    for first, last in np.flatnonzero(np.diff(is_joined, prepend=False, append=False)).reshape(-1, 2):
        times, *places = (part[first : last + 1].tolist() for part in (samples[:, 0], xs, ys))
        yield list(zip(times, zip(*places, strict=True), strict=True))


def _parts(stretch: _Stretch, is_kept: Sequence[bool]) -> Iterator[_Stretch]:
    for first, after in np.flatnonzero(np.diff(is_kept, prepend=False, append=False)).reshape(-1, 2):
        yield stretch[first:after]


def _entries(zone: Zone, stretch: _Stretch, radius: float) -> Iterator[tuple[str, str]]:
    for (_, start), (time, end) in pairwise(stretch):
        if start != end and zone.area.distance(start, end, radius) < radius:
            yield f"{time:.1f} s", _enters(zone)


def _wrong_ways(floor: Floor, zone: Zone, stretch: _Stretch) -> Iterator[tuple[str, str]]:
    last = None
    for time, place in stretch if zone.one_way is not None else ():
        cell = next(iter(floor.grid.cells_near(place, _PASSED)), last)
        if last is not None and cell is not None and cell != last and _is_wrong_way(floor, zone, last, cell):
            yield f"{time:.1f} s", _goes_against(zone)
        last = cell


def _is_wrong_way(floor: Floor, zone: Zone, here: int, there: int) -> bool:
    if zone.one_way is None or not goes_against(zone.one_way, floor.centre(here), floor.centre(there)):
        return False
    if there in floor.bare.grid.neighbours(here):
        return distance_from(zone.area, floor.grid.way(here, there), ON_EDGE) < ON_EDGE
    # The robot took a short cut between the cells, which may lie outside the zone.
    (x0, y0), (x1, y1) = floor.grid.point(here), floor.grid.point(there)
    return all(zone.area.contains((x0 + (x1 - x0) * part / 4, y0 + (y1 - y0) * part / 4)) for part in range(5))


def _speeding(floor: Floor, zone: Zone, stretch: _Stretch, tolerance: float) -> Iterator[tuple[str, str]]:
    if zone.speed is None:
        return
    for inside in _parts(stretch, [zone.area.contains(place) for _, place in stretch]):
        first = 0
        for time, place in inside:
            while time - inside[min(first + 1, len(inside) - 1)][0] >= _SPEED_SECONDS:
                first += 1
            seconds = time - inside[first][0]
            metres = math.dist(place, inside[first][1]) * floor.cell_size - 2 * tolerance
            if seconds >= _SPEED_SECONDS and metres > (zone.speed + _SPEED_SLACK) * seconds:
                yield f"{time:.1f} s", f"drives faster than the {zone.speed:g} m/s of {zone.name}"


def _enters(zone: Zone) -> str:
    return f"enters {zone.name}, a keep-out area"


def _goes_against(zone: Zone) -> str:
    return f"goes against the one-way rule of {zone.name}"
