"""A task with a deadline, `after`, robots and repeats that is added to a running fleet."""

import math
from dataclasses import replace

import pytest

from prism_common.formats.task_json import check_entry
from prism_common.model.mission import Task
from prism_common.model.repeats import Repeat
from prism_common.model.task_record import Entry, TaskRecord
from prism_dispatch.journal import read_journal
from prism_peer.radio.packing import Unpacker, pack
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from support import mission_of

MISSION = mission_of("...... ...... ......", [(0, 0), (0, 1), (0, 2)], [((0, 0), (5, 0))], radio_range="full")
TASK = Task(7, 8, deadline=10.5, after=(0,), robots=(1, 2))


def test_it_counts_from_now_and_reaches_the_journal_and_every_peer():
    mission = replace(MISSION, alone_for=math.inf)
    fleet = VirtualFleet(mission, Options(clock="seconds"))
    while fleet.time < 4:
        fleet.step()

    def add(task, request):
        return fleet.ask_dispatcher(lambda runner: runner.add(task, request, fleet.station.now, Repeat(20, 3)))

    with pytest.raises(ValueError, match="after: there is no task 1"):
        add(replace(TASK, after=(1,)), "")
    assert [add(TASK, "order 7"), add(TASK, "order 7")] == [1, 1]
    tasks = read_journal(fleet.station.disk, mission).board.tasks
    assert [(task.release, task.after, task.robots) for task in tasks[1:]] == [(n, (0,), (1, 2)) for n in (1, 21, 41)]
    now = fleet.time / 3
    assert [task.deadline - now for task in tasks[1:]] == pytest.approx([10.5, 30.5, 50.5], abs=0.2)
    for _ in range(2):
        fleet.step()
    assert [computer.peer.work.runner.journal.board.tasks for computer in fleet.computers] == [tasks] * 3


def test_it_survives_the_radio_and_one_that_does_not_fit_is_refused():
    entry = Entry(1, TASK, TaskRecord(2, 1.0))
    assert (
        check_entry(
            Unpacker(Entry, {}, {type(entry.record.owner): {"robot": range(-1, 3)}}).unpack(pack(entry)), MISSION
        )
        == entry
    )
    for changes in {"after": (1,)}, {"after": (2,)}, {"robots": (0, 1)}, {"robots": (2, 3)}, {"deadline": math.nan}:
        with pytest.raises(ValueError, match="task 1"):
            check_entry(entry._replace(task=replace(TASK, **changes)), MISSION)
