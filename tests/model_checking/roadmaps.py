"""Two robots on a small roadmap, with the real `FittedRightOfWay` and no bound on any delay.

Each has a row of cells to go along. At any moment it may ask for its next cell by the way, by a short cut or by the way
back from one. It may also withdraw, drive on, return to its point, or stop, forget everything and locate. It acts on a
snapshot for as long as it likes. Every cell is watched, and so are the lines that the robots are cleared to drive.

These keep the states few, and none takes a behaviour away:

- A grant arrives at once, and may be used at any later time. `grants` has the search of repeated and outdated ones.
- Of times only the order is kept.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from model_checking.grants import frame_of
from model_checking.search import Numbering, fields_of, restored
from prism_common.model.geometry import distance_between
from prism_common.model.kernel import Walls
from prism_common.model.roadmap import Roadmap, Spacing
from prism_common.model.signals import Body
from prism_planner.mesh.fitted_right_of_way import FittedRightOfWay
from prism_planner.mesh.right_of_way import Leg
from prism_planner.mesh.view import View
from prism_planner.mesh.ways import between, ways_near

SPACING = Spacing(0.83)  # Burgers on their least cells, which need the most of a cell
_NONE = -1  # as a time


class Trip(NamedTuple):
    """What one robot may do."""

    points: tuple[tuple[float, float], ...]  # of its cells. It starts on the first.
    shares: tuple[float, ...] = ()  # of each straight line, at which it may also be
    cuts: tuple[tuple[int, tuple[float, float]], ...] = ()  # where it may pass a cell, by that cell's index
    bends: tuple[tuple[int, tuple[float, float]], ...] = ()  # on the way to a cell, likewise
    restarts: bool = False


class _Robot(NamedTuple):
    memory: tuple  # of its FittedRightOfWay
    place: tuple[float, float]
    index: int = 0  # of its last cell
    way: tuple = ()  # each place that it is cleared to drive through, its cell if any, and whether it is on a cut
    view: View | None = None


def roadmap_of(trips):
    points = list(dict.fromkeys(point for trip in trips for point in trip.points))
    links, bends = {cell: set() for cell in range(len(points))}, {}
    for trip in trips:
        for index, (cell, other) in enumerate(pairwise(map(points.index, trip.points)), 1):
            links[cell].add(other)
            links[other].add(cell)
            if index in dict(trip.bends):
                bends[min(cell, other), max(cell, other)] = (dict(trip.bends)[index],)
    return Roadmap(
        len(points),
        1,
        b"\1" * len(points),
        points=dict(enumerate(points)),
        links={cell: tuple(sorted(others)) for cell, others in links.items()},
        bends=bends,
        spacing=SPACING,
        walls=Walls(b"\1", 1, (-20, -20, 0), 40),
    )


class RoadmapModel:
    """A state is the two robots, and the times of each one's view and claim."""

    def __init__(self, trips, cls=FittedRightOfWay, sensing_radius=None):
        self.taken = set()  # the robot, the kind of leg, and whether it had a grant
        self._trips, self._cls, self._robots = trips, cls, Numbering()
        self._grid = grid = roadmap_of(trips)
        self._radius = sensing_radius or grid.sensing_radius
        self._cells = [[next(c for c in grid.points if grid.point(c) == own) for own in trip.points] for trip in trips]
        for name in ("_own_steps", "_seeing", "_granted", "_fault"):
            setattr(self, name, cache(getattr(self, name)))
        self.initial = (self._started(0), self._started(1)), (_NONE,) * 4

    def fault_in(self, state):
        return self._fault(*state[0])

    def steps(self, state):
        robots, times = state
        for i, order in ((0, 1), (1, -1)):
            own, other = robots[::order]
            for label, changed, effect in self._own_steps(i, own):
                after = list(times)
                after[2 * i + 1] = {"claim": times[2 * i], "none": _NONE, "same": times[2 * i + 1]}[effect]
                yield label, ((changed, other)[::order], _ranks(after))
            claimed_at = times[3 - 2 * i]
            if claimed_at != _NONE and times[2 * i] != _NONE:
                yield f"r{i} grants", ((own, self._granted(i, own, other, times[2 * i] - claimed_at))[::order], times)
        places = [self._robots[robot].place for robot in robots]
        for group in ((0,), (1,), (0, 1)):
            seen = tuple(self._seeing(i, robots[i], places[1 - i]) if i in group else robots[i] for i in (0, 1))
            stamped = [len(times) if slot % 2 == 0 and slot // 2 in group else time for slot, time in enumerate(times)]
            yield f"a snapshot is taken for {' and '.join(f'r{i}' for i in group)}", (seen, _ranks(stamped))

    def _fault(self, *numbers):
        robots = [self._robots[number] for number in numbers]
        held = [self._way(robot).held for robot in robots]
        if not all(held):
            return None
        cleared = [
            {own[-1], *(cell for _, cell, _ in robot.way)} - {None} for own, robot in zip(held, robots, strict=True)
        ]
        if cleared[0] & cleared[1]:
            return "two robots are cleared to drive to one cell"
        lines = [self._lines(robot, own[-1]) for own, robot in zip(held, robots, strict=True)]
        gaps = (distance_between(a, b) for a, is_cut in lines[0] for b, is_too in lines[1] if is_cut or is_too)
        return min(gaps, default=math.inf) < SPACING.ways and "a robot is cleared to come too near a short cut"

    def _lines(self, robot, last):
        """With the line back to its point."""
        places = (robot.place, *(place for place, _, _ in robot.way))
        lines = [(line, is_cut) for line, (_, _, is_cut) in zip(pairwise(places), robot.way, strict=True)]
        return [*lines, ((places[-1], self._grid.point(last)), places[-1] != self._grid.point(last))]

    def _own_steps(self, i, number):
        robot, steps = self._robots[number], []
        if robot.way:
            steps.append(
                (f"drives to {robot.way[0][0]}", robot._replace(place=robot.way[0][0], way=robot.way[1:]), "same")
            )
        if self._trips[i].restarts:
            steps.append(
                ("restarts", robot._replace(memory=_memory(self._cls(i, self._grid, 1)), way=(), view=None), "none")
            )
        way = self._way(robot)
        if way.claim:
            way.withdraw()
            steps.append(("withdraws", robot._replace(memory=_memory(way)), "none"))
        if way.is_off_its_point and not robot.way:
            way.return_to_point()
            leg = Leg(way.held[-1], (self._grid.point(way.held[-1]),), is_cut=True)
            steps.append(("returns to its point", self._cleared(i, robot, way, leg), "none"))
        if robot.view is not None:
            steps += (self._asked(i, robot, *choice) for choice in self._legs(i, robot))
        numbered = ((f"r{i} {label}", self._robots.number(changed), effect) for label, changed, effect in steps)
        return [step for step in numbered if step[1] != number]

    def _legs(self, i, robot):
        """As `FittedSteering` may choose them."""
        grid, cells, way, index = self._grid, self._cells[i], self._way(robot), robot.index + 1
        if not way.held:
            yield "locating", robot.index, Leg(cells[robot.index], (grid.point(cells[robot.index]),))
            return
        if index == len(cells):
            return
        last, cell = cells[index - 1 : index + 1]
        if (passing := dict(self._trips[i].cuts).get(index)) is not None:
            yield "short cut", index, Leg(cell, (passing,), is_cut=True)
        if way.is_off_its_point:
            start = robot.way[-1][0] if robot.way else robot.place
            near, kept = (ways_near(grid, (start, grid.point(own)), (last, cell)) for own in (cell, last))
            yield "way back", index, Leg(cell, (grid.point(cell),), is_cut=True, is_way_back=near <= kept)
        else:
            yield "way", index, Leg(cell, grid.way(last, cell)[1:])

    def _asked(self, i, robot, kind, index, leg):
        way = self._way(robot)
        before, has_grant = way.claim, bool(way._granted)
        if way.ask_for(leg, 0, robot.view, []) is not None:
            effect = "none" if way.claim is None else "same" if way.claim == before else "claim"
            return f"asks for its {kind} as if on {robot.view.place}", robot._replace(memory=_memory(way)), effect
        self.taken.add((i, kind, has_grant))
        changed = self._cleared(i, robot._replace(index=index), way, leg)
        return f"takes its {kind} to {leg.points[-1]} as if on {robot.view.place}", changed, "none"

    def _cleared(self, i, robot, way, leg):
        start = robot.way[-1][0] if robot.way else robot.place
        places, shares = [], self._trips[i].shares * bool(self._way(robot).held)  # Locating adds no new place.
        for line in pairwise((start, *leg.points)):
            places += (tuple(round(part, 3) for part in between(*line, share)) for share in shares)
            places.append(line[1])
        added = [(place, None, leg.is_cut) for place in places[:-1]] + [(places[-1], leg.cell, leg.is_cut)]
        return robot._replace(memory=_memory(way), way=robot.way + tuple(added) * (leg.points != (start,)))

    def _seeing(self, i, number, other):
        robot = self._robots[number]
        view = View(0, robot.place, (Body(1 - i, other),) * (math.dist(robot.place, other) <= self._radius))
        way = self._way(robot)
        way.give_up_behind(view)
        return self._robots.number(robot._replace(memory=_memory(way), view=view))

    def _granted(self, i, own, other, lead):
        """`lead` is by how much its snapshot is newer than that of the claim."""
        robot, claimant = self._robots[own], self._robots[other]
        way, theirs = self._way(robot), self._way(claimant)
        if robot.view is not None:
            grants = way.grants(robot.view._replace(time=lead), [theirs.claim], is_driving=bool(way.held))
            theirs.receive(frame_of(i, grants=tuple(grants)))
        return self._robots.number(claimant._replace(memory=_memory(theirs)))

    def _started(self, i):
        way, place = self._cls(i, self._grid, 1), self._trips[i].points[0]
        way.ask_for(Leg(self._cells[i][0], (place,)), 0, View(0, place), [])
        return self._robots.number(_Robot(_memory(way), place))

    def _way(self, robot):
        return restored(self._cls, robot.memory)


def _memory(way):
    claim = way.claim and way.claim._replace(serial=0)
    return fields_of(way, claim=claim, serial=0, wanted_since=0, _claimed_at=0)


def _ranks(times):
    order = sorted({_NONE, *times})
    return tuple(order.index(time) - 1 for time in times)
