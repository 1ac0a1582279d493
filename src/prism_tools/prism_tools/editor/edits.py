"""The changes that the editor's page may ask for. Each turns a mission's text into a new text.

A request is a dict. `action` is add, move, set or remove. `kind` and `index` name the entry. A position is either a
point in cells, or text that the user typed. A point is written in metres if the grid's cells could shift.
"""

from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

from prism_common.formats import json_checks as checks
from prism_common.formats.json_checks import each, get
from prism_common.formats.mission_batteries import read_level
from prism_common.formats.mission_floor import FITS
from prism_common.formats.mission_tasks import read_heading
from prism_common.formats.places import is_coordinates, metres_label, name_key
from prism_common.formats.ros_names import read_robot_name
from prism_common.formats.yaml_fields import Field, from_data
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.geometry import nearest_cell
from prism_common.model.robot_models import MODELS
from prism_tools.editor.mentions import with_mentions_renamed
from prism_tools.editor.mission_text import inline, key_in, with_change
from prism_tools.editor.survey import KINDS, Item, Survey

_COORDINATE = checks.number(-1e7, 1e7)
_NEW_RULES = {"keep_out": "true", "one_way": "0deg", "speed": "0.1", "wifi": "false"}
# For each kind, the keys that can be set, each with the reader of its value. The empty kind is the mission itself.
_SETTABLE: dict[str, dict[str, Callable[[Field], object]]] = {
    "": {"cell_size": Field.positive_number, "fit": lambda field: field.choice(FITS)},
    "robots": {"name": read_robot_name, "model": lambda field: field.choice(MODELS), "charge": read_level},
    "places": {"name": Field.label},
    "chargers": {"heading": read_heading},
    "parking": {},
    "zones": {
        "name": Field.label,
        "keep_out": Field.flag,
        "one_way": read_heading,
        "speed": Field.positive_number,
        "wifi": Field.flag,
    },
}


class Edit(NamedTuple):
    text: str
    outcome: str  # such as "tb0 is moved"
    placed: tuple[str, int] | None = None  # the kind and index of an entry that must be checked afterwards


def edited(text: str, survey: Survey, request: Any) -> Edit:
    """Raises InputError if the change cannot be made, and SchemaError if the request is malformed."""
    action = get(request, "action", checks.one_of("add", "move", "set", "remove"))
    kind = get(request, "kind", checks.one_of(*KINDS, *[""] * (action == "set")))
    siblings = survey.of_kind(kind)
    if action == "add":
        return _added(text, kind, siblings, _where(request, kind, survey.floor, None), request)
    if not kind:
        key, value = _setting(request, kind)
        return Edit(with_change(text, key, lambda _: value or None), f"{key} is set")
    item = siblings[get(request, "index", checks.number(0, len(siblings) - 1, int))]
    if action == "remove":
        return _removed(text, item, siblings)
    if action == "move":
        if "mask" in item.keys:
            raise InputError(f"{item.label} is a mask, and cannot be moved here: its own file gives its position")
        new = _with_key(text, item, KINDS[kind], _where(request, kind, survey.floor, item))
        return Edit(new, f"{item.label} is moved", (kind, item.index))
    key, value = _setting(request, kind)
    if key == "name" and kind != "zones":
        _check_name(value, item, siblings)
        return _renamed(text, item, value)
    placed = (kind, item.index) if kind == "zones" else None
    return Edit(_with_key(text, item, key, value or None), f"the {key} of {item.label} is set", placed)


def _added(text: str, kind: str, siblings: list[Item], where: Any, request: Any) -> Edit:
    taken = {name_key(item.label) for item in siblings}
    names = (f"tb{number}" if kind == "robots" else f"place_{number + 1}" for number in count())
    name = next(name for name in names if name not in taken)
    entry = where
    if kind == "robots":
        entry = {"name": name, "start": where}
        if siblings and siblings[-1].text("model"):
            entry["model"] = siblings[-1].model.name
    elif kind == "zones":
        rule = get(request, "rule", checks.one_of(*_NEW_RULES))
        entry = {"area": where, rule: _NEW_RULES[rule]}

    def add(listed: Any) -> Any:
        if kind == "places":
            listed = listed or {}
            listed[name] = inline(entry)
        else:
            listed = listed or []
            listed.append(inline(entry))
        return listed

    what = name if kind in ("robots", "places") else "a parking place" if kind == "parking" else f"a {kind[:-1]}"
    return Edit(with_change(text, kind, add), f"{what} is added", (kind, len(siblings)))


