"""A task's row on the page."""

import math
from collections.abc import Iterator
from typing import Any

from prism_common.model.mission import NO_DWELL, STEP_SECONDS, Dwell, Mission, Task
from prism_common.model.task_record import Entry
from prism_dispatch.ending import listed
from prism_tools.console.robot_rows import activity_words
from prism_tools.console.situation import Duty, Situation
from prism_tools.console.times import clock_words, length_words
from prism_tools.console.waits import Wait, Waits


def task_row(entry: Entry, situation: Situation, waits: Waits, had_it: int | None = None) -> dict[str, Any]:
    """`had_it` is the robot that carried the task before it was handed back.

    The row also has a task's keys in a run file, because the map reads those.
    """
    number, task, record = entry
    mission = situation.mission
    carrier = None if record.is_over else record.robot
    news = None if carrier is None or situation.robots[carrier].task != number else situation.robots[carrier]
    wait = _wait(entry, waits)
    warnings = [] if record.is_over else waits.warnings(number)
    if had_it is not None and not situation.has_ended:
        name = mission.robots[had_it].name
        warnings.append(f"it was on {name}, which left the floor: {waits.advice_on_load(number, task, had_it)}")
    can_confirm = news is not None and news.state == "awaiting_confirmation" and not situation.has_ended
    return {
        "id": number,
        "name": task.name,
        "start": mission.grid.xy(task.start),
        "goal": mission.grid.xy(task.goal),
        "release": task.release,
        "started": record.started,
        "finished": record.finished,
        "cancelled": record.cancelled,
        "stops": list(map(mission.floor.label, task.stops)),
        "terms": [*terms_of(task, mission), *_deadline(entry)],
        "status": _status(entry, situation, wait),
        "remedy": wait.remedy if wait else "",
        "warnings": [*_missed_terms(entry, situation), *warnings],
        "secondsLeft": math.ceil(news.seconds_left) if news and can_confirm and news.seconds_left is not None else None,
        "canConfirm": can_confirm,
        "canCancel": not (record.is_over or situation.has_ended),
        "needsPerson": bool(can_confirm or warnings or (wait and wait.remedy)),
    }


def terms_of(task: Task, mission: Mission) -> Iterator[str]:
    """The task's terms in words, without its stops and its times."""
    if task.choice:
        yield f"only {listed([mission.robots[robot].name for robot in task.choice], 'or', 6)}"
    if task.priority:
        yield f"priority {task.priority}"
    if task.after:
        yield f"after task {listed(list(map(str, task.after)), 'and', 6)}"
    if len(set(task.dwells)) == 1:
        yield f"at each stop it {_stay(task.dwells[0])}"
    else:
        for cell, dwell in zip(task.stops, task.dwells, strict=False):
            if dwell != NO_DWELL:
                yield f"at {mission.floor.label(cell)} it {_stay(dwell)}"


def _stay(dwell: Dwell) -> str:
    parts = [] if dwell.heading is None else [f"faces {round(math.degrees(dwell.heading)) % 360}°"]
    parts += [f"stands {length_words(dwell.steps * STEP_SECONDS)}"] * bool(dwell.steps)
    parts += [f"waits up to {length_words(dwell.confirm * STEP_SECONDS)} for a confirmation"] * bool(dwell.confirm)
    return listed(parts, "and")


def _deadline(entry: Entry) -> Iterator[str]:
    if entry.task.deadline is not None:
        yield f"deadline {clock_words(entry.task.deadline * STEP_SECONDS)}"


def _wait(entry: Entry, waits: Waits) -> Wait | None:
    number, task, record = entry
    if record.is_over:
        return None
    return waits.of_waiting(number, task) if record.robot is None else waits.of_carried(number, task, record.robot)


def _status(entry: Entry, situation: Situation, wait: Wait | None) -> str:
    number, task, record = entry
    if record.cancelled or record.robot is None:
        return "cancelled" if wait is None else f"waiting: {wait.cause}"
    name = situation.mission.robots[record.robot].name
    news = situation.robots[record.robot]
    if record.finished is not None:
        return f"finished by {name} at {clock_words(record.finished)}" + ", but not confirmed" * bool(
            record.unconfirmed
        )
    if wait is not None:
        return f"held up: {wait.cause}"
    if news.last_heard or news.task != number:
        return f"carried by {name}" + (news.last_heard and f", {news.last_heard}")
    if (duty := situation.duties[record.robot]) in (Duty.CHARGING, Duty.LOW):
        return f"carried by {name}, which is {activity_words(news, duty)}"
    place = situation.mission.floor.label(task.stops[min(news.stop, len(task.stops) - 1)])
    if news.state == "awaiting_confirmation":
        return f"{name} waits for a confirmation at {place}"
    return f"{name} dwells at {place}" if news.state == "dwelling" else f"carried by {name} to {place}"


def _missed_terms(entry: Entry, situation: Situation) -> Iterator[str]:
    _, task, record = entry
    if stops := dict.fromkeys(task.stops[stop] for stop in record.unconfirmed if stop < len(task.stops)):
        yield f"nobody confirmed at {listed(list(map(situation.mission.floor.label, stops)), 'and')}"
    if task.deadline is not None and not record.cancelled:
        until = situation.seconds if record.finished is None else record.finished
        # A robot that stands on the goal will be finished with the time of its arrival, which is not published yet.
        news = None if record.robot is None or record.is_over else situation.robots[record.robot]
        has_arrived = news and news.stop > len(task.via) and news.state in ("dwelling", "awaiting_confirmation")
        if (late := until - task.deadline * STEP_SECONDS) > 0 and not has_arrived:
            yield f"{length_words(math.ceil(late))} late"
