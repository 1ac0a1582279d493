"""Codes for why work cannot be done and what would free it, with the one table that puts them into words."""

import re
from collections.abc import Collection, Iterable, Sequence
from enum import Enum
from functools import cache
from typing import NamedTuple

from prism_common.model.mission import Mission
from prism_dispatch.ending import describe_trips, listed

_SET_ASIDE = "task {task} is set aside, as "


class Why(Enum):
    """Each value is the wording of the code."""

    # Why a task is set aside:
    ROBOT_CUT_OFF = _SET_ASIDE + "there is no way to get {trips}: {remedy}"
    ALL_CUT_OFF = _SET_ASIDE + "no robot can get {way}: {remedy}"
    FOUND_NO_WAY = _SET_ASIDE + "{all} found no way {way}: {remedy}"
    TOO_NARROW = _SET_ASIDE + "the way {way} is too narrow for each robot that may do it: give it to a smaller robot"
    FOUND_OBSTACLE = _SET_ASIDE + "{all} found no way {way} past an obstacle: {remedy}"
    ALL_OFF_DUTY = _SET_ASIDE + "each robot that could do it is paused or low: {remedy}"
    LACKS_CHARGE = _SET_ASIDE + "no robot that could do it has the charge for it: {remedy}"
    ALL_HELD_UP = _SET_ASIDE + "each robot that could do it carries a task that is held up: free or cancel that task"
    RECORD_LOST = _SET_ASIDE + "{all} has lost its record of it: {remedy}"
    ALL_ABSENT = "no robot in service can do task {task}, so it is set aside: {remedy}"
    OUT_OF_EARSHOT = (
        "task {task} is with {all}, which is out of earshot: if it has stopped for good, remove it to hand the task on"
    )
    MAY_BE_HANDED_ON = (
        "the robot that had task {task} has gone, and may have handed it to {all}: "
        "bring each such robot into earshot, or remove it too"
    )
    PERMIT_TOO_SHORT = (
        "{all} has turned back, as its way has no Wi-Fi for longer than it may drive alone: raise alone_for"
    )
    WILL_BE_LATE = "task {task} will miss its deadline"
    # Remedies:
    MOVE_BODY = "restart {bodies}, or take it off the floor"
    CARRY_PAST_WALLS = "carry a robot past the walls between"
    MAKE_ROOM = "there is no room to pass {all}, so add a passing place or take a robot off the floor"
    CLEAR_CELL = "{cell} is blocked or closed, so clear or open it"
    FIND_SILENT_ROBOT = "look for a robot in the way that does not answer on the radio"
    RESUME_OR_CHARGE = "resume a robot, or charge or swap its battery"
    BRING_CHARGE = "put in a full battery, add a charger near its way, or split the task"
    LOOK_FOR_LOAD = "look where its load is, cancel the task, and add it again if it was not delivered"
    RESTART = "start {any} again"
    RESTART_OR_REMOVE = "start {any} again, or take it off the floor to hand the task on"
    RECHARGE = "the battery of {any} is flat, so charge or swap it"
    RECHARGE_OR_REMOVE = RECHARGE + ", or take the robot off the floor to hand the task on"
    RECHARGE_OR_MOVE = "the battery of {bodies} is flat, so charge or swap it, or take the robot off the floor"
    GIVE_MORE_ROOM = "more room, fewer robots or a longer radio range may free it"
    # Why a mission has ended:
    DEADLOCK = "no moves can get {trips}: take a robot off the floor, or add a passing place"
    NO_PROGRESS = "no way was found to get {trips}"
    NO_WAY_TO_PARKING = "no way was found to the parking cells that are free"
    PAUSED = "{all} is paused on its way: resume it"
    ABSENT = "{all} is out of service"
    ABSENT_WITH_TASK = "{all} is out of service, carrying task {task}"
    FLAT = "{all} has a flat battery"
    FLAT_WITH_TASK = "{all} has a flat battery, carrying task {task}"
    NOT_ALLOCATED = "the allocator gives the open tasks to no robot"


