"""Measures a YAML stream before the tree is built, so that a huge stream is refused in little memory."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from prism_common.model.errors import InputError
from prism_common.model.limits import MAX_DEPTH, MAX_ITEMS, MAX_VALUES

_STARTS = {yaml.SequenceStartEvent: 1, yaml.MappingStartEvent: 2}  # the number of values in each entry
_ENDS = (yaml.SequenceEndEvent, yaml.MappingEndEvent)


@dataclass(slots=True)
class _Open:
    """A list or a mapping that has not ended yet."""

    start: Any
    values_before: int
    room: int
    height: int = 0


def check_events(events: Iterable[Any], path: Path) -> None:
    anchors: dict[str, tuple[int, int]] = {}  # the size and the height of each anchored value
    stack = [_Open(None, 0, MAX_VALUES + 1)]
    values = 0
    for event in events:
        kind = type(event)
        height = 0
        if kind is yaml.ScalarEvent:
            values += 1
            if event.anchor:
                anchors[event.anchor] = 1, 0
        elif kind in _STARTS:
            stack.append(_Open(event, values, MAX_ITEMS * _STARTS[kind]))
            values += 1
            check_limits(values, len(stack) - 2, 0, path, event.start_mark.line + 1)
            continue
        elif kind in _ENDS:
            ended = stack.pop()
            height = ended.height
            if ended.start.anchor:
                anchors[ended.start.anchor] = values - ended.values_before, height
        elif kind is yaml.AliasEvent:
            size, height = _anchor(event, anchors, path)
            values += size
        else:
            continue
        parent = stack[-1]
        parent.room = parent.room - 1
        parent.height = max(parent.height, height + 1)
        if parent.room < 0 or values > MAX_VALUES or len(stack) - 1 + height > MAX_DEPTH:
            items = MAX_ITEMS - parent.room if parent.room < 0 else 0
            check_limits(values, len(stack) - 1 + height, items, path, event.start_mark.line + 1)


def _anchor(alias: Any, anchors: dict[str, tuple[int, int]], path: Path) -> tuple[int, int]:
    if alias.anchor not in anchors:
        raise InputError(
            f"the alias *{alias.anchor} has no anchor before it, or is inside its own anchor",
            path,
            alias.start_mark.line + 1,
        )
    return anchors[alias.anchor]


def check_limits(values: int, depth: int, items: int, path: Path | None, line: int) -> None:
    if items > MAX_ITEMS:
        raise InputError(f"a list has more than the limit of {MAX_ITEMS} entries", path, line)
    if depth > MAX_DEPTH:
        raise InputError(f"values are nested deeper than the limit of {MAX_DEPTH} levels", path, line)
    if values > MAX_VALUES:
        raise InputError(f"there are more than the limit of {MAX_VALUES} values, aliases included", path, line)
