"""A robot's row on the page."""

from typing import Any

from prism_common.model.troubles import Code, Kind
from prism_tools.console.situation import Duty, RobotNews, Situation
from prism_tools.console.waits import Waits

_STATES = {
    "to_start": "on its way to a pick-up",
    "carrying": "carrying {task}",
    "dwelling": "dwelling at a stop of {task}",
    "awaiting_confirmation": "waiting for a confirmation of {task}",
}
_REMOVED = "it was removed, or has not been put down yet. It works again once it is seen on the floor"
_ON_REMOVAL = "First lift {name} off the floor, to where it is not tracked. Other robots will drive through its place."


def robot_row(robot: int, situation: Situation, waits: Waits, advice_on_load: str = "") -> dict[str, Any]:
    """`advice_on_load` is for a robot that carries a task."""
    name = situation.mission.robots[robot].name
    news = situation.robots[robot]
    duty = situation.duties[robot]
    is_unheard = duty is Duty.UNHEARD  # The station cannot know whether such a robot is paused.
    is_blocked = news.code is not None and news.code.kind is Kind.BLOCKED and duty in (Duty.FREE, Duty.BUSY)
    load = f" It carries task {news.task}: {advice_on_load}." if advice_on_load else " It carries nothing."
    cut_off = waits.why_no_charger(robot) if duty is Duty.LOW else None
    needs_person = duty.is_down or duty is Duty.NO_CHARGER or is_blocked or cut_off is not None
    return {
        "number": robot,
        "name": name,
        "status": _status(news, duty) + _way_to_rest(news, situation),
        "trouble": f"{cut_off.cause}: {cut_off.remedy}" if cut_off else _trouble(news, duty),
        "battery": ""
        if news.battery is None or news.is_removed
        else f"{'was ' * is_unheard}{100 * news.battery:.0f} %",
        "isPaused": news.state == "paused",
        "isRemoved": news.is_removed,
        "canPause": news.state != "paused" and not (news.is_removed or situation.has_ended),
        "canResume": (news.state == "paused" or is_unheard) and not situation.has_ended,
        "removal": _ON_REMOVAL.format(name=name) + load if _may_be_removed(news, duty, situation) else "",
        "needsPerson": not situation.has_ended and needs_person,
    }


def _may_be_removed(news: RobotNews, duty: Duty, situation: Situation) -> bool:
    """Remove is offered for a paused robot with a fault too, and for a missing robot that holds up the start."""
    has_fault = news.code is not None and news.code.kind is Kind.FAULT and duty is not Duty.CHARGING
    return (has_fault or duty in (Duty.BROKEN, Duty.UNHEARD)) and not (news.is_removed or situation.has_ended)


def _status(news: RobotNews, duty: Duty) -> str:
    if duty is Duty.REMOVED:
        return str(duty.value)
    if news.fetches is not None:
        return f"on its way to pick up task {news.fetches}"
    if news.state in _STATES:
        return _STATES[news.state].format(task=f"task {news.task}")
    words = news.state if duty is Duty.FREE else activity_words(news, duty)
    return words if news.task is None else f"{words}, {'had' if duty is Duty.UNHEARD else 'with'} task {news.task}"


def activity_words(news: RobotNews, duty: Duty) -> str:
    """What the robot is doing, in words that can follow "tb0 is"."""
    return str({"to_charger": "on its way to a charger", "docked": "docked"}.get(news.state, duty.value))


def _way_to_rest(news: RobotNews, situation: Situation) -> str:
    """A robot with no task drives to parking, out of the way, or to a task that it cannot pick up yet."""
    if news.state != "idle" or news.rests_on is None or not news.body or news.rests_on in news.body:
        return ""
    return "" if situation.has_ended else f", on its way to {situation.mission.floor.label(news.rests_on)}"


def _trouble(news: RobotNews, duty: Duty) -> str:
    if duty is Duty.REMOVED:
        return _REMOVED
    return "" if news.code is Code.DOCKED else news.last_heard or news.trouble
