"""One word for what each robot is doing, to show to an operator."""

from collections.abc import Sequence
from typing import NamedTuple

from prism_common.model.troubles import Code, Trouble, describe
from prism_dispatch.board import TaskBoard
from prism_dispatch.roster import RobotRecord
from prism_planner.messages import RobotStatus, Service
from prism_planner.prism.orders import GoTo

OUT_OF_EARSHOT = "out_of_earshot"  # The robot's task and battery are then the last that were heard.


class RobotState(NamedTuple):
    state: str  # docs/working-day.md lists them
    task: int | None  # that it carries
    battery: float | None  # from 0 to 1, in whole percent
    trouble: str


def robot_state(number: int, board: TaskBoard, status: RobotStatus | None, names: Sequence[str]) -> RobotState:
    """`status` is the robot's last report."""
    robot, task = board.robots[number], board.carrying[number]
    if task is not None and board.records[task].robot is None:  # The robot has not picked the task up yet.
        task = None
    trouble: Trouble | None = None
    if status is None or (robot.is_absent and status.service is Service.IN_SERVICE):
        trouble = Trouble(Code.PLANNER_UNHEARD)
    elif status.service not in (Service.IN_SERVICE, Service.DOCKED):
        trouble = status.trouble
    # The nodes of a robot that is off the floor know only that they get no pose.
    if trouble and robot.body == () and trouble.code is not Code.OFF_MAP:
        trouble = Trouble(Code.OFF_FLOOR)
    if robot.is_paused or trouble:
        state = "paused" if robot.is_paused else "out_of_service"
    else:
        must_charge = robot.charger is not None or robot.awaits_charger
        is_at_work = task is not None and (board.records[task].is_standing or not must_charge)
        state = board.activity(task) if task is not None and is_at_work else _activity(robot)
    if not trouble and status is not None and status.progress.blocked:
        trouble = Trouble(Code.NO_WAY)
    elif not trouble and robot.is_low and robot.charger is None:
        trouble = Trouble(Code.LOW_BATTERY)
    return RobotState(state, task, None if robot.level is None else round(robot.level, 2), describe(trouble, names))


def _activity(robot: RobotRecord) -> str:
    if robot.charger is not None:
        return "charging" if robot.is_on(robot.charger) else "to_charger"
    if robot.dock is not None:
        return "docked"
    return "low" if robot.is_low else "to_start" if isinstance(robot.order, GoTo) else "idle"
