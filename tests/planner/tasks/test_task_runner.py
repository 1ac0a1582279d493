"""A robot's own record of its task, and its log."""

from dataclasses import replace

import pytest

from prism_common.formats.disk import Folder
from prism_common.model.battery import BatterySettings
from prism_common.model.mission import Dwell, Task
from prism_common.model.task_record import STATION, Owner
from prism_planner.prism.orders import GoTo, Rest
from prism_planner.tasks.battery_gauge import BatteryGauge
from prism_planner.tasks.dwell_timer import Moment
from prism_planner.tasks.messages import Battery, Confirmation, Orders
from prism_planner.tasks.task_log import FILE_NAME, TaskLog, open_log
from prism_planner.tasks.task_runner import TaskRunner
from support import mission_of
from task_support import OWNER, hand_over, runner_with

MISSION = mission_of("......", [(0, 0)])
PLAIN = Task(1, 3, via=(2,))
LOADING = Task(1, 3, dwells=(Dwell(10), Dwell()))
CONFIRMED = Task(1, 3, dwells=(Dwell(2, 10), Dwell()))


def arrive(tasks, time):
    return tasks.arrive(tasks.orders[0], time)


def stand(tasks, times, **options):
    """Returns the first time at which the robot may leave, if there is one."""
    for time in times:
        tasks.dwell(Moment(time, time), **options)
        if not tasks.is_dwelling:
            return time
    return None


def record_of(tasks):
    return tasks.log.entries[0].record


def test_a_robot_runs_all_its_stops_with_no_answer_and_old_orders_do_not_send_it_back():
    tasks = runner_with(PLAIN)
    assert [arrive(tasks, time) for time in (1, 2, 3)] == [True] * 3
    tasks.take(hand_over(PLAIN))
    record = record_of(tasks)
    assert (record.started, record.visited, record.finished, tasks.orders) == (1, (2,), 3, ())


def test_a_robot_does_not_pick_up_or_plan_past_a_task_that_is_not_its_own():
    tasks = TaskRunner(TaskLog(OWNER))
    tasks.take(hand_over(PLAIN, Owner(0, 2))._replace(orders=(GoTo(0, 0, 1), GoTo(0, 1, 2))))
    assert (arrive(tasks, 1), tasks.orders) == (False, (GoTo(0, 0, 1),))


def test_old_stamps_give_no_start_before_the_release_or_finish_before_the_start():
    tasks = runner_with(Task(0, 0, release=2), step_length=3)
    assert [arrive(tasks, 5.9) for _ in range(2)] == [True, True]
    assert (record_of(tasks).started, record_of(tasks).finished) == (6, 6)


def test_time_in_which_the_robot_is_not_seen_does_not_count():
    arrive(tasks := runner_with(LOADING), 0)
    stand(tasks, range(5))
    tasks.dwell(None)
    assert (stand(tasks, range(100, 200)), record_of(tasks).started) == (106, 0)


def test_a_dwell_begins_again_when_the_robot_has_been_moved():
    arrive(tasks := runner_with(LOADING), 0)
    stand(tasks, range(10))
    tasks.interrupt()
    assert (tasks.must_stand, tasks.orders[0].goal) == (False, 1)
    arrive(tasks, 20)
    assert (stand(tasks, range(20, 99)), record_of(tasks).started) == (30, 20)


@pytest.mark.parametrize("jumps", [(1000, 0), (0, 1000)], ids=["the station's", "its own"])
def test_a_clock_that_is_set_does_not_end_a_dwell(jumps):
    arrive(tasks := runner_with(LOADING), 0)
    stand(tasks, range(5))
    tasks.dwell(Moment(5 + jumps[0], 5 + jumps[1]))
    assert tasks.is_dwelling


@pytest.mark.parametrize("is_paused", [False, True])
def test_a_confirmation_does_not_run_out_while_the_robot_may_not_move(is_paused):
    arrive(tasks := runner_with(CONFIRMED), 0)
    stand(tasks, range(4))
    tasks.take(hand_over(CONFIRMED, is_paused=is_paused))
    assert stand(tasks, range(4, 51), may_move=is_paused) is None
    tasks.take(hand_over(CONFIRMED))
    assert (stand(tasks, range(51, 99)), record_of(tasks).unconfirmed) == (57, (0,))


