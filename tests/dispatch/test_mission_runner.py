import pytest

from prism_common.model.mission import STEP_SECONDS, Task
from prism_common.model.signals import RunState
from prism_common.model.task_record import Owner
from prism_common.model.troubles import Code, Trouble
from prism_dispatch.board import TaskBoard
from prism_dispatch.discovery_wait import DiscoveryWait
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.journal import Journal
from prism_dispatch.messages import RUNNING
from prism_dispatch.mission_runner import MissionRunner, RunOptions
from prism_planner.messages import RobotStatus, Service
from prism_planner.prism.messages import Progress
from prism_planner.tasks.task_log import TaskLog
from prism_planner.tasks.task_runner import TaskRunner
from support import mission_of

MISSION = mission_of("......", [(0, 0), (5, 0)], [((1, 0), (2, 0), 0)])
RUN = 7


def runner_of(journal=None, new_run=RUN, **options):
    journal = journal or Journal(TaskBoard(MISSION.tasks, 2))
    return MissionRunner(MISSION, journal, RunOptions("lookahead", **options), DispatcherParams(start=5), new_run)


def ready(runner, now, robots=(0, 1), run=RUN, **status):
    for robot in robots:
        runner.hear(robot, RobotStatus(run, 0, Progress(MISSION.robots[robot].start), **status), now)
    runner.tick(now)
    return runner.take_update(now)


def obey(runner, update):
    """Each second, each robot is at rest on the goal of its order. Returns every update."""
    updates, robots = [update], [TaskRunner(TaskLog(Owner(robot)), STEP_SECONDS) for robot in (0, 1)]
    for now in range(1, 10):
        for robot, tasks in enumerate(robots):
            tasks.take(updates[-1].orders.get(robot, tasks.advice))
            order = tasks.orders[0]
            tasks.arrive(order, now - 0.5)
            progress = Progress(order.goal, order, at_rest=True)
            runner.hear(robot, RobotStatus(RUN, tasks.advice.serial, progress, tasks.report()), now)
        runner.tick(now)
        updates.append(runner.take_update(now))
    return updates


def test_it_waits_for_its_robots_and_those_of_another_run_do_not_count():
    runner = runner_of()
    update = ready(runner, 1000, run=RUN - 1)
    assert (update.run, update.state) == (RunState(RUN, False), None)
    ready(runner, 1001, robots=[0])
    ready(runner, 1002, robots=[1], service=Service.LOCATING, trouble=Trouble(Code.GRANT, (0,)))
    assert runner.trouble() == "waiting for r1 (it waits for a grant from r0)"
    update = ready(runner, 1003)
    assert (update.run, update.state.status, update.state.began) == (RunState(RUN, True), RUNNING, 1003)


def test_it_begins_without_a_robot_that_never_comes():
    runner = runner_of()
    assert ready(runner, 0, robots=[0]).state is None
    assert ready(runner, 6 * STEP_SECONDS, robots=[0]).state.status == RUNNING


def test_a_robot_gets_its_next_order_in_advance_and_again_if_it_lacks_it():
    runner = runner_of()
    orders = ready(runner, 0).orders[0]
    assert [order.stop for order in orders.orders] == [0, 1]
    assert runner.take_update(0).orders == {}
    assert ready(runner, 1, robots=[0]).orders == {0: orders}


def test_a_task_has_its_measured_times_and_is_saved_before_it_is_told():
    runner = runner_of()
    updates = obey(runner, ready(runner, 0))
    told = [update for update in updates if update.state]
    assert all(update.must_save for update in told)
    assert (told[-1].state.status, told[-1].run) == ("done", RunState(RUN, False))
    assert (told[-1].state.records[0].started, told[-1].state.records[0].finished) == (1.5, 2.5)
    with pytest.raises(ValueError, match="has ended"):
        runner.add(Task(1, 2), "", 10)


