"""Where a report says that the time went."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from prism_common.formats.mission_file import mission_from_data
from prism_common.model.troubles import Code, Kind
from prism_dispatch.ending import Ending, Status
from prism_planner.messages import Effort
from prism_recording.run_file import Run
from prism_recording.snapshot import Condition, condition_of, robots_at
from prism_recording.trace import HindranceRow, History, OrderRow, PlanRow, Trace
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options
from prism_tools.report import traffic
from prism_tools.report.facts import concerns_of
from prism_tools.report.series import Series
from prism_tools.report.stuck import unfinished_robots
from prism_tools.report.tables import summary_of
from prism_tools.report.time_use import Use, use_of
from report_runs import CONFIRMATION_SECONDS, DWELL_SECONDS, QUEUE, day, run_of
from support import mission_of

FROZEN = "out of service: " + Code.STAYS_PUT.words


def standing(hindrances, status=Status.STALLED, **more):
    """For 60 s, with a task to do."""
    history = History(orders=[OrderRow(0, "mission", 0, 2, 0)], plans=[PlanRow(0, 0, 0, "EE")])
    history.hindrances = [HindranceRow(*row) for row in hindrances]
    track = [(time, 0.25, 0.25, 0.0) for time in range(61)]
    mission = mission_of("...", [(0, 0)])
    return Series(Run(mission, Ending(status), [], [0], Effort(), None, [track], trace=Trace([history]), **more))


def spent(series, robot=0):
    return {use: round(time, 1) for use, time in zip(Use, series.time_use[robot].tolist(), strict=True) if time}


@pytest.mark.parametrize(("clock", "seconds", "error"), [("steps", 3, 0), ("seconds", 1, 0.6)])
def test_a_days_time_adds_up_to_its_mission(clock, seconds, error):
    series = Series(day(clock))
    worker, charger = seconds * series.time_use
    assert series.time_use.sum(axis=1) == pytest.approx([series.duration] * 2)
    assert worker[Use.DWELLING] == pytest.approx(DWELL_SECONDS, abs=error)
    assert worker[Use.WAITING_FOR_A_CONFIRMATION] == pytest.approx(CONFIRMATION_SECONDS, abs=error)
    assert worker[Use.CHARGING] == charger[Use.DWELLING] == 0
    # The battery gains its whole charge in a minute. The base takes some seconds more to dock and undock.
    times, levels = np.transpose(series.run.batteries[1])
    gained = 60 * np.diff(levels).clip(0).sum()
    assert 5 < gained <= charger[Use.CHARGING] + 0.1 < gained + 15 * bool(error) + 0.2
    for use in (Use.WAITING_FOR_A_ROBOT, Use.HALTED, Use.BLOCKED, Use.UNEXPLAINED):
        assert worker[use] + charger[use] <= error
    assert seconds * traffic.delays(series).sum() <= 2 * error
    assert condition_of(robots_at(series.run, times[levels.argmin()] + 4 / seconds)[1].code) is Condition.CHARGING


def test_an_older_run_on_the_step_clock_has_the_same_causes():
    run, turn = day("steps"), "waiting for its turn in the plan"
    histories = [
        replace(own, hindrances=[row._replace(text=row.text and turn) for row in own.hindrances], codes={})
        for own in run.trace.robots
    ]
    assert Series(replace(run, trace=Trace(histories))).time_use.tolist() == Series(run).time_use.tolist()


def test_with_no_trace_a_stop_is_still_no_jam():
    series = Series(replace(day("steps"), trace=None))
    assert (traffic.delays(series).sum(), 3 * series.time_use[0, Use.DWELLING]) == (0, DWELL_SECONDS)


def test_the_step_clock_records_a_pause_and_a_confirmation_that_came():
    data = {"version": 1, "grid": "....", "robots": [{"name": "a", "start": [0, 0]}]}
    mission = mission_from_data(data | {"tasks": [{"start": [0, 0], "goal": {"at": [3, 0], "confirm": 50}}]}, Path())
    simulation = simulator_for(mission, Options(trace=True))
    while (ending := simulation.advance()) is None:
        if simulation.time in (1, 5):
            simulation.pause(0, is_paused=simulation.time == 1)
        if simulation.time == 12:
            simulation.confirm(0)
    times = spent(Series(simulation.record(ending)))
    assert times == {Use.DRIVING: 3, Use.PAUSED: 4, Use.WAITING_FOR_A_CONFIRMATION: 5}


def test_a_robot_that_has_driven_to_its_rest_waits_for_an_order_and_is_no_jam():
    tasks = [{"start": [0, 0], "goal": [1, 0]}, {"start": [4, 0], "goal": [5, 0], "release": 20}]
    series = Series(
        run_of({"grid": "......", "robots": [{"name": "a", "start": [0, 0]}], "tasks": tasks, "parking": [[3, 0]]})
    )
    assert series.histories[0].plans[1].moves == "EE"
    assert spent(series).keys() == {Use.DRIVING, Use.WAITING_FOR_AN_ORDER}


def test_a_wait_for_a_charger_is_no_jam_even_with_a_load_or_a_battery_that_is_not_low():
    tasks = [task | {"via": task["via"][:2]} for task in QUEUE["tasks"]]
    robots = [robot | {"charge": "30%"} for robot in QUEUE["robots"]]
    for data in (
        QUEUE,
        QUEUE | {"tasks": tasks, "robots": robots, "battery": {"runtime": "4min", "charge_time": "1min"}},
    ):
        series = Series(run_of(data))
        waited, others = series.time_use[:, Use.WAITING_FOR_A_CHARGER], [Use.UNEXPLAINED, Use.BLOCKED]
        assert waited.sum() > 5
        assert series.time_use[:, [*others, Use.WAITING_FOR_AN_ORDER]].sum() == 0


def test_a_rest_while_another_robot_charges_is_no_wait_for_the_charger():
    robots = [{"name": "a", "start": [0, 0], "charge": "15%"}, {"name": "b", "start": [0, 2], "charge": "70%"}]
    tasks = [{"start": [0, 2], "goal": [1, 2], "release": 150}]
    series = Series(
        run_of(QUEUE | {"robots": robots, "tasks": tasks, "battery": {"runtime": "6min", "charge_time": 5}})
    )
    assert series.time_use[:, Use.CHARGING].all()
    assert series.time_use[1, Use.WAITING_FOR_A_CHARGER] == 0


def test_no_planned_stay_counts_as_a_wait_or_a_fault():
    stays = {use_of(code) for code in Code if code.kind is Kind.FOR_STAY or "docking" in code.words}
    assert stays == {Use.DWELLING, Use.WAITING_FOR_A_CONFIRMATION, Use.PAUSED, Use.CHARGING}


def test_a_flat_battery_is_not_blamed_on_frozen_tracking():
    series = standing([(0, "waiting for an obstacle on [1, 0]"), (25, FROZEN)], batteries={0: [(0, 0.1), (20, 0)]})
    assert spent(series) == {Use.BLOCKED: 20, Use.FLAT: 40}
    assert [entry.why for entry in unfinished_robots(series.run)] == ["out of service: its battery is flat"]
    assert list(concerns_of(series)) == ["1 robot ran flat: r0 at 20 s"]
    assert "frozen" in unfinished_robots(standing([(25, FROZEN)], batteries={0: [(0, 0.1)]}).run)[0].why


def test_a_robot_that_drives_with_a_reading_of_zero_is_not_flat():
    series = Series(replace(day("seconds"), batteries={0: [(0, 0)]}))
    assert (series.time_use[0, Use.FLAT], unfinished_robots(series.run)) == (0, [])


def test_a_robot_that_stands_for_no_known_cause_is_not_driving():
    assert spent(standing([(40, "waiting for r1 to pass")])) == {Use.UNEXPLAINED: 40, Use.WAITING_FOR_A_ROBOT: 20}


def test_a_robot_that_charges_when_the_time_runs_out_is_neither_stuck_nor_dead():
    (entry,) = unfinished_robots(standing([(0, "out of service: it is docked")], Status.TIMEOUT).run)
    assert (entry.is_stuck, entry.condition) == (False, Condition.CHARGING)


def test_at_the_end_of_a_done_run_nobody_waits_for_it_to_begin():
    series = Series(day("seconds"))
    assert {state.code for state in robots_at(series.recorded, series.duration).values()} == {Code.START_OR_RESUME}
    assert {state.code for state in robots_at(series.run, series.duration).values()} == {None}
    stopped = standing([(10, "waiting for " + Code.START_OR_RESUME.words)], Status.DONE)
    assert spent(stopped)[Use.HALTED] == 50


@pytest.mark.parametrize("clock", ["steps", "seconds"])
def test_the_lower_bound_counts_stops_and_dwells(clock):
    tasks = [
        {"start": [0, 0], "via": [[3, 0]], "goal": [1, 0], "dwell": 4},
        {"start": [1, 0], "goal": [0, 0], "dwell": 4},
    ]
    data = {"grid": "....", "robots": [{"name": "a", "start": [0, 0]}], "tasks": tasks}
    summary = summary_of(Series(run_of(data, clock=clock)))
    # The last dwell comes after the last move.
    assert summary["lower_bound"] == pytest.approx(6 + 16 if clock == "steps" else 6 * 0.5 / 0.211 + 48, abs=0.01)
    assert summary["lower_bound"] <= summary["sum_of_costs"] < 1.15 * summary["lower_bound"]


def test_a_robot_whose_planner_died_is_out_of_service_though_it_never_said_so():
    robots = [{"name": "a", "start": [0, 0]}, {"name": "b", "start": [7, 1]}]
    crash = {"step": 1, "robot": "b", "action": "crash", "node": "planner", "down": 1000}
    tasks = [{"start": [0, 0], "goal": [2, 0], "dwell": "9s", "robot": "a"}]
    series = Series(
        run_of({"grid": "........\n" * 2, "robots": robots, "tasks": tasks, "events": [crash]}, clock="seconds")
    )
    assert series.run.ending.status is Status.DONE
    assert [(own.robot, own.why) for own in unfinished_robots(series.run)] == [
        (1, "out of service: its planner no longer answers")
    ]
    assert series.time_use[1, Use.HALTED] > series.duration - 15


def test_the_time_out_of_earshot_is_that_in_which_the_station_could_not_hear():
    events = [{"step": 1, "robot": "a", "action": "cut_off"}, {"step": 4, "robot": "a", "action": "heal"}]
    events.append({"step": 5, "action": "crash", "node": "dispatcher", "down": 1})
    data = {"grid": "." * 10, "alone_for": "2min", "robots": [{"name": "a", "start": [0, 0]}], "events": events}
    series = Series(run_of(data | {"tasks": [{"start": [0, 0], "goal": [9, 0]}]}, clock="seconds"))
    # News counts as old after 3 s, and a node takes a second to start.
    spans = [gap[1:] for gap in series.out_of_earshot]
    assert spans == [pytest.approx((6, 12), abs=0.7), pytest.approx((15, 19), abs=0.7)]
    assert summary_of(series)["out_of_earshot"] == pytest.approx(sum(until - since for since, until in spans))
    assert series.time_use[0, Use.DRIVING] > 20


def test_a_planned_short_cut_is_no_tracking_error():
    data = {"fit": "building", "grid": ".......\n" * 5, "robots": [{"name": "a", "start": [0, 0]}]}
    run = run_of(data | {"tasks": [{"start": [0, 0], "goal": [6, 4]}]}, clock="seconds")
    older = replace(run, trace=Trace([replace(run.trace.robots[0], routes=[])]))
    pushed = replace(run, tracks=[[(t, x, y + 0.2 * (5 < t < 6), yaw) for t, x, y, yaw in run.tracks[0]]])
    worst = [summary_of(Series(own))["tracking_error_max_m"] for own in (run, older, pushed)]
    assert worst[0] < 0.02 < 0.12 < min(worst[1:])
