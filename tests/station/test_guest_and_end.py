"""What a tracker tells robots that drive without it, when it only looks in and when it ends."""

import pytest

from prism_common.formats.mission_file import read_mission
from prism_common.model.notices import Notice, Rules
from prism_common.model.signals import EmergencyStop, RunState
from prism_station.memory import Memory
from prism_station.tracker import DEFAULT_PARAMS, Tracker

RUN = 7


@pytest.fixture
def mission(tmp_path):
    robots = "[{name: a, start: [0, 0]}, {name: b, start: [2, 0]}]"
    (tmp_path / "m.yaml").write_text(f"{{version: 1, alone_for: forever, grid: ..., robots: {robots}}}")
    return read_mission(tmp_path / "m.yaml")


def told(tracker, robots_had):
    """What a robot's notice becomes when it hears this tracker."""
    return robots_had.merged(tracker.words(0.0, 100.0)[0].notice, RUN)


@pytest.mark.parametrize("has_joined", [True, False])
def test_the_end_halts_the_run_and_names_the_robots_that_have_not_answered(mission, has_joined):
    tracker, before = Tracker(mission, DEFAULT_PARAMS, Memory(), is_new_run=True), Notice(rules=Rules(RUN))
    tracker.hear_notice(0, before)
    tracker.end_run()
    if has_joined:
        tracker.hear_run(RunState(RUN, is_running=True))
    assert told(tracker, before).rules.is_halted
    assert tracker.unaware_of_end() == [0, 1]
    tracker.hear_notice(1, told(tracker, before))
    assert tracker.unaware_of_end() == [0]


@pytest.mark.parametrize("was_halted", [True, False])
def test_a_guest_neither_halts_the_robots_nor_sets_them_going(mission, was_halted):
    tracker = Tracker(mission, DEFAULT_PARAMS, Memory(counters=(0, 0, 5)), is_new_run=True, is_guest=True)
    before = Notice(rules=Rules(RUN, 50, was_halted, 3, frozenset({1})))
    tracker.hear_run(RunState(RUN, is_running=False))
    assert told(tracker, before) == before
    tracker.hear_notice(0, before)
    after = told(tracker, before)
    assert (after.emergency_stop is EmergencyStop.STOPPED) == was_halted
    assert after.rules[2:] == (False, 3, frozenset({1}), frozenset())
