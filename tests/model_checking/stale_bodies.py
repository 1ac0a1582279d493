"""Two robots that know each other only by broadcasts, with the real `RightOfWay`, `Bodies` and `Listening`.

They come at one cell from opposite sides. Time goes in ticks of 0.5 s, in which each may drive half a cell, and their
clocks differ by 5 s. Between two ticks all else may happen, in any order and any number of times. A broadcast may be a
tick late, and a planner may act on a snapshot for a tick. Time stands still only to keep the conditions: a robot in
range that has not been heard for the longest silence must be heard first.

These keep the states few, and none takes a way to two holders away:

- A grant arrives at once. `grants` has the search of late and repeated ones.
- Snapshots to which the real code gives the same answers count as one.
- `Listening` remembers only its last place, and a peer that restarts remembers no silent robot.
"""

import math
from collections import deque
from copy import copy
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from model_checking.grants import frame_of
from model_checking.search import Numbering, fields_of, restored
from prism_common.model import alone
from prism_common.model.signals import Body
from prism_peer import bodies, listening
from prism_peer.bodies import Bodies
from prism_peer.listening import Listening
from prism_peer.messages import Broadcast, Whereabouts
from prism_planner.mesh.right_of_way import TAKE_RADIUS, RightOfWay
from prism_planner.mesh.view import View
from support import mission_of

TICK = 0.5  # seconds
_STRIDE = 0.5  # cells in a tick
_ERROR = 0.12  # metres
_CLOCKS = 0.0, 5.0
_CENTRE = 12, 0
_PLAIN = mission_of("." * 25, [(0, 0), (24, 0)])
_FLOOR, _CELL = _PLAIN.floor, _PLAIN.grid.cell(*_CENTRE)
_SPEED = _STRIDE * _FLOOR.cell_size / TICK


def set_bounds(monkeypatch, silence):
    """In whole ticks. The life of a snapshot is rounded up."""
    for module in (alone, bodies, listening):
        monkeypatch.setattr(module, "LONGEST_SILENCE", silence * TICK)
    for module in (bodies, listening):
        assert module.LONGEST_DELAY == TICK >= module.OWN_SNAPSHOT_LIFE
        monkeypatch.setattr(module, "OWN_SNAPSHOT_LIFE", TICK)


class Freedom(NamedTuple):
    """What one robot may do. A place counts the strides from where the cell can be taken."""

    start: int
    moves: tuple[int, ...] = (0, -1)  # the strides of one tick; it never gets farther than its start
    put_down_on: tuple[int, ...] = ()
    restarts_peer: bool = False


class _Robot(NamedTuple):
    place: int
    last_place: int  # a tick ago
    way: tuple  # the memory of its RightOfWay
    known: tuple = (), ()  # that of its Bodies
    listened: int = 0  # ticks
    silence: int = 0  # ticks in range since it heard the other
    view: View | None = None  # None if it could not ask for the cell on it
    is_view_old: bool = False
    knows_claim: bool = False  # the other's present one


