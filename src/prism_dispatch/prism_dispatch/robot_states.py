"""What each robot is doing, in a word, for an operator."""

from collections.abc import Sequence
from typing import NamedTuple

from prism_common.model.troubles import Code, Trouble, describe
from prism_dispatch.dispatcher import Dispatcher
from prism_planner.messages import RobotStatus, Service


class RobotState(NamedTuple):
    state: str  # docs/working-day.md lists them
    task: int | None  # that it carries
    battery: float | None  # from 0 to 1, in whole percent
    trouble: str


def robot_state(robot: int, dispatcher: Dispatcher, status: RobotStatus | None, names: Sequence[str]) -> RobotState:
    """`status` is the robot's last word."""
    level = dispatcher.charging.levels.get(robot)
    roster = dispatcher.board.roster
    trouble: Trouble | None = None
    if status is None or (robot in dispatcher.absent and status.service is Service.IN_SERVICE):
        trouble = Trouble(Code.PLANNER_UNHEARD)
    elif status.service not in (Service.IN_SERVICE, Service.DOCKED):
        trouble = status.trouble
    state = (
        "paused" if robot in roster.paused else "out_of_service" if trouble else _activity(robot, dispatcher, status)
    )
    if not trouble and status is not None and status.progress.blocked:
        trouble = Trouble(Code.NO_WAY)
    elif not trouble and robot in roster.low and robot not in roster.chargers:
        trouble = Trouble(Code.LOW_BATTERY)
    battery = None if level is None else round(level, 2)
    return RobotState(state, dispatcher.board.carrying[robot], battery, describe(trouble, names))


def _activity(robot: int, dispatcher: Dispatcher, status: RobotStatus | None) -> str:
    board, order = dispatcher.board, dispatcher.orders[robot]
    if (task := board.carrying[robot]) is not None:
        return board.activity(task)
    if robot in board.roster.chargers:
        is_there = status is not None and status.progress.cell == board.roster.chargers[robot]
        return "charging" if is_there else "to_charger"
    if robot in dispatcher.charging.docked:
        return "docked"
    return "low" if robot in board.roster.low else "idle" if order is None or order.task < 0 else "to_start"
