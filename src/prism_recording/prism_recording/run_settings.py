"""Writes and reads the mission's settings in a run file: `battery`, `alone_for` and `events`."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from prism_common.formats import json_checks as checks
from prism_common.formats.json_checks import each, get
from prism_common.model.battery import BatterySettings
from prism_common.model.events import Event
from prism_common.model.mission import Mission

_LEVELS, _TIMES = ("low", "charged"), ("runtime", "charge_time")  # Only a simulated battery has the times.
_FOREVER = "forever"
_amount, _share = checks.number(0, 1e300), checks.number(0, 1)


def settings_entries(mission: Mission) -> dict[str, Any]:
    """Settings that have their default values are left out."""
    entries: dict[str, Any] = {}
    if (battery := mission.battery) != BatterySettings():
        entries["battery"] = {key: getattr(battery, key) for key in _LEVELS + _TIMES * battery.is_simulated}
    if mission.is_alone:
        entries["alone_for"] = _FOREVER if mission.alone_for == math.inf else mission.alone_for
    if mission.events:
        entries["events"] = [_event_entry(event, mission.names) for event in mission.events]
    return entries


def with_settings(mission: Mission, document: Any) -> Mission:
    return replace(
        mission,
        battery=get(document, "battery", _battery, mission.battery),
        alone_for=get(document, "alone_for", lambda v: math.inf if v == _FOREVER else _amount(v), mission.alone_for),
        events=tuple(get(document, "events", each(partial(_event, names=mission.names)), ())),
    )


def _event_entry(event: Event, names: list[str]) -> dict[str, Any]:
    robots = {key: names[robot] for key, robot in (("robot", event.robot), ("for", event.other)) if robot is not None}
    details = {"to": event.to, "node": event.node, "down": _FOREVER if event.down == math.inf else event.down}
    return {"step": event.step, "action": event.action, **robots, **{k: v for k, v in details.items() if v}}


def _battery(value: Any) -> BatterySettings:
    levels = {key: get(value, key, _share) for key in _LEVELS}
    times = {key: get(value, key, _amount) for key in _TIMES if key in value}
    return BatterySettings(is_simulated=bool(times), **levels, **times)


def _event(value: Any, names: list[str]) -> Event:
    def robot(name: Any) -> int:
        return names.index(checks.that(names.__contains__, "a robot's name")(name))

    place = checks.number(-1e9, 1e9)
    return Event(
        get(value, "step", _amount),
        get(value, "robot", robot, None),
        get(value, "action", checks.text),
        get(value, "to", checks.row(place, place), None),
        get(value, "for", robot, None),
        get(value, "node", checks.text, ""),
        get(value, "down", lambda down: math.inf if down == _FOREVER else _amount(down), 0.0),
    )
