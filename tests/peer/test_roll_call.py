"""The station takes over a removed robot's tasks only when no other robot can have them."""

from dataclasses import replace

from prism_common.model.conditions import Conditions
from prism_dispatch.alone.roll_call import RollCall
from prism_dispatch.dispatcher import DispatcherParams
from prism_sim.simulation import Options
from prism_sim.wheels.watched_fleet import WatchedFleet
from support import mission_of
from wheels_support import apply_event, finish, go_on, go_until


def test_a_robot_answers_directly_after_the_removal_or_by_being_heard_for_ten_seconds_without_a_break():
    roll_call, awaited = RollCall(), {}
    for now in range(100, 140):
        if now in (100, 101, 105):
            roll_call.hear_all_of(1, now)
        roll_call.update([0], [2] * (now != 108), now)
        awaited.setdefault(tuple(roll_call.awaited([1, 2])[0]), now)
    assert awaited == {(1, 2): 100, (2,): 105, (): 119}


def impatient(params, *_):
    return replace(params, absent=0.5) if isinstance(params, DispatcherParams) else params


def test_the_task_of_a_removed_robot_waits_for_a_robot_that_is_out_of_earshot_and_the_station_says_so():
    mission = mission_of("...... ......", [(0, 0), (5, 1)], [((2, 0), (3, 0))], radio_range="3m")
    options = Options(time_limit=None, clock="seconds", steps=100, conditions=Conditions(scan_rate=2, odometry_rate=10))
    fleet = WatchedFleet(replace(mission, alone_for=60.0), options, tuning=impatient)
    go_until(fleet, lambda: fleet.board.records[0].owner.robot == 0)
    apply_event(fleet, "cut_off", 1)
    apply_event(fleet, "crash", 0, node="computer", down=1000)
    apply_event(fleet, "cut_off", 0)
    go_on(fleet, 1)
    fleet.ask_tracker(lambda tracker: tracker.remove("r0", fleet.station.now))
    go_until(fleet, lambda: "task 0 has gone, and may have handed it to r1" in fleet.dispatcher.reason)
    assert fleet.board.records[0].takeovers == 0
    apply_event(fleet, "heal", 1)
    go_until(fleet, lambda: fleet.board.records[0].takeovers, 4)
    assert finish(fleet).tasks[0].robot == 1
