"""Every state of the real ownership code on three machines. Run with -s to see the counts."""

import pytest

from model_checking import ownership as model
from model_checking.ownership import OwnershipModel
from model_checking.search import search
from prism_common.model import ownership
from prism_common.model.task_record import STATION
from prism_dispatch import board
from prism_dispatch.journal import Journal
from prism_planner.tasks import task_log, task_runner
from prism_planner.tasks.task_log import TaskLog

_MOST_STATES = 3_000_000


def fault_found(faults):
    """None if every state was visited, and all is well in each."""
    machines = OwnershipModel(faults)
    result = search(machines, _MOST_STATES)
    print(result)
    assert result.is_exhausted or result.fault, "the search did not end"
    return result.fault or ("lost" if machines.lost(result.visited) else None)


@pytest.mark.parametrize("faults", [1, pytest.param(2, marks=pytest.mark.deep)])
def test_no_task_has_two_owners_or_is_done_twice_or_lost(faults):
    assert fault_found(faults) is None


def _anyone_may_write(record, _):
    return not record.is_over and record.owner != STATION


def _forget_what_is_over(*arguments, parse=task_log._parse):
    log = parse(*arguments)
    log.entries = {number: entry for number, entry in log.entries.items() if not entry.record.is_over}
    return log


def _count_unsaved(log, entry, save=TaskLog.save_entry):
    save(log, entry)
    log.entries[entry.number] = entry
    return True


WITHOUT_RULE = {
    "only the owner acts": ([(task_runner, "may_write", _anyone_may_write)], "two owners"),
    "the higher version wins on a robot": ([(task_runner, "is_newer", lambda new, old: new != old)], "picked up twice"),
    "the higher version wins at the station": ([(board, "is_newer", lambda new, old: new != old)], "two owners"),
    "the station saves a hand-over": ([(Journal, "append", lambda *_: None)], "two owners"),
    "a robot saves each stage": ([(TaskLog, "_append", lambda *_: True)], "picked up twice"),
    "what could not be saved has not happened": ([(TaskLog, "save_entry", _count_unsaved)], "picked up twice"),
    "a robot remembers what is over": ([(task_log, "_parse", _forget_what_is_over)], "picked up twice"),
    "a blank disk is a new owner": ([(model, "new_owner", lambda old: old)], "picked up twice"),
    "a takeover counts for more than unheard versions": (
        [(ownership, "_rank", lambda record: (record.finished is not None, record.version))],
        "lost",
    ),
    "a delivery counts for more than a takeover": (
        [(ownership, "_rank", lambda record: (record.takeovers, record.version))],
        "a delivery was heard of, and is forgotten",
    ),
    "a robot reports what it no longer owns": ([(task_runner, "_MOST_REPORTED", 0)], "lost"),
}


@pytest.mark.parametrize(  # To show that a task is lost, the search must visit every state.
    "rule", [pytest.param(rule, marks=[pytest.mark.deep] * (own[1] == "lost")) for rule, own in WITHOUT_RULE.items()]
)
def test_the_search_finds_the_fault_when_a_rule_is_taken_out(rule, monkeypatch):
    changes, fault = WITHOUT_RULE[rule]
    for change in changes:
        monkeypatch.setattr(*change)
    assert fault_found(1) == fault
