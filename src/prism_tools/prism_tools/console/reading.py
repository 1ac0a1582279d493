"""Turns the station's newest messages into a `Situation`."""

import math
from typing import Any

from prism_msgs import msg
from std_msgs.msg import Bool, Float64MultiArray, UInt32MultiArray

from prism_common.model.channels import BODY_CELLS
from prism_common.model.mission import Mission
from prism_common.ros import topics
from prism_common.ros.live_follower import STARTING
from prism_common.ros.stamps import seconds_of
from prism_dispatch.messages import RUNNING
from prism_dispatch.robot_states import OUT_OF_EARSHOT
from prism_recording.nodes.latest import LatestRun
from prism_tools.console.situation import RobotNews, Situation
from prism_tools.earshot import ages_in, unheard

# The topics that the console reads besides those of the run file, with their types.
LATCHED = {
    topics.ROBOT_STATES: msg.RobotStates,
    topics.TASK_STAGES: msg.TaskStages,
    topics.CONFIRMATION_TIMES: Float64MultiArray,
    topics.LAST_HEARD: msg.LastHeard,
    topics.BEFORE_START: msg.MissionChanges,
    topics.RUN: msg.RunState,
    topics.STOPPED: Bool,
    topics.UNACKNOWLEDGED: msg.Unacknowledged,
    topics.CLOSED_CELLS: UInt32MultiArray,
    BODY_CELLS.topic: msg.BodyCells,
}
_SILENT = OUT_OF_EARSHOT, "out_of_service"


def situation_of(latest: LatestRun, mission: Mission, status: str) -> Situation:
    state = latest.mission().state
    stopped = latest.message(topics.STOPPED)
    robots = _robots(latest, mission)
    # What a robot knew before it fell silent may be long out of date.
    heard = (name for name, news in zip(mission.names, robots, strict=True) if news.state not in _SILENT)
    known = (cell for name in heard for cell in _field(latest, f"/{name}/{topics.BLOCKED_CELLS}", "cells"))
    return Situation(
        mission,
        robots,
        _seconds(latest, status),
        _on_grid(_field(latest, topics.CLOSED_CELLS, "data"), mission),
        _on_grid(known, mission),
        state.reason if state else "",
        has_begun=status != STARTING,
        has_ended=status not in (STARTING, RUNNING),
        is_stopped=bool(stopped and stopped.data),
    )


def _seconds(latest: LatestRun, status: str) -> float:
    follower = latest.mission()
    poses = latest.message(topics.POSES)
    began = seconds_of(follower.state.began) if follower.state else 0.0
    is_restarting = status == STARTING and began > 0
    if poses is None or not (status == RUNNING or is_restarting):
        return follower.elapsed
    return max(follower.elapsed, seconds_of(poses.header.stamp) - began)


def _robots(latest: LatestRun, mission: Mission) -> list[RobotNews]:
    states = {own.name: own for own in _field(latest, topics.ROBOT_STATES, "robots")}
    stops = {stage.id: stage.stop for stage in _field(latest, topics.TASK_STAGES, "tasks")}
    seconds_left = dict(enumerate(_field(latest, topics.CONFIRMATION_TIMES, "data")))
    last_heard = unheard(ages_in(latest.message(topics.LAST_HEARD)))
    bodies = _bodies(latest, mission)
    posed = set(_field(latest, topics.POSES, "robots"))
    robots = []
    for number, name in enumerate(mission.names):
        own = states.get(name) or msg.RobotState(state="out_of_service", task=-1, battery=math.nan)
        orders = _field(latest, f"/{name}/{topics.KNOWLEDGE}", "order")
        fetched = (order.task for order in orders if order.task >= 0)
        rests = _on_grid((order.goal for order in orders if order.leg == order.REST), mission)
        body = None if bodies is None else tuple(bodies[number])
        news = RobotNews(
            own.state,
            None if own.task < 0 else own.task,
            _number(own.battery),
            own.trouble,
            body,
            next(fetched, None) if own.state == "to_start" else None,
            min(rests, default=None),
            stops.get(own.task, 1),
            _number(seconds_left.get(number, math.nan)),
            last_heard.get(name, ""),
            is_removed=body == () and number not in posed,
        )
        robots.append(news)
    return robots


def _bodies(latest: LatestRun, mission: Mission) -> list[list[int]] | None:
    if (message := latest.message(BODY_CELLS.topic)) is None:
        return None
    bodies: list[list[int]] = [[] for _ in mission.robots]
    for robot, cell in zip(message.robots, message.cells, strict=False):
        if robot < len(bodies) and cell < len(mission.grid.free):
            bodies[robot].append(int(cell))
    return bodies


def _field(latest: LatestRun, topic: str, name: str) -> Any:
    """A list in a topic's newest message. It is empty if none has come."""
    return getattr(latest.message(topic), name, ())


def _on_grid(cells: Any, mission: Mission) -> frozenset[int]:
    return frozenset(int(cell) for cell in cells if cell < len(mission.grid.free))


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
