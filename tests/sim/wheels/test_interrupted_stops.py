"""A stop counts only for what the robot has truly done there."""

import math
from dataclasses import replace

from prism_common.model.mission import Dwell
from support import mission_of
from wheels_support import apply_event, base, finish, fleet_of, go_on, go_until


def with_dwell(dwell):
    mission = mission_of("... ...", [(0, 0)], [((0, 0), (1, 0))])
    return replace(mission, tasks=(replace(mission.tasks[0], dwells=(dwell, Dwell())),))


def test_a_turn_to_a_heading_that_an_outage_cuts_short_is_finished_afterwards():
    fleet = fleet_of(with_dwell(Dwell(1, heading=math.pi)))
    go_until(fleet, lambda: abs(base(fleet).pose.yaw) > 0.2)
    apply_event(fleet, "crash", node="tracker", down=0.1)
    go_until(fleet, lambda: fleet.board.records[0].is_standing)
    assert abs(base(fleet).pose.yaw) > 3
    finish(fleet)


def test_a_dwell_does_not_end_on_odometry_alone():
    fleet = fleet_of(with_dwell(Dwell(1)), odometry_rate=20)
    go_until(fleet, lambda: fleet.board.records[0].is_standing)
    go_on(fleet, 1)
    apply_event(fleet, "hide", 0)  # as by the hands of someone who lifts it
    go_on(fleet, 5)
    assert fleet.board.records[0].stop == 0
    apply_event(fleet, "heal", 0)
    finish(fleet)