# The codes that say that a task cannot be done now.
SET_ASIDE = frozenset({Why.ALL_ABSENT, *(why for why in Why if why.value.startswith(_SET_ASIDE))})

# For a robot whose battery is flat, each value replaces its key.
_IF_FLAT = {
    Why.RESTART: Why.RECHARGE,
    Why.RESTART_OR_REMOVE: Why.RECHARGE_OR_REMOVE,
    Why.MOVE_BODY: Why.RECHARGE_OR_MOVE,
    Why.ABSENT: Why.FLAT,
    Why.ABSENT_WITH_TASK: Why.FLAT_WITH_TASK,
}


class Reason(NamedTuple):
    why: Why
    task: int | None = None
    robots: Sequence[int] = ()
    cells: Sequence[int] = ()
    trips: Sequence[tuple[int, int, int]] = ()  # (robot, its cell, its goal)
    remedy: "Reason | None" = None
    other_remedy: "Reason | None" = None  # for a remedy: another remedy that would also work


def naming_flat(reason: Reason, flat: Collection[int]) -> Reason:
    """Say so if a robot in the reason has a flat battery, because a restart does not help that robot."""
    if reason.remedy is not None:
        return reason._replace(remedy=naming_flat(reason.remedy, flat))
    if reason.why not in _IF_FLAT or not any(robot in flat for robot in reason.robots):
        return reason

    def part(*, is_flat: bool) -> Reason:
        robots = [robot for robot in reason.robots if (robot in flat) == is_flat]
        cells = [cell for robot, cell in zip(reason.robots, reason.cells, strict=False) if robot in robots]
        return reason._replace(robots=robots, cells=cells)

    others = part(is_flat=False)
    return part(is_flat=True)._replace(why=_IF_FLAT[reason.why], other_remedy=others if others.robots else None)


def in_words(reasons: Iterable[Reason], mission: Mission) -> str:
    return "; ".join(_in_words(reason, mission) for reason in reasons)


def is_among(reason: Reason, words: str, mission: Mission) -> bool:
    """Whether `words` gives this reason, perhaps with more detail. Run files and messages hold only words."""
    return f"; {_in_words(reason, mission)}" in f"; {words}"


def why_of(words: str) -> Why | None:
    """The code of one reason that `in_words` has worded. None if no wording fits."""
    return next((why for why, pattern in _patterns() if pattern.fullmatch(words)), None)


def cause_and_remedy(words: str, task: int) -> tuple[str, str]:
    """Splits the words for a task that is set aside. The cause leaves out the opening that all of them share."""
    cause, _, remedy = words.removeprefix(_SET_ASIDE.format(task=task)).partition(": ")
    return cause, remedy


@cache
def _patterns() -> list[tuple[Why, re.Pattern[str]]]:
    """The wording with the most fixed text comes first, because a shorter one may fit the same words."""
    fixed = {why: re.split(r"\{\w+\}", why.value) for why in Why}
    longest_first = sorted(Why, key=lambda why: -sum(map(len, fixed[why])))
    return [(why, re.compile(".+?".join(map(re.escape, fixed[why])))) for why in longest_first]


def _in_words(reason: Reason, mission: Mission) -> str:
    names = [mission.robots[robot].name for robot in reason.robots]
    cells = list(map(mission.floor.label, reason.cells))
    bodies = [f"{name} on {mission.grid.label(cell)}" for name, cell in zip(names, reason.cells, strict=False)]
    other = "" if reason.other_remedy is None else f", or {_in_words(reason.other_remedy, mission)}"
    words = reason.why.value.format(
        task=reason.task,
        all=listed(names or ["the other robots"], "and"),
        any=listed(names or [""], "or"),
        bodies=listed(bodies or [""], "or"),
        cell="".join(cells[:1]),
        way=f"to {' and on to '.join(cells)}",
        trips=describe_trips(mission, reason.trips),
        remedy=reason.remedy and _in_words(reason.remedy, mission),
    )
    return words + other
