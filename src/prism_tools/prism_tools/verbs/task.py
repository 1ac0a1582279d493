"""Add, confirm, cancel or list the tasks of a running fleet.

examples:
  prism task add 3,4 10,2 --robot tb0
  prism task add dock 1.2m,-0.5m --name 'spare parts'
  prism task add store bench --via lathe --dwell 10s --priority 1
  prism task add bench store --after 7 --deadline 10min --robot tb0,tb1
  prism task add store bench --every 10min --times 48 --model turtlebot4
  prism task confirm 7
  prism task cancel 7
  prism task list
"""

import argparse
import re
from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from prism_bringup import arguments
from prism_common.formats.yaml_fields import checked_label
from prism_common.model.mission import STEP_SECONDS
from prism_common.ros.live_follower import LiveFollower
from prism_tools.reaching import reach_fleet
from prism_tools.terminal import add_namespace, printable, typed

_KEYS = ("start", "goal", "via", "dwell", "confirm", "heading", "priority", "model", "deadline", "every", "times")


def _label(text: str) -> str:
    return checked_label("", text)


def _task_id(text: str) -> int:
    return 0 if text == "0" else arguments.count(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    add = actions.add_parser("add", help="prints the new task's id", epilog="example: prism task add dock 10,2")
    add._negative_number_matcher = re.compile(r"-[0-9.]")  # or argparse takes -1.2m,0m for an option
    add.add_argument("start", metavar="START", help="where to pick up: a cell as 3,4, metres as 1.2m,-0.5m, or a name")
    add.add_argument("goal", metavar="GOAL", help="where to deliver")
    add.add_argument("--robot", action="append", metavar="NAME", help="a robot that may do it; may be repeated")
    add.add_argument("--model", metavar="MODEL", help="only robots of this model may do it")
    add.add_argument("--name", type=typed(_label), default="", metavar="TEXT", help="for reports")
    add.add_argument("--via", action="append", metavar="PLACE", help="a stop on the way; may be repeated")
    add.add_argument("--dwell", metavar="TIME", help="to stand at each stop: steps, or a time such as 10s")
    add.add_argument("--confirm", metavar="TIME", help="the longest wait at each stop for prism task confirm")
    add.add_argument("--heading", metavar="ANGLE", help="to turn to at each stop, such as 90deg")
    add.add_argument("--priority", metavar="N", help="a higher one is served first; default 0")
    add.add_argument("--deadline", metavar="TIME", help="from now, by which it should be on its goal, such as 10min")
    add.add_argument("--after", action="append", metavar="ID", help="a task that must be over first; may be repeated")
    add.add_argument("--every", metavar="TIME", help="from one repeat to the next; it needs --times")
    add.add_argument("--times", type=typed(arguments.count), metavar="N", help="how often it is done in all")
    add.add_argument(
        "--request-id", type=typed(_label), default="", metavar="TEXT", help="a repeat with this id adds no second task"
    )
    confirm = actions.add_parser(
        "confirm", help="lets the task's robot go on from its stop", epilog="example: prism task confirm 7"
    )
    confirm.add_argument("id", type=typed(_task_id))
    cancel = actions.add_parser(
        "cancel", help="a robot that carries the task just stops carrying it", epilog="example: prism task cancel 7"
    )
    cancel.add_argument("id", type=typed(_task_id))
    for action in (
        add,
        confirm,
        cancel,
        actions.add_parser("list", help="prints each task and its state", epilog="example: prism task list"),
    ):
        action.add_argument("--wait", type=typed(arguments.positive), default=15.0, metavar="S", help="default 15")
        add_namespace(action)


def main(given: argparse.Namespace) -> int:
    reach_fleet(given.namespace)
    from prism_msgs import srv

    from prism_common.ros import topics
    from prism_tools.fleet_client import connected

    with connected(given.namespace) as fleet:
        if given.action == "list":
            fleet.await_mission(mission := fleet.follow_mission(), given.wait)
            _print_tasks(mission, fleet.floor(given.wait).place_names, fleet.unheard())
            return 0
        if given.action == "add":
            keys = {key: vars(given)[key] for key in _KEYS}
            keys |= {key: ",".join(vars(given)[key] or ()) or None for key in ("robot", "after")}
            first = fleet.submit(keys, given.wait, request_id=given.request_id, name=given.name)
            print(*range(first, first + (given.times or 1)), sep="\n")
        elif given.action == "confirm":
            fleet.ask(srv.ConfirmTask, topics.CONFIRM_TASK, given.wait, id=given.id)
            print(f"task {given.id} is confirmed")
        else:
            print(fleet.cancel(given.id, given.wait) or f"task {given.id} is cancelled")
    return 0


def _print_tasks(mission: LiveFollower, names: Mapping[int, str], unheard: Mapping[str, str]) -> None:
    state = mission.state

    def place(cell: int) -> str:
        name = names.get(cell, "")
        return f"{cell % state.width},{cell // state.width}" + f" ({printable(name)})" * bool(name)

    width = max((len(place(cell)) for task in mission.tasks for cell in (task.start, task.goal)), default=0)
    for task in mission.tasks:
        start, goal = place(task.start).rjust(width), place(task.goal).ljust(width)
        if task.cancelled or task.robot < 0:
            status = "cancelled" if task.cancelled else "waiting"
        else:
            status = f"{'finished' if task.finished >= 0 else 'carried'} by {state.robots[task.robot]}"
            if task.finished < 0 and (when := unheard.get(state.robots[task.robot])):
                status += f" ({when})"
        terms = "".join(f", {words}" for words in _terms_in_words(task, mission))
        print(f"{task.id:4}  {start:>9} to {goal:9} {status}" + terms + f"  {task.name!r}" * bool(task.name))
    for name, when in unheard.items():
        print(f"{name} is out of earshot, {when}, and may have done more since")
    if state.reason:
        print("the mission has not begun: " * mission.is_starting + state.reason)


def _terms_in_words(task: Any, mission: LiveFollower) -> Iterator[str]:
    """Times count from the mission's start. What no longer matters to the task is left out."""
    state, terms = mission.state, mission.terms.get(task.id)
    is_waiting = task.robot < 0 and not task.cancelled
    if is_waiting and task.release * STEP_SECONDS > mission.elapsed:
        yield f"released at {_clock(task.release * STEP_SECONDS)}"
    if terms is None or task.cancelled:
        return
    if is_waiting and terms.after:
        yield f"after {' and '.join(map(str, terms.after))}"
    if is_waiting and terms.robots:
        yield f"for {' or '.join(state.robots[robot] for robot in terms.robots)}"
    for deadline in terms.deadline:
        yield f"due at {_clock(deadline)}"
        if task.finished > deadline:
            yield f"late by {_clock(max(1, task.finished - deadline))}"
        elif task.finished < 0 and mission.elapsed > deadline:
            yield "overdue"


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
