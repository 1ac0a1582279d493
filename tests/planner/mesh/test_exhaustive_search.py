"""No two robots hold one cell in any state of small models, and two do as soon as a rule is taken out.

With `pytest -s` each search prints its number of states, and its counterexample.
"""

import math

import pytest

from model_checking.grants import CENTRE, COARSE, FINE, Freedom, GrantsModel
from model_checking.search import search
from model_checking.silence import DISTANCES, SilenceModel
from prism_planner.mesh import right_of_way, silent_bodies
from prism_planner.mesh.mesh import Mesh
from prism_planner.mesh.right_of_way import RightOfWay
from prism_planner.mesh.silent_bodies import SilentBodies

MOST_STATES = 3_000_000  # under 1 GB
WEST, EAST, NORTH = (1, 2), (3, 2), (2, 1)
STRAIGHT, CORNER = ((0, 2), WEST, CENTRE), ((1, 1), WEST, CENTRE)
FROM_WEST, FROM_EAST, FROM_NORTH = (Freedom((cell, CENTRE)) for cell in (WEST, EAST, NORTH))
FIXED_EAST = FROM_EAST._replace(is_fixed=True)
HEAD_ON = Freedom(STRAIGHT, COARSE[:1]), Freedom(((4, 2), EAST, CENTRE), COARSE[:1])
NOISY = Freedom(STRAIGHT, (0.69,)), FIXED_EAST
THREE_FIXED = [freedom._replace(is_fixed=True) for freedom in (FROM_WEST, FROM_EAST, FROM_NORTH)]

QUICK = {
    "straight": lambda: GrantsModel([Freedom(STRAIGHT, FINE, is_agile=True), FIXED_EAST]),
    "corner": lambda: GrantsModel([Freedom(CORNER, FINE, is_agile=True), FIXED_EAST]),
    "head on": lambda: GrantsModel(HEAD_ON),
    "late snapshots": lambda: GrantsModel([f._replace(is_late=True) for f in (FROM_WEST, FROM_EAST)]),
    "noise": lambda: GrantsModel(NOISY, noise=0.02),
    "three that stand": lambda: GrantsModel(THREE_FIXED),
    "silent": lambda: SilenceModel(distances=DISTANCES[:1]),
}
DEEP = {
    "three, of which two drive": lambda: GrantsModel([FROM_WEST, FROM_NORTH, FIXED_EAST]),
    "two with all moves": lambda: GrantsModel(
        [Freedom((*STRAIGHT, (1, 1)), FINE, is_agile=True), Freedom(((4, 2), EAST, CENTRE), COARSE)]
    ),
    "corner with late snapshots": lambda: GrantsModel([Freedom(CORNER, FINE, is_agile=True, is_late=True), FIXED_EAST]),
    "silent and driving": lambda: SilenceModel(distances=DISTANCES[:3]),
}


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.deep) for name in DEEP)])
def test_no_two_robots_ever_hold_the_cell(name):
    model = (QUICK | DEEP)[name]()
    result = search(model, MOST_STATES)
    print(f"{name}: {result}")
    assert result.is_exhausted, str(result)
    robots = set(range(3 if "three" in name else 2))
    assert {(robot, frozenset(robots - {robot})) for robot in robots} <= model.takers  # Each wins it from all others.
    if "silent" in name:
        assert {(robot, frozenset()) for robot in robots} <= model.takers


def test_a_search_that_reaches_its_cap_proves_nothing():
    assert search(GrantsModel(HEAD_ON), 100)[1:3] == (False, ())


def counterexample(model):
    result = search(model, MOST_STATES)
    print(result)
    assert result.trace, "the rule is not needed"
    return str(result)


class AsksNobody(RightOfWay):
    def ask(self, cell, now, view, claims, excused=()):
        return super().ask(cell, now, view, claims, range(3))


class AsksOnlyThoseThatCouldTake(RightOfWay):
    def ask(self, cell, now, view, claims, excused=()):
        far = [body.robot for body in view.bodies if math.dist(body.place, CENTRE) > right_of_way.TAKE_RADIUS]
        return super().ask(cell, now, view, claims, far)


class IgnoresNoise(RightOfWay):
    def ask(self, cell, now, view, claims, excused=()):
        return super().ask(cell, now, view._replace(noise=0), claims)


