"""Every state of the real ownership code with peers as owners. Run with -s to see the counts."""

import math

import pytest

from model_checking import peer_ownership as model
from model_checking.peer_ownership import PeerOwnershipModel
from model_checking.search import search
from prism_dispatch import board
from prism_dispatch.alone.roll_call import RollCall
from prism_dispatch.alone.station_runner import StationRunner
from prism_dispatch.journal import Journal

_MOST_STATES = 2_000_000
BY_STATION, BY_ROBOT = 60.0, math.inf  # `alone_for` says who founds the run


def fault_found(*arguments):
    """None if every state was visited, and all is well in each."""
    machines = PeerOwnershipModel(*arguments)
    result = search(machines, _MOST_STATES)
    print(result)
    assert result.is_exhausted or result.fault, "the search did not end"
    return result.fault or ("lost" if machines.lost(result.visited) else None)


QUICK = {
    "peer to peer": (1, BY_STATION, ["hand on"]),
    "a blank disk": (1, BY_ROBOT, ["blank disk"]),
}
DEEP = {
    "one, founded by the station": (1, BY_STATION),
    "one, founded by a robot": (1, BY_ROBOT),
    "two hand-overs or removals": (2, BY_ROBOT, ["hand on", "removal"]),
    "two removals or blank disks": (2, BY_ROBOT, ["removal", "blank disk"]),
    "two hand-overs, returns or cancels": (2, BY_ROBOT, ["hand on", "give back", "cancel"]),
}


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.deep) for name in DEEP)])
def test_no_task_has_two_owners_or_is_done_twice_or_lost(name):
    assert fault_found(*(QUICK | DEEP)[name]) is None


def _saves_only_on_robots(journal, *arguments, append=Journal.append):
    if journal.board.owner.is_peer:
        append(journal, *arguments)


def _awaits_nobody(roll_call, _, awaited=RollCall.awaited):
    return awaited(roll_call, ())


WITHOUT_RULE = {
    "the higher version wins": ((board, "is_newer", lambda new, old: new != old), (0, BY_STATION), "two owners"),
    "a dispatcher saves before it tells": ((Journal, "append", _saves_only_on_robots), (0, BY_STATION), "two owners"),
    "a blank disk is a new owner": (
        (model, "new_owner", lambda old: old),
        (1, BY_ROBOT, ["blank disk"]),
        "picked up twice",
    ),
    "the roll call": ((RollCall, "awaited", _awaits_nobody), (2, BY_ROBOT, ["hand on", "removal"]), "two owners"),
    "the takeover": ((StationRunner, "_take_over", lambda *_: None), (1, BY_ROBOT, ["removal"]), "lost"),
}


@pytest.mark.parametrize("rule", WITHOUT_RULE)
def test_the_search_finds_the_fault_when_a_rule_is_taken_out(rule, monkeypatch):
    change, arguments, fault = WITHOUT_RULE[rule]
    monkeypatch.setattr(*change)
    assert fault_found(*arguments) == fault
