"""Converts the state of a mission to prism_msgs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import starmap

from prism_msgs import msg

from prism_common.model.mission import STEP_SECONDS, Mission, Task
from prism_common.model.task_record import TaskRecord
from prism_common.ros.stamps import set_stamp
from prism_common.ros.stops import stop_fields
from prism_dispatch.board import TaskBoard
from prism_dispatch.messages import MissionState
from prism_dispatch.robot_states import RobotState


def state_message(state: MissionState, mission: Mission, only: Iterable[int] | None = None) -> msg.MissionState:
    message = msg.MissionState(status=state.status, reason=state.reason, robots=mission.names, width=mission.grid.width)
    message.tasks = list(starmap(_task_message, _tasks_of(state, only)))
    message.effort = msg.Effort(**vars(state.effort))
    set_stamp(message.stamp, state.time)
    set_stamp(message.began, state.began)
    return message


def _tasks_of(state: MissionState, only: Iterable[int] | None) -> Iterator[tuple[int, Task, TaskRecord]]:
    return ((n, state.tasks[n], state.records[n]) for n in (range(len(state.tasks)) if only is None else only))


def _task_message(number: int, task: Task, record: TaskRecord) -> msg.Task:
    return msg.Task(
        id=number,
        start=task.start,
        goal=task.goal,
        release=task.release,
        robot=-1 if record.robot is None else record.robot,
        started=-1.0 if record.started is None else float(record.started),
        finished=-1.0 if record.finished is None else float(record.finished),
        cancelled=record.cancelled,
        name=task.name,
    )


def task_details_message(state: MissionState, mission: Mission, only: Iterable[int] | None = None) -> msg.TaskDetails:
    details = [
        msg.TaskDetail(
            id=number,
            stops=[msg.Stop(**fields) for fields in stop_fields(task, mission.grid)],
            priority=task.priority,
            visited=list(map(float, record.visited)),
            unconfirmed=record.unconfirmed,
        )
        for number, task, record in _tasks_of(state, only)
        if task.via or task.dwells or task.priority
    ]
    message = msg.TaskDetails(tasks=details)
    set_stamp(message.stamp, state.time)
    return message


def task_terms_messages(tasks: Sequence[Task], first: int = 0) -> list[msg.TaskTerms]:
    """The terms of the tasks from the id `first` on. Tasks without terms are left out."""
    return [
        msg.TaskTerms(
            id=number,
            deadline=[] if task.deadline is None else [float(task.deadline * STEP_SECONDS)],
            after=task.after,
            robots=task.choice,
        )
        for number, task in enumerate(tasks[first:], first)
        if task.deadline is not None or task.after or task.choice
    ]


def task_stages_message(board: TaskBoard, mission: Mission) -> msg.TaskStages:
    stages = [
        msg.TaskStage(id=number, state=board.activity(number), robot=mission.names[record.robot], stop=record.stop)
        for number in board.carried()
        if (record := board.records[number]).robot is not None
    ]
    return msg.TaskStages(tasks=stages)


def robot_states_message(states: Iterable[RobotState], mission: Mission) -> msg.RobotStates:
    robots = [
        msg.RobotState(
            name=name,
            state=state,
            task=-1 if task is None else task,
            battery=math.nan if battery is None else float(battery),
            trouble=trouble,
        )
        for name, (state, task, battery, trouble) in zip(mission.names, states, strict=True)
    ]
    return msg.RobotStates(robots=robots)