class CountsAnyGrant(RightOfWay):
    def receive(self, frame):
        super().receive(frame._replace(grants=(self.claim,) if self.claim else ()))


class GrantsOnAnySnapshot(RightOfWay):
    def grants(self, view, claims, **options):
        return super().grants(view._replace(time=math.inf), claims, **options)


class GrantsWhatItClaims(RightOfWay):
    def grants(self, view, claims, **options):
        self.claim = None
        return super().grants(view, claims, **options)


class TurnsBackOnAnySnapshot(RightOfWay):
    def _is_coming_in(self, next_cell, view):
        return self._came_from == next_cell or super()._is_coming_in(next_cell, view)


class LeavesItsFirstCellOnAnySnapshot(RightOfWay):
    def _is_coming_in(self, next_cell, view):
        return self._came_from is None or super()._is_coming_in(next_cell, view)


WITHOUT_A_RULE = {
    "2, a grant": (AsksNobody, [FROM_WEST, FROM_EAST], {}),
    "2, the wider radius": (AsksOnlyThoseThatCouldTake, [HEAD_ON[0], FIXED_EAST], {}),
    "2, the margin for noise": (IgnoresNoise, NOISY, {"noise": 0.02}),
    "3": (CountsAnyGrant, [FROM_WEST, FROM_EAST], {}),
    "4": (GrantsOnAnySnapshot, [HEAD_ON[0], FIXED_EAST], {}),
    "5, turning back": (TurnsBackOnAnySnapshot, [Freedom(CORNER, (0.5,)), FIXED_EAST], {}),
    "5, after locating": (LeavesItsFirstCellOnAnySnapshot, [Freedom(CORNER), FIXED_EAST], {}),
    "no grant against its own claim": (GrantsWhatItClaims, [FROM_WEST, FROM_EAST], {}),
}


@pytest.mark.parametrize("rule", WITHOUT_A_RULE)
def test_right_of_way_fails_without_rule(rule):
    cls, freedoms, options = WITHOUT_A_RULE[rule]
    counterexample(GrantsModel(freedoms, cls, has_past=False, **options))


def test_right_of_way_fails_without_rule_1(monkeypatch):
    monkeypatch.setattr(right_of_way, "TAKE_RADIUS", math.inf)
    assert "grant" not in counterexample(GrantsModel(HEAD_ON))


def test_right_of_way_fails_without_rule_5_after_rolling_past_a_cell(monkeypatch):
    monkeypatch.setattr(right_of_way, "_COMING_IN", math.inf)
    model = GrantsModel([Freedom(((0, 1), (1, 1), NORTH, CENTRE), is_agile=True), FIXED_EAST])
    assert "rolls on" in counterexample(model)


class NeverLapses(Mesh):
    def _has_lost_its_way(self, now, view):
        return False


class LapsesOnlyForSilentBodies(Mesh):
    def _has_lost_its_way(self, now, view):
        self._membership.neighbours = {}  # So it hears no claim. It has already seen who is silent.
        return super()._has_lost_its_way(now, view)


class KeepsGrantsForEver(Mesh):
    def _ask(self, leg, now, view):
        self.right_of_way._claimed_at = now
        return super()._ask(leg, now, view)


class DoesNotWait(SilentBodies):
    def excused(self, cell, wanted_since, now, view):
        return super().excused(cell, wanted_since, math.inf, view)


@pytest.mark.parametrize(
    "change",
    [{"mesh": NeverLapses}, {"mesh": LapsesOnlyForSilentBodies}, {"mesh": KeepsGrantsForEver}, {"silent": DoesNotWait}],
    ids=["the lapse", "the lapse for a claimant", "the life of a claim", "the wait"],
)
def test_passing_a_silent_body_fails_without(change):
    assert "unasked" in counterexample(SilenceModel(distances=DISTANCES[:1], **change))


class SameRank:
    def __rxor__(self, robot):
        return 0


@pytest.mark.parametrize(
    ("name", "value"),
    [("_ranking", lambda slot: SameRank()), ("_SLOT_OPENING", math.inf), ("_SLOT", silent_bodies.LAPSE + 1)],
    ids=["ranks", "the opening", "time for a late snapshot"],
)
def test_time_slots_fail_without(monkeypatch, name, value):
    monkeypatch.setattr(silent_bodies, name, value)
    assert counterexample(SilenceModel(distances=DISTANCES[:1])).count("unasked") == 2
