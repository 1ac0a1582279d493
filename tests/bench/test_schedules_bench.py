from dataclasses import replace

import pytest

from prism_bench.best_schedules import best_schedule, least_end
from prism_bench.schedules import Row, deadlines_met, long_search, mission_for

SMALL = Row(robots=4, tasks=8, side=12, seeds=1)


def test_the_long_search_ends_near_the_bound_and_its_times_can_be_kept():
    mission = mission_for(SMALL, 0)
    schedule, sequences = long_search(mission)
    assert sorted(task for sequence in sequences for task in sequence) == list(range(8))
    assert least_end(mission) <= schedule.end <= 1.25 * least_end(mission)
    assert deadlines_met(mission, schedule) == 8


@pytest.mark.deep
def test_or_tools_agrees_with_the_long_search_and_needs_longer_with_batteries():
    pytest.importorskip("ortools", reason="OR-Tools is not installed: pip install ortools")
    mission = mission_for(SMALL._replace(has_batteries=True), 0)
    plain = replace(mission, chargers=(), battery=replace(mission.battery, is_simulated=False))
    low = replace(mission, robots=tuple(replace(robot, charge=0.25) for robot in mission.robots))
    assert best_schedule(plain).end == pytest.approx(long_search(plain)[0].end, rel=0.03)
    assert best_schedule(low).end > max(least_end(low), best_schedule(plain).end)
