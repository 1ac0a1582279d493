"""Robots that ask each other for one cell, with the real `RightOfWay` and no bound on any delay.

At any moment a robot may do anything that `Mesh` could do under some plan: ask for any cell next to its last, withdraw,
drive on, cut a corner, roll past its cell and back, or stop, forget everything and locate. It may also be put down on
any of its cells. It acts on a snapshot for as long as it likes. A frame that has been sent may arrive at any later
time, any number of times, or never.

Three things keep the states few, and none takes a behaviour away:

- Only the centre cell is watched. Other cells are taken unasked, and bodies pass through each other.
- Of times only the order is kept, and of serials only whether a claim is the present one.
- Snapshots to which the real code gives the same answers count as one.
"""

import math
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from model_checking.search import Numbering, fields_of, restored
from prism_common.model.grid import SENSING_RADIUS, Grid
from prism_common.model.signals import Body
from prism_planner.mesh.frames import Beacon, Claim, Frame, Round
from prism_planner.mesh.right_of_way import ASK_RADIUS, TAKE_RADIUS, RightOfWay
from prism_planner.mesh.view import View

GRID = Grid.from_rows(["....."] * 5)
CENTRE = 2, 2
CELL = GRID.cell(*CENTRE)
# Shares of the way from one cell to the next. At these two, the cell after it can first be claimed, and taken.
_CLAIM, _TAKE = round(2.001 - ASK_RADIUS, 3), round(2.001 - TAKE_RADIUS, 3)
FINE = round(1 - _TAKE, 3), round(1 - _CLAIM, 3), 0.5, _CLAIM, _TAKE
COARSE = _CLAIM, _TAKE
_OVERRUN = 0.25
_ON_ARC = 0.09, 0.21  # before and after the corner: about where its cell can first be given up
_LOCATING_REACH = 1.1
_LIFE = 1.0
_OLD, _PRESENT = 0, 1  # serials
_NONE = -1  # as a time


class Freedom(NamedTuple):
    """What one robot may do."""

    cells: tuple[tuple[int, int], ...]  # It starts on the first.
    shares: tuple[float, ...] = ()  # the places between two cells
    is_agile: bool = False  # It may cut corners and roll past a cell.
    is_late: bool = False  # A newer snapshot may be on its way while it acts on an older one.
    is_fixed: bool = False  # It stays on its first cell, and wants only the centre.


class _Robot(NamedTuple):
    memory: tuple  # of its RightOfWay
    place: tuple[float, float]
    way: tuple[tuple[float, float], ...] = ()  # the places that it is cleared to drive through
    heading: tuple[int, int] | None = None  # into its last cell; None after locating
    view: View | None = None
    next_view: View | None = None


