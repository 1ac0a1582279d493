"""Reads places as users write them: a cell as `3, 4`, a point of the `map` frame as `1.2m, -0.5m`, or a name."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import TypeVar

from prism_common.formats.yaml_fields import Field, suggest
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.geometry import Point, nearest_cell

_Meaning = TypeVar("_Meaning")
_COORDINATE = re.compile(r"([-+]?(?:[0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]{1,2})?)\s*(m?)")
_FORMS = "a cell as [3, 4], metres as [1.2m, -0.5m], or the name of a place"
_HINT_REACH = 3  # cells


def read_place(field: Field, floor: Floor) -> int:
    return _read(field, floor, locate)


def read_point(field: Field, floor: Floor) -> tuple[Point, bool]:
    """Returns the point in cells, and whether it was given in metres. It may lie on a wall, or off the map."""
    return _read(field, floor, _point)


def locate(text: str, floor: Floor) -> int:
    """The free cell that the text means."""
    place, is_in_metres = _point(text, floor)
    x, y = (number for number, _ in _coordinates(text) or [("", "")] * 2)
    if is_in_metres:
        return cell_in_metres(place, floor, f"[{x}m, {y}m]")
    if not floor.bare.grid.is_free(*(xy := nearest_cell(place))):  # A roadmap has no cells in a keep-out area.
        _check_not_kept_out(place, floor, str(list(xy)))
    cell = _free_cell(place, floor.bare)
    if cause := floor.why_closed(cell):
        raise InputError(f"{floor.label(cell)} {cause}")
    return cell


def cell_in_metres(place: Point, floor: Floor, label: str) -> int:
    """The free cell for a point that the user gave in metres, as `label`. `place` is that point in cells."""
    _check_not_kept_out(place, floor, label)
    if floor.is_fitted:
        cell = _fitted_cell(place, floor.bare, label)
    else:
        try:
            cell = _free_cell(place, floor.bare)
        except InputError as error:
            raise InputError(f"{label} is not on a free cell: {error.cause}{floor.fit_hint}") from None
    if cause := floor.why_closed(cell):
        raise InputError(f"{label} is on the cell {floor.label(cell)}, which {cause}")
    return cell


def coordinates_of(field: Field) -> tuple[Point, bool] | None:
    """The two numbers of a place, and whether they are metres. None for a name, and for anything that is no place."""
    parts = field.items() if field.is_list else [field]
    if any(part.is_list or part.is_mapping or part.is_empty for part in parts):
        return None
    found = _coordinates(",".join(part.text() for part in parts))
    return None if found is None else ((float(found[0][0]), float(found[1][0])), bool(found[0][1]))


def is_coordinates(text: str) -> bool:
    return _coordinates(text) is not None


def name_key(name: str) -> str:
    """The form in which names are compared. It ignores letter case, spacing and the Unicode form of accents."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def metres_label(point: Point) -> str:
    x, y = (f"{round(part, 3) + 0.0:.3f}".rstrip("0").rstrip(".") for part in point)
    return f"[{x}m, {y}m]"


def _check_not_kept_out(place: Point, floor: Floor, label: str) -> None:
    if zone := next((zone for zone in floor.zones if zone.keep_out and zone.area.contains(place)), None):
        raise InputError(f"{label} is in {zone.name}, a keep-out area")


def _read(field: Field, floor: Floor, meaning: Callable[[str, Floor], _Meaning]) -> _Meaning:
    text = ",".join(part.text() for part in field.items()) if field.is_list else None
    if field.is_mapping or (text is not None and not is_coordinates(text)):
        raise field.error(f"expected {_FORMS}")
    try:
        return meaning(field.text() if text is None else text, floor)
    except InputError as error:
        raise field.error(error.cause) from None


def _point(text: str, floor: Floor) -> tuple[Point, bool]:
    coordinates = _coordinates(text)
    if coordinates is None:
        return floor.grid.xy(_named(text, floor.places)), False
    (x, x_unit), (y, y_unit) = coordinates
    if x_unit != y_unit:
        raise InputError(f"[{x}{x_unit}, {y}{y_unit}] mixes cells and metres")
    if x_unit:
        return floor.in_cells((float(x), float(y))), True
    # On a measured map, 1.0 is more likely to be a metre than a column.
    if not (float(x).is_integer() and float(y).is_integer()) or (floor.is_measured and "." in x + y):
        raise InputError(f"[{x}, {y}] is not a cell, which has whole numbers; for metres write [{x}m, {y}m]")
    return (float(x), float(y)), False


def _coordinates(text: str) -> list[tuple[str, str]] | None:
    """Two numbers, each with its unit. If a semicolon separates them, commas are decimal separators."""
    text = text[:200].lower().replace("\N{MINUS SIGN}", "-").strip().strip("[]()").strip()
    parts = text.replace(",", ".").split(";") if ";" in text else text.split("," if "," in text else None)
    matches = [_COORDINATE.fullmatch(part.strip()) for part in parts]
    found = [(match[1], match[2]) for match in matches if match]
    return found if len(found) == len(parts) == 2 else None


def _named(name: str, places: Mapping[str, int]) -> int:
    if name in places:
        return places[name]
    key = name_key(name)
    for other, cell in places.items():
        if name_key(other) == key:
            return cell
    hint = suggest(name, list(places)) if places else f"expected {_FORMS}"
    raise InputError(f"there is no place {name[:100]!r}; {hint}")


def _free_cell(place: Point, floor: Floor) -> int:
    # Rounding puts a point on the border of two cells into the same cell on every machine.
    grid, (x, y) = floor.grid, nearest_cell((round(place[0], 6), round(place[1], 6)))
    reason = grid.why_not_free(x, y)
    if reason is None:
        return grid.cell(x, y)
    span = range(-_HINT_REACH, _HINT_REACH + 1)
    around = [(x + dx, y + dy) for dy in span for dx in span if grid.is_free(x + dx, y + dy)]
    if around:
        nearest = min(around, key=lambda cell: math.dist(cell, place))
        reason += f"; the nearest free cell is {list(nearest)}, at {metres_label(floor.centre(grid.cell(*nearest)))}"
    raise InputError(reason)


def _fitted_cell(place: Point, floor: Floor, label: str) -> int:
    if (cell := floor.grid.cell_at(place)) is not None:
        return cell
    reason = f"{label} has no room for a robot: it is in a wall or a narrow corner, or in space that was never seen"
    if near := floor.grid.cells_near(place, _HINT_REACH):
        reason += f"; there is room at {metres_label(floor.centre(near[0]))}"
    raise InputError(reason)