def test_a_confirmation_counts_for_its_own_stop_only_and_does_not_cut_the_dwell_short():
    arrive(tasks := runner_with(CONFIRMED), 0)
    tasks.take(hand_over(CONFIRMED, confirmations=(Confirmation(0, 1),)))
    assert tasks.entry.awaits_confirmation
    tasks.take(hand_over(CONFIRMED, confirmations=(Confirmation(0, 0),)))
    assert (stand(tasks, range(99)), record_of(tasks).unconfirmed) == (2, ())


def test_only_a_task_that_is_not_started_is_given_back():
    waiting, loaded = runner_with(PLAIN), runner_with(PLAIN)
    arrive(loaded, 1)
    for tasks in (waiting, loaded):
        tasks.take(Orders((Rest(5),)))
        tasks.give_back()
    assert (record_of(waiting).owner, record_of(loaded).owner, loaded.orders) == (STATION, OWNER, (Rest(5),))


def test_a_record_is_reported_until_the_station_shows_it():
    tasks = runner_with(Task(1, 1))
    arrive(tasks, 1), arrive(tasks, 2)
    tasks.take(hand_over(Task(1, 1)))
    [entry] = tasks.report().entries
    tasks.take(Orders(entries=(entry,)))
    assert (entry.record.finished, tasks.report().entries) == (2, ())


def test_a_crash_at_any_byte_of_the_log_loses_only_the_stage_that_was_being_written(tmp_path):
    disk = Folder(tmp_path)
    tasks = runner_with(replace(PLAIN, name="line\nbreak"), open_log(disk, MISSION, 7, OWNER))
    first = len(disk.read(FILE_NAME))
    arrive(tasks, 1), arrive(tasks, 2)
    whole = disk.read(FILE_NAME)
    for length in [*range(first, len(whole), 7), len(whole) - 1, len(whole)]:
        (tmp_path / FILE_NAME).write_bytes(whole[:length])
        again = TaskRunner(open_log(disk, MISSION, 7, Owner(0, 2)))
        assert (again.log.owner, again.orders[0].stop) == (OWNER, whole[first:length].count(b"\n"))


def test_a_pause_and_the_start_of_the_mission_outlive_a_restart_but_not_the_run(tmp_path):
    TaskRunner(open_log(Folder(tmp_path), MISSION, 7, OWNER)).take(Orders(is_paused=True, began=5.0))
    same, other = (TaskRunner(open_log(Folder(tmp_path), MISSION, run, Owner(0, 2))) for run in (7, 8))
    assert [(tasks.must_stand, tasks.log.began, tasks.log.owner.disk) for tasks in (same, other)] == [
        (True, 5, 1),
        (False, 0, 2),
    ]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"\xff\n", lambda _: b"[]\n", lambda _: b"{", lambda data: data.replace(b'"goal": 3', b'"goal": 99')],
)
def test_a_damaged_log_is_kept_and_makes_a_new_owner(tmp_path, caplog, damage):
    disk = Folder(tmp_path)
    runner_with(PLAIN, open_log(disk, MISSION, 7, OWNER))
    disk.write(FILE_NAME, damaged := damage(disk.read(FILE_NAME)))
    log = open_log(disk, MISSION, 7, Owner(0, 2))
    assert (log.owner, log.entries, disk.read("tasks-damaged.jsonl")) == (Owner(0, 2), {}, damaged)
    assert f"{FILE_NAME}: is not a robot's log" in caplog.text


def test_a_robot_that_cannot_save_stands_and_owns_nothing(tmp_path):
    (tmp_path / "file").touch()
    tasks = runner_with(PLAIN, open_log(Folder(tmp_path / "file"), MISSION, 7, OWNER))
    assert (tasks.must_stand, tasks.entry, tasks.report().owner) == (True, None, None)
    assert FILE_NAME in str(tasks.log.error)


def test_a_gauge_sees_through_a_sag_and_counts_a_swap():
    gauge = BatteryGauge(BatterySettings())
    readings = [gauge.read(level, time) for level, time in ((0.21, 0), (0.15, 0.5), (0.19, 1.2), (0.6, 1.5))]
    assert readings == [Battery(0.21), Battery(0.21), Battery(0.19), Battery(0.6, 1)]