class GrantsModel:
    """A state is the robots, the times of each one's view, next view and claim, and the grants that have been sent."""

    def __init__(self, freedoms, cls=RightOfWay, *, has_past=True, noise=0.0):
        """With `has_past`, each robot's grant for an earlier claim of each other is on its way from the start.

        A snapshot may show each robot `noise` nearer to the centre than it is, or that much farther.
        """
        self.takers = set()  # each robot that has taken the cell, with those whose grants it had
        self._freedoms, self._cls, self._robots, self._views = freedoms, cls, Numbering(), {}
        self._ids = ids = range(len(freedoms))
        self._groups = [group for size in ids for group in combinations(ids, size + 1)]
        self._holds, self._noise = [], noise
        for name in ("_own_steps", "_after", "_shown", "_stamped", "_grants", "_received", "_snapshots"):
            setattr(self, name, cache(getattr(self, name)))
        old = frozenset((a, b, _OLD) for a in ids for b in ids if a != b and has_past)
        robots = tuple(self._number(self._switched_on(i, freedoms[i].cells[0])) for i in ids)
        self.initial = robots, (_NONE,) * 3 * len(ids), old

    def fault_in(self, state):
        return sum(self._holds[robot] for robot in state[0]) > 1 and "two holders"

    def steps(self, state):
        robots, times, sent = state
        for i, robot in enumerate(robots):
            before, after = robots[:i], robots[i + 1 :]
            for label, changed, effects in self._own_steps(i, robot):
                rest = self._after(i, effects, times, sent) if effects else (times, sent)
                yield label, ((*before, changed, *after), *rest)
            for claimant in self._ids:
                claimed_at = times[3 * claimant + 2]
                if claimant != i and claimed_at != _NONE and self._grants(robot, times[3 * i], claimant, claimed_at):
                    yield f"r{i} grants the claim of r{claimant}", (robots, times, sent | {(i, claimant, _PRESENT)})
        for grantor, i, serial in sent:
            label, changed = self._received(i, robots[i], grantor, serial)
            if changed != robots[i]:
                yield label, ((*robots[:i], changed, *robots[i + 1 :]), times, sent)
        for views in self._snapshots(tuple(self._robots[robot].place for robot in robots)):
            shown = list(map(self._shown, self._ids, robots, views))
            for group in self._groups:
                label, stamped = self._stamped(group, times)
                yield label, (tuple(shown[i] if i in group else robots[i] for i in self._ids), stamped, sent)

    def _own_steps(self, i, number):
        robot, steps = self._robots[number], {}
        for label, changed, *effects in (*self._moves(i, robot), *self._decisions(i, robot)):
            steps.setdefault((self._number(changed), tuple(effects)), f"r{i} {label}")
        steps.pop((number, ()), None)
        return [(label, *step) for step, label in steps.items()]

    def _moves(self, i, robot):
        freedom = self._freedoms[i]
        yield "restarts", self._switched_on(i, robot.place), "restart"
        if freedom.is_fixed:
            return
        if robot.way:
            yield f"drives to {robot.way[0]}", robot._replace(place=robot.way[0], way=robot.way[1:])
        elif freedom.is_agile and robot.heading:
            beyond = _shifted(robot.place, robot.heading, _OVERRUN)
            if _shifted(robot.place, robot.heading, 1) in freedom.cells:
                yield f"rolls on to {beyond}", robot._replace(place=beyond, way=(robot.place,))
        for cell in freedom.cells:
            yield f"is put down on {cell}", self._switched_on(i, cell), "restart"

    def _decisions(self, i, robot):
        if robot.next_view:
            yield "gets the snapshot that was on its way", self._seeing(robot, robot.next_view), "next view"
        if robot.view is None:
            return
        way = self._restored(robot)
        if way.claim:
            way.withdraw()
            yield "withdraws", robot._replace(memory=_memory(way)), "no claim"
        rivals = [[Claim(other, _OLD, CELL, 0)] for other in self._ids if other != i]
        for point in self._choices(i, robot, way.held):
            if point != CENTRE:
                yield from self._asked(i, robot, point, robot.view._replace(bodies=()), 0, [])
                continue
            for now, claims in [(0, []), (2 * _LIFE, []), *((0, claims) for claims in rivals)]:
                yield from self._asked(i, robot, point, robot.view, now, claims)

    def _choices(self, i, robot, held):
        """As `Mesh._locate` and `Mesh._take`: two cells at most, and a stop before turning back."""
        cells = self._freedoms[i].cells
        if self._freedoms[i].is_fixed:
            return [] if held else [CENTRE]
        if not held:
            return [cell for cell in cells if math.dist(cell, robot.place) <= _LOCATING_REACH]
        last = GRID.xy(held[-1])
        cells = [cell for cell in cells if math.dist(cell, last) == 1 and len(held) == 1]
        if not robot.way:
            return cells
        return [cell for cell in cells if robot.heading and cell != _shifted(last, robot.heading, -1)]

    def _asked(self, i, robot, point, view, now, claims):
        way = self._restored(robot)
        before, held, granted = way.claim, way.held, way._granted
        is_taken = way.ask(GRID.cell(*point), now, view, claims) is None
        if point != CENTRE:
            way.withdraw()
        effects = () if way.claim == before else ("new claim",) if way.claim else ("no claim",)
        if not is_taken:
            label = f"claims {point} as if on {view.place}" if way.claim else "withdraws"
            yield label, robot._replace(memory=_memory(way)), *effects
            return
        if point == CENTRE:
            self.takers.add((i, granted))
        way.give_up_behind(view)
        label = f"takes {point} as if on {view.place}, and holds {' and '.join(str(GRID.xy(c)) for c in way.held)}"
        for places, heading in self._ways(self._freedoms[i], robot, GRID.xy(held[-1]) if held else None, point):
            yield label, robot._replace(memory=_memory(way), way=places, heading=heading), *effects

    def _ways(self, freedom, robot, last, point):
        if last is None:
            # On to the cell, through the places between.
            for heading in ((1, 0), (-1, 0), (0, 1), (0, -1)):
                line = _line(_shifted(point, heading, -1), heading, freedom.shares)
                if robot.place in (_shifted(point, heading, -1), *line[:-1]):
                    yield tuple(p for p in line if math.dist(p, point) < math.dist(robot.place, point)), None
                    return
            yield (point,) * (robot.place != point), None
            return
        heading = point[0] - last[0], point[1] - last[1]
        line, ahead = _line(last, heading, freedom.shares), (robot.place, *robot.way)
        yield robot.way + line, heading
        if robot.place == _shifted(last, heading, _OVERRUN) and robot.heading == heading:
            yield tuple(p for p in line if math.dist(p, last) > _OVERRUN), heading
        is_corner = robot.heading and robot.heading[0] * heading[0] + robot.heading[1] * heading[1] == 0
        if freedom.is_agile and is_corner and (start := _shifted(last, robot.heading, -0.5)) in ahead:
            on_arc = _shifted(_shifted(last, robot.heading, -_ON_ARC[0]), heading, _ON_ARC[1])
            yield (*ahead[1 : ahead.index(start) + 1], on_arc, *(p for p in line if math.dist(p, last) >= 0.5)), heading

    def _after(self, i, effects, times, sent):
        (effect,), times = effects, list(times)
        view, next_view, claim = times[3 * i : 3 * i + 3]
        times[3 * i : 3 * i + 3] = {
            "restart": (_NONE, _NONE, _NONE),
            "next view": (next_view, _NONE, claim),
            "new claim": (view, next_view, view),
            "no claim": (view, next_view, _NONE),
        }[effect]
        if effect != "next view":
            sent = frozenset((a, b, _OLD if b == i else serial) for a, b, serial in sent)
        return _ranks(times), sent

    def _stamped(self, group, times):
        times = list(times)
        for i in group:
            times[3 * i + self._freedoms[i].is_late] = len(times)
        return f"a snapshot is taken for {' and '.join(f'r{i}' for i in group)}", _ranks(times)

    def _snapshots(self, places):
        measured = [dict.fromkeys(_outwards(place, error) for error in (-self._noise, self._noise)) for place in places]
        return [[self._view_of(i, seen) for i in self._ids] for seen in product(*measured)]

    def _view_of(self, i, places):
        own = places[i]
        bodies = [Body(j, p) for j, p in enumerate(places) if j != i and math.dist(own, p) <= SENSING_RADIUS]
        view, answers = View(0, own, tuple(bodies), self._noise), []
        for grantors in [(), *self._groups]:
            way = self._cls(i, GRID, _LIFE)
            way.claim, way._granted = Claim(i, _PRESENT, CELL, 0), frozenset(grantors)
            answers.append(way.ask(CELL, 0, view, []) is None)
        return self._views.setdefault((i, own, *answers), view)

    def _shown(self, i, number, view):
        robot = self._robots[number]
        return self._number(robot._replace(next_view=view) if self._freedoms[i].is_late else self._seeing(robot, view))

    def _seeing(self, robot, view):
        way = self._restored(robot)
        way.give_up_behind(view)
        return robot._replace(memory=_memory(way), view=view, next_view=None)

    def _grants(self, number, time, claimant, claimed_at):
        robot = self._robots[number]
        way, claim = self._restored(robot), Claim(claimant, _PRESENT, CELL, claimed_at)
        view = robot.view and robot.view._replace(time=time)
        return view is not None and claim in way.grants(view, [claim], is_driving=bool(way.held))

    def _received(self, i, number, grantor, serial):
        robot = self._robots[number]
        way = self._restored(robot)
        way.receive(frame_of(grantor, grants=(Claim(i, serial, CELL, 0),)))
        label = f"r{i} hears the grant of r{grantor}" + " for an earlier claim" * (serial == _OLD)
        return label, self._number(robot._replace(memory=_memory(way)))

    def _switched_on(self, i, place):
        return _Robot(_memory(self._cls(i, GRID, _LIFE)), place)

    def _restored(self, robot):
        return restored(self._cls, robot.memory)

    def _number(self, robot):
        number = self._robots.number(robot)
        if number == len(self._holds):
            self._holds.append(CELL in self._restored(robot).held)
        return number


def frame_of(robot, **content):
    return Frame((Beacon(robot, 0, 0, Round(0, robot), False, 0, False),), **content)


def _memory(way):
    claim = way.claim and way.claim._replace(serial=_PRESENT)
    return fields_of(way, claim=claim, serial=_PRESENT, wanted_since=0, _claimed_at=0)


def _ranks(times):
    order = sorted({_NONE, *times})
    return tuple(order.index(time) - 1 for time in times)


def _shifted(place, heading, distance):
    return round(place[0] + distance * heading[0], 3), round(place[1] + distance * heading[1], 3)


def _outwards(place, distance):
    offset, length = (place[0] - CENTRE[0], place[1] - CENTRE[1]), math.dist(place, CENTRE)
    return _shifted(place, offset, distance / length) if distance and length else place


def _line(start, heading, shares):
    return tuple(_shifted(start, heading, share) for share in (*shares, 1))
