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

Run prism task add --help for the options of a new task.
"""

import argparse
import re
from collections.abc import Iterator, Mapping
from typing import Any

from prism_bringup import arguments
from prism_common.formats.yaml_fields import checked_label
from prism_common.model.mission import STEP_SECONDS
from prism_common.ros.live_follower import LiveFollower
from prism_tools.console.times import clock_words
from prism_tools.reaching import add_wait, reach_fleet
from prism_tools.terminal import add_namespace, printable, typed

_KEYS = ("start", "goal", "via", "dwell", "confirm", "heading", "priority", "model", "deadline", "every", "times")


def _label(text: str) -> str:
    return checked_label("", text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", dest="action", required=True)

    def action(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        return actions.add_parser(name, help=summary, description=summary, epilog=f"example: prism task {example}")

    add = action("add", "Add a task, and print its id.", "add dock 10,2")
    confirm = action("confirm", "Let a robot that waits for a confirmation go on from its stop.", "confirm 7")
    cancel = action("cancel", "Cancel a task. A robot that carries it does not take the load back.", "cancel 7")
    listing = action("list", "Print each task and its state.", "list")
    _add_task_arguments(add)
    for own in (confirm, cancel):
        own.add_argument(
            "id", type=typed(arguments.amount), metavar="ID", help="The task's id, as prism task list shows it."
        )
    for own in (add, confirm, cancel, listing):
        add_wait(own)
        add_namespace(own)


def _add_task_arguments(parser: argparse.ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(r"-[0-9.]")  # Otherwise argparse takes -1.2m,0m for an option.
    add = parser.add_argument
    add(
        "start",
        metavar="START",
        help="The place at which to pick up: a cell such as 3,4, a point such as 1.2m,-0.5m, or a name.",
    )
    add("goal", metavar="GOAL", help="The place at which to deliver, written like START.")
    add(
        "--robot",
        action="append",
        metavar="NAME",
        help="Let only this robot do the task. For several, repeat the option or write tb0,tb1. Default: any robot.",
    )
    add("--model", metavar="MODEL", help="Let only robots of this model do the task. Default: any model.")
    add(
        "--name",
        type=typed(_label),
        default="",
        metavar="TEXT",
        help="A name for the task, which lists and reports show. Default: none.",
    )
    add(
        "--via",
        action="append",
        metavar="PLACE",
        help="Stop at this place on the way. Repeat the option for more stops.",
    )
    add(
        "--dwell",
        metavar="TIME",
        help="Stand this long at each stop. Give a number of steps, or a time such as 10s. Default: 0.",
    )
    add(
        "--confirm",
        metavar="TIME",
        help="Wait at each stop for prism task confirm, for at most this time, such as 5min. Default: do not wait.",
    )
    add("--heading", metavar="ANGLE", help="Turn to this heading at each stop, such as 90deg. Default: do not turn.")
    add("--priority", metavar="N", help="A task with a higher priority is served first. Default: 0.")
    add(
        "--deadline",
        metavar="TIME",
        help="The task should reach its goal within this time from now, such as 10min. Default: no deadline.",
    )
    add(
        "--after",
        action="append",
        metavar="ID",
        help="Do not pick up until the task with this id is over. Repeat the option for more tasks.",
    )
    add("--every", metavar="TIME", help="Repeat the task at this interval, such as 10min. It needs --times.")
    add("--times", type=typed(arguments.count), metavar="N", help="Do the task N times in all. It needs --every.")
    add(
        "--request-id",
        type=typed(_label),
        default="",
        metavar="TEXT",
        help="Name this request, so that you can safely send it again. A second request with the same id adds no "
        "task. Default: a new id.",
    )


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
    state = mission.state
    terms = mission.terms.get(task.id)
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
    return clock_words(round(seconds))
