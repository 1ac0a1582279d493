"""Renames a place or a robot wherever the rest of a mission names it.

Idea: the keys above a value say whether it is a place, a robot or something else. So a task called `store` keeps
its name when the place `store` gets a new one.
Guarantee: only those values change. All other characters of the text stay as they are.
"""

import json
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import yaml

from prism_common.formats.mission_tasks import ROBOT_SEPARATOR, STOP_SEPARATOR
from prism_common.formats.places import name_key
from prism_common.formats.yaml_fields import LOADER
from prism_tools.editor.mission_text import LINE, may_go_unquoted

# For each kind, the keys whose values name one. Some may be text that names several, with a separator.
_KEYS = {
    "places": dict.fromkeys(("start", "goal", "at", "between", "to", "path", "area", "parking", "chargers"), "")
    | {"via": STOP_SEPARATOR},
    "robots": {"robot": ROBOT_SEPARATOR, "for": ""},
}


def with_mentions_renamed(text: str, kind: str, old: str, new: str) -> tuple[str, int]:
    """Also returns how many values have changed."""
    starts = [0, *accumulate(map(len, LINE.findall(text)))]
    pieces = []
    done = 0
    for key, scalar in _values(text):
        if key in _KEYS[kind] and (value := _renamed(scalar.value, _KEYS[kind][key], old, new)) != scalar.value:
            start, end = (starts[mark.line] + mark.column for mark in (scalar.start_mark, scalar.end_mark))
            written = value if may_go_unquoted(value) else json.dumps(value, ensure_ascii=False)
            anchor = f"&{scalar.anchor} " if scalar.anchor else ""
            pieces += [text[done:start], anchor + written]
            done = start + len(text[start:end].rstrip())  # A block of text ends with its line break.
    return "".join((*pieces, text[done:])), len(pieces) // 2


def _renamed(value: str, separator: str, old: str, new: str) -> str:
    parts = re.split(rf"(\s*(?:{separator})\s*)", value) if separator else [value]
    parts[::2] = [new if name_key(part) == name_key(old) else part for part in parts[::2]]
    return "".join(parts)


def _values(text: str) -> Iterator[tuple[str, Any]]:
    """Each scalar that is no key and is not under `places`, with the nearest key above it."""
    keys: list[str] = []  # for each open list or mapping
    awaits_key: list[bool | None] = []  # likewise; None for a list
    events: Iterator[Any] = yaml.parse(text, LOADER)
    for event in events:
        if isinstance(event, yaml.CollectionEndEvent):
            keys.pop()
            awaits_key.pop()
        elif isinstance(event, yaml.NodeEvent):
            if keys and awaits_key[-1]:
                keys[-1] = getattr(event, "value", "").lower()
            elif keys and isinstance(event, yaml.ScalarEvent) and keys[0] != "places":
                yield keys[-1], event
            if keys and awaits_key[-1] is not None:
                awaits_key[-1] = not awaits_key[-1]
            if isinstance(event, yaml.CollectionStartEvent):
                keys.append(keys[-1] if keys else "")
                awaits_key.append(isinstance(event, yaml.MappingStartEvent) or None)