class StaleBodiesModel:
    """A state is the numbers of the two robots. Call `set_bounds` first."""

    def __init__(self, freedoms, *, range_change=0.0, is_shared=False, bodies=Bodies, listening=Listening):
        """The radio's range is the least that a mission may have, and `range_change` cells."""
        self.takers = set()  # each robot that has taken the cell, with those whose grants it had
        fast = (replace(robot, model=replace(robot.model, max_speed=_SPEED)) for robot in _PLAIN.robots)
        mission = replace(_PLAIN, robots=tuple(fast))
        self._range = alone.least_range(mission) / _FLOOR.cell_size + range_change
        mission = replace(mission, radio=replace(mission.radio, range=f"{self._range}cells"))
        self._freedoms, self._is_shared, self._listening = freedoms, is_shared, listening
        self._bodies = [bodies(mission, i, {}) for i in (0, 1)]
        self._silence = round(alone.LONGEST_SILENCE / TICK)
        self._robots, self._views = Numbering(), {}
        for name in ("_own_steps", "_heard", "_ticked", "_granted", "_facts"):
            setattr(self, name, cache(getattr(self, name)))
        self._blank = [_memory(RightOfWay(i, _PLAIN.grid, math.inf)) for i in (0, 1)]
        starts = (_Robot(own.start, own.start, self._blank[i]) for i, own in enumerate(freedoms))
        self.initial = tuple(map(self._robots.number, starts))

    def fault_in(self, state):
        return all(self._facts(robot)[0] for robot in state) and "two holders"

    def steps(self, state):
        robots = [self._robots[number] for number in state]
        gap = 2 * TAKE_RADIUS + _STRIDE * (robots[0].place + robots[1].place)
        for i in (0, 1):
            own, other, order = state[i], state[1 - i], 1 - 2 * i
            for label, changed, is_claim_new in self._own_steps(i, own):
                yield label, (changed, self._facts(other)[2] if is_claim_new else other)[::order]
            for place in {robots[1 - i].place, robots[1 - i].last_place} if gap <= self._range else ():
                label, changed = self._heard(i, own, place, self._facts(other)[1])
                yield label, (changed, other)[::order]
            if robots[i].knows_claim:
                yield f"r{i} grants the claim", (own, self._granted(i, robots[i].way, other))[::order]
        if gap > self._range or max(robot.silence for robot in robots) < self._silence:
            yield from self._ticks(state, gap)

    def _ticks(self, state, gap):
        for first in self._freedoms[0].moves:
            for second in self._freedoms[1].moves:
                is_in_range = max(gap + _STRIDE * (first + second) * share for share in (0.5, 1)) <= self._range
                following = (
                    self._ticked(0, state[0], first, is_in_range),
                    self._ticked(1, state[1], second, is_in_range),
                )
                if None not in following:
                    yield f"a tick passes, and they move by {first} and {second}", following

    def _ticked(self, i, number, move, is_in_range):
        """By rule 5, a robot that claims or holds the cell only comes nearer."""
        robot = self._robots[number]
        if not 0 <= robot.place + move <= self._freedoms[i].start or (move > 0 and any(self._facts(number)[:2])):
            return None
        view = None if robot.is_view_old or move > 0 else robot.view
        oldest = _CLOCKS[i] - (self._silence + 1) * TICK
        heard = tuple((other, own._replace(at=max(oldest, own.at - TICK))) for other, own in robot.known[0])
        changed = robot._replace(
            last_place=robot.place,
            known=(heard, robot.known[1]),
            listened=robot.listened + (not self._listener(i, robot).is_over(_CLOCKS[i])),
            silence=(robot.silence + 1) * is_in_range,
            view=view,
            is_view_old=view is not None,
        )
        return self._robots.number(self._moved(i, changed, robot.place + move, TICK))

    def _own_steps(self, i, number):
        robot, freedom = self._robots[number], self._freedoms[i]
        steps = [("gives up, or its planner restarts", robot._replace(way=self._blank[i]))]
        steps.append(("gets a snapshot", self._seeing(i, robot)))
        if freedom.restarts_peer:
            steps.append(("has its peer restarted", robot._replace(known=((), ()), listened=0, silence=0)))
        for place in set(freedom.put_down_on) - {robot.place}:
            lifted = robot._replace(way=self._blank[i], view=None, is_view_old=False)
            steps.append((f"is put down on {place}", self._moved(i, lifted, place, 0)))
        way = restored(RightOfWay, robot.way)
        if robot.view is not None and not way.held:
            granted = way._granted
            if is_taken := way.ask_for_dock(_CELL, 0, robot.view, [], (), ()) is None:
                self.takers.add((i, granted))
            label = f"takes the cell {'with a grant' if granted else 'unasked'}" if is_taken else "claims the cell"
            steps.append((label, robot._replace(way=_memory(way))))
        numbered = ((label, self._robots.number(changed)) for label, changed in steps if changed != robot)
        return [(f"r{i} {label}", own, self._facts(own)[1] != self._facts(number)[1]) for label, own in numbered]

    def _facts(self, number):
        """Whether it holds the cell, whether it claims it, and its number once the other's claim has changed."""
        robot = self._robots[number]
        way = restored(RightOfWay, robot.way)
        return bool(way.held), way.claim is not None, self._robots.number(robot._replace(knows_claim=False))

    def _listener(self, i, robot, ago=0.0):
        listener = self._listening(_SPEED, _CLOCKS[i] - robot.listened * TICK)
        listener._told = deque([(_CLOCKS[i] - ago, _whereabouts(i, robot.place))])
        return listener

    def _moved(self, i, robot, place, seconds):
        listener = self._listener(i, robot, seconds)
        listener.note(_whereabouts(i, place), _CLOCKS[i])
        return robot._replace(place=place, listened=round((_CLOCKS[i] - listener._since) / TICK))

    def _heard(self, i, number, place, has_claim):
        robot = self._robots[number]
        known = self._restored_bodies(i, robot)
        known.hear(Broadcast(1 - i, 0, 1, _whereabouts(1 - i, place)), _point(i, robot.place), _CLOCKS[i])
        changed = robot._replace(known=_known(known), silence=0, knows_claim=has_claim)
        return f"r{i} hears that r{1 - i} is on {place}" + " and claims" * has_claim, self._robots.number(changed)

    def _seeing(self, i, robot):
        known, own = self._restored_bodies(i, robot), _point(i, robot.place)
        if robot.place or not self._listener(i, robot).is_over(_CLOCKS[i]):
            return robot._replace(view=None, is_view_old=False)
        near = (
            Body(r, _FLOOR.in_cells(p), t, spread / _FLOOR.cell_size) for r, p, t, spread in known.near(own, _CLOCKS[i])
        )
        view = View(_CLOCKS[i], _FLOOR.in_cells(own), tuple(near), is_shared=self._is_shared)
        way = RightOfWay(i, _PLAIN.grid, math.inf)
        unasked = way.ask(_CELL, 0, view, []) is None
        way._granted = frozenset({1 - i})
        view = self._views.setdefault((i, unasked, unasked or way.ask(_CELL, 0, view, []) is None), view)
        return robot._replace(known=_known(known), view=view, is_view_old=False)

    def _granted(self, i, memory, number):
        """The claimant, once it has the answer. A grantor's place keeps it from no grant here."""
        claimant = self._robots[number]
        way, view = restored(RightOfWay, claimant.way), View(_CLOCKS[i], (0, 0), is_shared=self._is_shared)
        way.receive(frame_of(i, grants=tuple(restored(RightOfWay, memory).grants(view, [way.claim]))))
        return self._robots.number(claimant._replace(way=_memory(way)))

    def _restored_bodies(self, i, robot):
        known = copy(self._bodies[i])
        known._heard = dict(robot.known[0])
        known._silent = {other: bodies._Silent(places) for other, places in robot.known[1]}
        return known


def _known(known):
    return tuple((other, own._replace(serial=0)) for other, own in known._heard.items()), tuple(known.silent.items())


def _memory(way):
    return fields_of(way, claim=way.claim and way.claim._replace(serial=1), serial=0)


def _point(i, place):
    distance = TAKE_RADIUS - 1e-6 + _STRIDE * place
    return _FLOOR.in_metres((_CENTRE[0] + (2 * i - 1) * distance, _CENTRE[1]))


def _whereabouts(i, place):
    return Whereabouts((_point(i, place),), True, _ERROR)
