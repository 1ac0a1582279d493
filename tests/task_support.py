"""Helpers for tests of a robot's own tasks, and of the dispatcher that it answers."""

from prism_common.model.task_record import Entry, Owner, TaskRecord
from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import GoTo, go_to
from prism_planner.tasks.messages import Orders
from prism_planner.tasks.task_log import TaskLog
from prism_planner.tasks.task_runner import TaskRunner

OWNER = Owner(0, 1)


def hand_over(task, owner=OWNER, **requests):
    """The orders that give task 0 to a robot."""
    return Orders((go_to(task, 0, 0),), (Entry(0, task, TaskRecord(owner=owner, version=1)),), **requests)


def runner_with(task, log=None, step_length=1):
    tasks = TaskRunner(log or TaskLog(OWNER), step_length)
    tasks.take(hand_over(task, tasks.log.owner))
    return tasks


def order_of(dispatcher, now, robot=0):
    dispatcher.dispatch(now)
    return dispatcher.robots[robot].order


def obey(dispatcher, tasks, now):
    """The robot gets to the goal of its order at once, and all that follows is exchanged. Returns that order."""
    robot = tasks.log.owner.robot

    def exchange():
        dispatcher.hear_tasks(robot, tasks.report(), now)
        dispatcher.dispatch(now)
        tasks.take(dispatcher.orders_for(robot, [entry.number for entry in tasks.report().entries]))

    exchange()
    order = tasks.orders[0]
    dispatcher.hear_progress(robot, Progress(order.goal, order, at_rest=not isinstance(order, GoTo)), now)
    exchange()
    tasks.arrive(order, now)
    exchange()
    return order
