"""A run that is kept on disk is the same as one that is kept in memory."""

import json
import math
import os

from hypothesis import given
from hypothesis import strategies as st

from prism_dispatch.ending import Status
from prism_dispatch.messages import RUNNING, MissionState
from prism_planner.messages import Effort
from prism_planner.prism.knowledge import Knowledge
from prism_recording.contact import contacts
from prism_recording.out_folder import status_in
from prism_recording.run_builder import RunBuilder, blank_run
from prism_recording.spool import Spool, SpooledRows
from prism_recording.trace import Replan
from support import mission_of

ENDS = st.none() | st.integers(-400, 400)


@given(st.sampled_from([0, 1, 127, 128, 129, 256, 390]), st.lists(st.integers(0, 400)), ENDS, ENDS)
def test_spooled_rows_behave_like_a_list(tmp_path, count, changes, start, stop):
    plain, spooled = [], SpooledRows(Spool(tmp_path), tuple)
    for number in range(count):
        for rows in (plain, spooled):
            rows.append((number, None, 'a "b"'))
    before, twin = list(plain), spooled.copy()
    for place in (place for place in changes if place < count):
        plain[place] = spooled[place] = (place, 0.5, "")
    assert (len(spooled), list(spooled), list(reversed(spooled))) == (count, plain, plain[::-1])
    assert (spooled[start:stop], spooled[-1:], list(twin)) == (plain[start:stop], plain[-1:], before)
    assert json.loads("".join(spooled.json_pieces())) == list(map(list, plain))


def test_a_full_disk_loses_no_row(tmp_path, monkeypatch):
    spooled, write = SpooledRows(Spool(tmp_path), tuple), os.pwrite
    for number in range(1000):
        monkeypatch.setattr(os, "pwrite", (lambda file, data, at: write(file, data[:5], at)) if number < 500 else write)
        spooled.append((number,))
    assert list(spooled) == [(number,) for number in range(1000)]


def ten_minutes(spool, *, looks=False):
    mission = mission_of("....", [(0, 0)])
    builder = RunBuilder(blank_run(mission, {}), spool)
    for tick in range(7000):
        now = tick / 10
        if now >= 100:
            builder.state = MissionState(min(now, 690), 100, RUNNING if now < 690 else "stalled", "", (), (), Effort())
        builder.add_poses(now, {0: (now, 1 + math.sin(now / 5) / 2, 0.25, 0.0)})
        if tick % 10 == 0:
            builder.add_knowledge(now, 0, Knowledge(frozenset({0}), None, (tick // 10 % 4,)))
            builder.add_blocked(now, 0, frozenset({0, 1 + tick // 10 % 3} if now < 600 else ()))
            builder.add_replan(Replan(now - tick % 20 / 5, 0, 1, "kept", 0.0))
        if looks and tick % 777 == 0:
            builder.run()
    return builder.run()


def test_a_long_run_is_the_same_on_disk_and_in_memory(tmp_path):
    spooled, plain = ten_minutes(Spool(tmp_path), looks=True), ten_minutes(None)
    assert spooled.as_json() == plain.as_json()
    assert [sample[0] for sample in plain.tracks[0]] == [tick / 10 for tick in range(5901)]
    assert plain.trace.replans == sorted(plain.trace.replans)
    assert plain.trace.robots[0].blocked[0] == (0, 500, 0, 0)
    assert list(tmp_path.iterdir()) == []
    spooled.write(tmp_path / "run.json")
    assert status_in(tmp_path / "run.json") is Status.STALLED


def test_a_contact_is_found_at_any_time_of_a_long_run():
    for meeting in (119.95, 120.0, 120.05, 240.0, 399.9):
        passing = [(tick / 10, (tick / 10 - meeting) / 5, 0.1) for tick in range(4000)]
        [contact] = contacts([passing, [(0.03 + tick / 10, 0, 0) for tick in range(4000)]], [0.1, 0.1])
        assert (round(contact.time, 2), round(contact.depth, 3)) == (meeting, 0.1)
