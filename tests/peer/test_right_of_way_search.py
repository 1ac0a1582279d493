"""Right of way between robots that know each other only by broadcasts.

With `pytest -s` each search prints its number of states, and its counterexample.
"""

import pytest

from model_checking.search import search
from model_checking.stale_bodies import TICK, Freedom, StaleBodiesModel, set_bounds
from prism_common.model.alone import LONGEST_SILENCE
from prism_peer import bodies, listening
from prism_peer.bodies import Bodies
from prism_peer.listening import Listening
from prism_peer.messages import Whereabouts

MOST_STATES = 3_000_000
SHORT, REAL = 2, round(LONGEST_SILENCE / TICK)  # the longest silence, in ticks
STANDS = Freedom(0, moves=(0,))
HEAD_ON = Freedom(4), Freedom(4)
CARRIED = STANDS, Freedom(7, moves=(0,), put_down_on=(0, 7))
RESTARTED = (STANDS._replace(restarts_peer=True),) * 2
FREE = Freedom(7, (0, -1, 1), (0, 2, 7), restarts_peer=True)

QUICK = {"head on": (SHORT, HEAD_ON), "carried": (SHORT, CARRIED)}
DEEP = {
    "restarted": (SHORT, RESTARTED),
    "head on, with the real silence": (REAL, (Freedom(6), Freedom(6))),
    "carried, with the real silence": (REAL, (STANDS, Freedom(11, moves=(0,), put_down_on=(0, 4, 11)))),
    "one does all, and one drives": (SHORT, (Freedom(4, restarts_peer=True), FREE)),
}


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.deep) for name in DEEP)])
def test_no_two_robots_hold_the_cell_and_each_gets_grants_whatever_its_clock(name, monkeypatch):
    silence, freedoms = (QUICK | DEEP)[name]
    set_bounds(monkeypatch, silence)
    model = StaleBodiesModel(freedoms)
    result = search(model, MOST_STATES)
    print(f"{name}: {result}")
    assert result.is_exhausted, str(result)
    assert {(0, frozenset({1})), (1, frozenset({0}))} <= model.takers


def test_by_rule_4_a_robot_whose_clock_is_ahead_would_get_no_grant(monkeypatch):
    set_bounds(monkeypatch, SHORT)
    model = StaleBodiesModel((STANDS, STANDS), is_shared=True)
    assert search(model, MOST_STATES).is_exhausted
    assert {robot for robot, _ in model.takers} == {0}


class DoesNotGrow(Bodies):
    def _grown(self, robot, whereabouts, age):
        return super()._grown(robot, whereabouts, age)._replace(spread=whereabouts.error)


class IgnoresAge(Bodies):
    def _grown(self, robot, whereabouts, age):
        return super()._grown(robot, whereabouts, 0)


class NeverListens(Listening):
    def is_over(self, now):
        return True


class ListensOnlyAtItsStart(Listening):
    def begin_again(self, now):
        pass


APPROACH = STANDS, Freedom(5)
WITHOUT_A_RULE = {
    "growth": (APPROACH, {"bodies": DoesNotGrow}, None),
    "growth by age": (APPROACH, {"bodies": IgnoresAge}, None),
    "growth by the delay": (APPROACH, {}, (bodies, "LONGEST_DELAY", 0)),
    "growth by a snapshot's life": (APPROACH, {}, (bodies, "OWN_SNAPSHOT_LIFE", 0)),
    "listening at the start": (RESTARTED, {"listening": NeverListens}, None),
    "listening after being carried": (CARRIED, {"listening": ListensOnlyAtItsStart}, None),
    "listening for longer than a silence": (CARRIED, {}, (listening, "listening_seconds", lambda: SHORT * TICK)),
    "the least range": (HEAD_ON, {"range_change": -1.0}, None),
}


@pytest.mark.parametrize("rule", WITHOUT_A_RULE)
def test_two_robots_hold_the_cell_without(rule, monkeypatch):
    freedoms, options, change = WITHOUT_A_RULE[rule]
    set_bounds(monkeypatch, SHORT)
    if change:
        monkeypatch.setattr(*change)
    result = search(StaleBodiesModel(freedoms, **options), MOST_STATES)
    print(f"{rule}: {result}")
    assert result.fault == "two holders"


def is_listening_after(places):
    """For a robot of 0.2 m/s, with one place in each 0.1 s."""
    listener = Listening(0.2, 0.0)
    for tick, x in enumerate(places):
        listener.note(Whereabouts(() if x is None else ((x, 0.0),), True, 0.12), tick / 10)
    return not listener.is_over(tick / 10)


def test_a_robot_listens_when_it_is_carried_smoothly_and_not_when_it_drives():
    assert not is_listening_after([0.02 * tick for tick in range(50)])
    assert is_listening_after([0.03 * tick for tick in range(50)])


def test_listening_counts_from_the_first_pose():
    assert is_listening_after([None] * 50 + [0.0] * 28)
    assert not is_listening_after([None] * 50 + [0.0] * 32)
