"""A flat battery stops a robot on every clock, and is named as the cause."""

import random
from dataclasses import replace

import pytest

from prism_common.model.battery import BatterySettings
from prism_common.model.events import Event
from prism_common.model.mission import Charger
from prism_common.model.troubles import Code
from prism_dispatch.ending import Status
from prism_dispatch.reasons import Reason, Why, in_words, naming_flat
from prism_recording.battery_levels import flat_since
from prism_recording.run_summary import summary_text
from support import mission_of, simulate


def with_batteries(mission, charges, **settings):
    robots = tuple(replace(robot, charge=charge) for robot, charge in zip(mission.robots, charges, strict=True))
    return replace(mission, robots=robots, battery=BatterySettings(is_simulated=True, **settings))


# Its robot already carries the task, and has charge for about three of the seven cells.
TOO_FAR = with_batteries(mission_of("........", [(0, 0)], [((0, 0), (7, 0), 0, 0, True)]), [0.09], runtime=100)


@pytest.mark.parametrize("options", [{}, {"loss": 0.1}, {"clock": "seconds"}], ids=str)
def test_a_flat_robot_stops_and_the_run_says_why(options):
    run = simulate(TOO_FAR, trace=True, **options)
    assert (run.ending.status, run.tasks[0].finished) == (Status.STALLED, None)
    assert "r0 has a flat battery, carrying task 0" in run.ending.reason
    assert "the battery of r0 is flat, so charge or swap it" in run.ending.reason
    assert "again" not in run.ending.reason
    assert "flat batteries: r0 at" in summary_text(run)
    assert Code.FLAT_BATTERY in run.trace.robots[0].codes.values()
    assert run.batteries[0][0] == pytest.approx((0, 0.09), abs=0.01)
    assert run.costs[0] == pytest.approx(flat_since(run.batteries[0]), abs=0.5)


def test_a_flat_robot_goes_on_with_a_new_battery():
    run = simulate(replace(TOO_FAR, events=(Event(8, 0, "swap"),)), clock="seconds")
    assert run.ending.status is Status.DONE
    assert flat_since(run.batteries[0]) < 24 < run.tasks[0].finished


@pytest.mark.parametrize("seed", range(8))
def test_robots_that_run_flat_in_traffic_are_neither_moved_nor_hit(seed):
    dice = random.Random(seed)
    cells = dice.sample([(x, y) for x in range(7) for y in range(4) if (x, y) != (6, 3)], 16)
    tasks = [(cells[robot], cells[4 + robot], robot, 0, True) for robot in range(4)]
    mission = mission_of("....... " * 4, cells[:4], [*tasks, *zip(cells[8:12], cells[12:], strict=True)])
    mission = with_batteries(mission, [0.004, 0.009, 0.02, 1], runtime=900, charge_time=90)
    run = simulate(replace(mission, chargers=(Charger(27),)), loss=0.05 * (seed % 4 == 0))
    assert run.ending.status in (Status.DONE, Status.STALLED)
    assert run.ending.status is Status.DONE or "flat" in run.ending.reason


def test_only_the_flat_one_of_two_robots_needs_a_battery():
    mission = mission_of("....", [(0, 0), (1, 0)])
    reason = Reason(Why.ALL_CUT_OFF, 0, cells=[3], remedy=Reason(Why.MOVE_BODY, robots=[0, 1], cells=[0, 1]))
    assert in_words([naming_flat(naming_flat(reason, [1]), [1])], mission).endswith(
        "the battery of r1 on [1, 0] is flat, so charge or swap it, or take the robot off the floor, "
        "or restart r0 on [0, 0], or take it off the floor"
    )