def _removed(text: str, item: Item, siblings: list[Item]) -> Edit:
    def remove(listed: Any) -> Any:
        del listed[list(listed)[item.index] if item.kind == "places" else item.index]
        return listed or (inline([]) if item.kind == "robots" else None)

    next_line = siblings[item.index + 1].line if item is not siblings[-1] else len(text)
    return Edit(with_change(text, item.kind, remove, range(item.line - 1, next_line - 1)), f"{item.label} is removed")


def _renamed(text: str, item: Item, name: str) -> Edit:
    new, mentions = with_mentions_renamed(_with_key(text, item, "name", name), item.kind, item.text("name"), name)
    others = f", also in {mentions} other value{'s' * (mentions > 1)} of this file" * bool(mentions)
    return Edit(new, f"the name {item.label} is changed to {name}{others}")


def _with_key(text: str, item: Item, key: str, value: Any) -> str:
    """A value of None removes the key."""
    value = inline(value)

    def change(listed: Any) -> Any:
        slot = list(listed)[item.index] if item.kind == "places" else item.index
        if item.kind == "places" and key == "name":
            _rename(listed, item.index, value)
        elif item.entry.is_mapping and value is None:
            listed[slot].pop(key_in(listed[slot], key), None)
        elif item.entry.is_mapping:
            _put(listed[slot], key_in(listed[slot], key), value)
        elif key == "at":
            _put(listed, slot, value)
        elif value is not None:
            listed[slot] = inline({"at": listed[slot], key: value})
        return listed

    return with_change(text, item.kind, change)


def _put(parent: Any, slot: Any, value: Any) -> None:
    """A list is changed in place, because it holds the comment that follows it. A list with an anchor is replaced."""
    old = parent.get(slot) if isinstance(parent, dict) else parent[slot]
    if isinstance(old, list) and isinstance(value, list) and len(old) == len(value) and old.anchor.value is None:  # type: ignore[attr-defined]
        for index, part in enumerate(value):
            _put(old, index, part)
    else:
        parent[slot] = value


def _rename(places: Any, index: int, name: str) -> None:
    old = list(places)[index]
    comment = places.ca.items.pop(old, None)
    places.insert(index, name, places.pop(old))
    if comment is not None:
        places.ca.items[name] = comment


def _setting(request: Any, kind: str) -> tuple[str, str]:
    """The key and its value, which is empty to go back to the default."""
    key = get(request, "key", checks.one_of(*_SETTABLE[kind]))
    value = _printable(get(request, "value", checks.text))
    if value:
        _SETTABLE[kind][key](from_data({key: value}).pairs()[0][1])
    return key, value


def _check_name(name: str, item: Item, siblings: list[Item]) -> None:
    if not name or is_coordinates(name) or name == "<<":
        raise InputError(f"{item.label} needs a name that does not look like coordinates")
    if any(other is not item and name_key(other.label) == name_key(name) for other in siblings):
        raise InputError(f"the name {name!r} is taken")


def _printable(text: str) -> str:
    if not text.strip().isprintable():
        raise InputError(f"{text[:100]!r} has a character that cannot be shown")
    return text.strip()


def _where(request: Any, kind: str, floor: Floor, item: Item | None) -> Any:
    """A position, or a zone's corners, in the form that the file will have."""
    in_metres = floor.is_measured or floor.is_fitted
    if kind == "zones" and item is not None:  # Corners in cells and in metres give different shapes.
        in_metres = not item.is_in_cells

    def position(value: Any) -> Any:
        if isinstance(value, str):
            typed = _printable(value)
            parts = [part.strip() for part in typed.strip("[]()").split("," if "," in typed else None)]
            return parts if is_coordinates(typed) and ";" not in typed else typed
        point = checks.row(_COORDINATE, _COORDINATE)(value)
        if not in_metres:
            return list(map(str, nearest_cell(point)))
        is_exact = floor.is_fitted or kind == "zones"
        return metres_label(floor.in_metres(point if is_exact else nearest_cell(point)))[1:-1].split(", ")

    positions = get(request, "at", each(position, least=1))
    return positions if kind == "zones" else positions[0]