def test_a_fleet_that_keeps_running_takes_a_repeated_request_once():
    runner = runner_of(keep_running=True)
    obey(runner, ready(runner, 0))
    assert [runner.add(Task(3, 4), request, 10) for request in "aab"] == [1, 1, 2]
    assert runner.take_update(10).must_save


def test_a_restarted_dispatcher_carries_on_with_the_same_run_and_clock():
    first = runner_of()
    ready(first, 5)
    update = ready(runner_of(first.journal, new_run=RUN + 1), 50)
    assert (update.run, update.state.began) == (RunState(RUN, True), 5)


@pytest.mark.parametrize(
    ("options", "is_stopped", "status"),
    [({}, False, "stalled"), ({}, True, RUNNING), ({"time_limit": 9}, True, "timeout")],
)
def test_a_stopped_fleet_does_not_stall_but_the_time_limit_holds(options, is_stopped, status):
    runner = runner_of(**options)
    for now in range(0, 1000, 5):
        ready(runner, now, is_stopped=is_stopped)
    assert runner.status == status


def test_work_that_cannot_be_done_never_ends_a_fleet_that_keeps_running():
    runner = runner_of(keep_running=True)
    runner.locate_bodies(((0,), (2,)))
    for now in range(0, 2000, 5):
        ready(runner, now, robots=[0])
    assert runner.status == RUNNING
    assert "restart r1 on [2, 0], or take it off the floor" in runner.reason
    assert runner.reason in runner.trouble()
    runner.locate_bodies(((0,), ()))
    assert ready(runner, 2000, robots=[0]).orders[0].orders[0].task == 0


def test_however_fast_the_clock_it_waits_for_a_node_that_dds_has_not_yet_found():
    runner = runner_of()
    ready(runner, 0, robots=[0])
    wait = DiscoveryWait()
    wait.expect("r1", 15)
    wait.expect("the bag", 5)
    wait.expect("the bag", 50)
    runner.tick(1000, wait.awaited(14))
    assert (runner.status, wait.awaited(14), wait.awaited(15)) == ("", ["r1"], [])
    wait.found("r1")
    wait.expect("r1", 50)
    runner.hear(1, RobotStatus(RUN, 0, Progress(5)), 1000)
    runner.tick(1000, wait.awaited(4))
    assert (runner.status, runner.trouble()) == ("", "waiting for the bag")
    runner.tick(1000, wait.awaited(5))
    assert runner.status == RUNNING


def test_a_repeated_request_is_answered_also_after_the_mission_has_ended():
    runner = runner_of()
    number = runner.add(Task(3, 4), "a", 0)
    obey(runner, ready(runner, 0))
    assert (runner.status, runner.add(Task(3, 4), "a", 10)) == ("done", number)


def test_the_orders_of_a_restarted_dispatcher_are_newer_than_all_before():
    first = runner_of()
    last = obey(first, ready(first, 0))
    serials = [orders.serial for update in last for orders in update.orders.values()]
    assert runner_of(first.journal).take_update(20).orders[0].serial > max(serials)


def test_it_begins_if_each_robot_must_first_test_itself():
    runner = runner_of()
    for now in (0, 6 * STEP_SECONDS):
        ready(runner, now, service=Service.OUT_OF_SERVICE, trouble=Trouble(Code.RESTARTED))
    assert runner.status == RUNNING


def test_orders_follow_walls_that_a_robot_first_reported_out_of_service():
    hall = mission_of("...... ...... ......", [(0, 0), (5, 0)], [((1, 0), (2, 0), 0)])
    runner = MissionRunner(hall, Journal(TaskBoard(hall.tasks, 2)), RunOptions("lookahead"), DispatcherParams(), RUN)
    orders = ready(runner, 0).orders[0]
    assert not orders.entries
    status = RobotStatus(RUN, orders.serial, Progress(0, walls=1), service=Service.LOCATING)
    runner.hear(0, status, 0.1)
    runner.take_update(0.1)
    runner.hear(0, status._replace(service=Service.IN_SERVICE), 0.2)
    assert [entry.number for entry in runner.take_update(0.2).orders[0].entries] == [0]
