from dataclasses import replace

import pytest

from prism_common.model.mission import Dwell
from prism_dispatch.countdown import Countdown
from support import mission_of
from wheels_support import apply_event, fleet_of, go_until


def test_the_countdown_ends_when_the_robot_gives_up_waiting_despite_a_stop_and_a_pause():
    mission = mission_of("...", [(0, 0)], [((0, 0), (2, 0))])
    mission = replace(mission, tasks=(replace(mission.tasks[0], dwells=(Dwell(confirm=2), Dwell())),))
    fleet, countdown = fleet_of(mission), Countdown(is_alone=False)

    def left_after(seconds, *, is_stopped=False):
        until = fleet.now + seconds
        while fleet.now < until:
            fleet.tick()
            [left] = countdown.seconds_left(fleet.board, fleet.time, is_stopped=is_stopped)
        return left

    go_until(fleet, lambda: fleet.board.entry(0).awaits_confirmation)
    assert left_after(1) == pytest.approx(5, abs=0.4)
    apply_event(fleet, "stop")
    assert left_after(3, is_stopped=True) == pytest.approx(5, abs=0.4)
    apply_event(fleet, "resume")
    fleet.pause(0, is_paused=True)
    left = left_after(3)
    fleet.pause(0, is_paused=False)
    assert go_until(fleet, lambda: fleet.board.records[0].unconfirmed) == pytest.approx(left, abs=0.5)
    assert left_after(0.1) is None
