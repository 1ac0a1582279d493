"""Right of way holds in every state of small roadmaps, and fails as soon as one of their rules is taken out."""

import math
import random
from itertools import accumulate

import pytest

from model_checking.roadmaps import RoadmapModel, Trip
from model_checking.search import search
from prism_planner.mesh import fitted_right_of_way
from prism_planner.mesh.fitted_right_of_way import FittedRightOfWay

MOST_STATES = 400_000
CENTRE = 0, 0
LONG = Trip(((-2.75, 0), (-1.75, 0), CENTRE), (0.85,))
FROM_EAST = Trip(((1.75, 0), CENTRE))
BENT = Trip(((-1.2, 0.3), CENTRE), (0.5,), bends=((1, (-0.8, -0.4)),))
OBLIQUE = Trip(((0.4, 2.2), (0.9, 1.4), CENTRE), (0.6,))
CUTTING = Trip(((0, 0), (1, 0), (2, 0)), cuts=((1, (1.6, 0.7)),))
ONCOMING = Trip(((5, 1), (3.7, 1), (2, 1)))
ONCOMING_CUT = Trip(((5.3, 1), (4.3, 1), (3.3, 1)), cuts=((1, (3.6, 0.4)),))
FAR_CUT = Trip(((0, 0), (1, 0), (2, 0), (3, 0)), cuts=((1, (1, 0.6)), (2, (2, 0.8))))


QUICK = {
    "long ways, head on": (LONG, FROM_EAST),
    "a bent way and an oblique one": (BENT, OBLIQUE._replace(shares=())),
    "a short cut beside a lane": (CUTTING, ONCOMING),
    "two short cuts": (CUTTING, ONCOMING_CUT),
}
DEEP = {f"{name}, with restarts": [trip._replace(restarts=True) for trip in trips] for name, trips in QUICK.items()}
DEEP["two short cuts, at more places"] = [trip._replace(shares=(0.6,)) for trip in QUICK["two short cuts"]]
DEEP["a short cut of two legs"] = FAR_CUT._replace(shares=(0.5,)), Trip(((6, 1), (5, 1), (3.7, 1), (2, 1)))


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.deep) for name in DEEP)])
def test_no_two_robots_are_ever_cleared_for_one_cell_or_too_near_a_short_cut(name):
    model = RoadmapModel((QUICK | DEEP)[name])
    result = search(model, MOST_STATES)
    print(f"{name}: {result}")
    assert result.is_exhausted, str(result)
    assert {(0, "way", True), (1, "way", True)} <= model.taken
    if "short cut" in name:
        assert {(0, "short cut", False), (0, "way back", True)} <= model.taken


class CutsBesideBodies(FittedRightOfWay):
    def ask_for(self, leg, now, view, claims):
        return super().ask_for(leg, now, view._replace(bodies=()) if leg.is_cut else view, claims)


class AsksOnlyNearTheCell(FittedRightOfWay):
    def _ungranted(self, near, excused, standing):
        return None


class GrantsBesideItsCut(FittedRightOfWay):
    def _cut(self):
        return ()


class ExpectsNoCuts(FittedRightOfWay):
    """As in the step simulator. Otherwise rule 10 would stand in for rule 5."""

    def __init__(self, *given):
        super().__init__(*given, has_cuts=False)


@pytest.mark.parametrize(
    ("trips", "options"),
    [
        ((CUTTING, ONCOMING), {"cls": CutsBesideBodies}),
        ((CUTTING, ONCOMING), {"cls": AsksOnlyNearTheCell}),
        ((CUTTING, ONCOMING), {"cls": GrantsBesideItsCut}),
        ((LONG, FROM_EAST), {"sensing_radius": 2.5}),
        ((CUTTING, ONCOMING), {"sensing_radius": 3.6}),
    ],
    ids=["rule 9", "rule 10", "rule 11", "sensing for long ways", "sensing for short cuts"],
)
def test_it_fails_without(trips, options):
    assert search(RoadmapModel(trips, **options), MOST_STATES).fault


def test_it_fails_without_rule_5(monkeypatch):
    monkeypatch.setattr(fitted_right_of_way, "ask_radius", lambda *_: math.inf)
    trips = Trip(((-2, 0), (-1, 0), CENTRE), (0.1,)), Trip(((1, 0), CENTRE))
    assert "one cell" in search(RoadmapModel(trips, ExpectsNoCuts), MOST_STATES).fault


def test_it_fails_without_rule_8(monkeypatch):
    monkeypatch.setattr(fitted_right_of_way, "combinations", lambda rest, _: [rest[:1] * 2])
    trips = CUTTING._replace(cuts=((1, (3, 0.8)),)), Trip(((5.3, 1), (3.6, 1)))
    assert "short cut" in search(RoadmapModel(trips), MOST_STATES).fault


def random_trip(rng, x, y, direction):
    """Along a lane, with short cuts towards the other lane."""
    xs = list(accumulate((direction * round(rng.uniform(0.95, 1.75), 2) for _ in range(2)), initial=x))
    cuts = (
        (index, (round(xs[index] + rng.uniform(-0.4, 0.4), 2), y + direction * rng.choice((0.3, 0.6, 0.9))))
        for index in (1, 2)
    )
    return Trip(tuple((round(own, 2), y) for own in xs), rng.choice(((), (0.6,))), tuple(cuts))


@pytest.mark.deep
@pytest.mark.parametrize("seed", range(12))
def test_robots_that_meet_on_random_lanes_keep_clear_of_each_others_short_cuts(seed):
    rng = random.Random(seed)
    model = RoadmapModel((random_trip(rng, 0, 0, 1), random_trip(rng, rng.uniform(4, 6), 1, -1)))
    result = search(model, MOST_STATES)
    print(result)
    assert result.is_exhausted, str(result)
    assert {robot for robot, _, _ in model.taken} == {0, 1}
