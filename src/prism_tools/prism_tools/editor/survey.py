"""Reads a mission's text for the editor: the items on its floor, what its robots can reach, and its errors.

The mission reader stops at its first error. But the editor must show a mission that has errors, so that the user can
fix them. So each entry is also read by itself, with the reader's own functions.
"""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from prism_common.formats.files import Text
from prism_common.formats.mission_file import mission_from_document
from prism_common.formats.mission_floor import FloorBuilder, read_floor
from prism_common.formats.mission_zones import ZoneReader, keep_out_reader
from prism_common.formats.places import coordinates_of, name_key, read_place, read_point
from prism_common.formats.yaml_fields import Field, from_data, parse_yaml
from prism_common.model.errors import InputError, collected_warnings
from prism_common.model.floor import Floor, Start
from prism_common.model.geometry import Point
from prism_common.model.robot_models import MODELS, Model, model_named
from prism_common.model.zones import Zone
from prism_common.model.zoning import with_zones

# The keys of a mission that list things on the floor, and the key of an entry that says where it is.
KINDS = {"robots": "start", "places": "at", "chargers": "at", "parking": "at", "zones": "area"}


@dataclass
class Item:
    """An entry of one of the KINDS."""

    kind: str
    index: int
    entry: Field
    line: int  # the entry's first line, counted from 1
    keys: dict[str, Field]  # A place's name counts as the key `name`, and a bare position as `at`.
    points: list[Point] = field(default_factory=list)  # in cells: where it is, or a zone's corners
    cell: int | None = None  # if a robot can stand there
    zones: list[Zone] = field(default_factory=list)
    problem: str = ""

    def text(self, key: str) -> str:
        return _text(self.keys[key]) if key in self.keys else ""

    @property
    def model(self) -> Model:
        return model_named(self.text("model")) or MODELS["burger"]

    @property
    def label(self) -> str:
        word = "parking" if self.kind == "parking" else self.kind.removesuffix("s")
        return self.text("name") or f"{word} {self.index}"

    @property
    def positions(self) -> list[Field]:
        """The entry's position, or a zone's corners. A zone that is a mask has none."""
        own = self.keys.get(KINDS[self.kind])
        return [] if own is None else own.items() if self.kind == "zones" and own.is_list else [own]

    @property
    def is_in_cells(self) -> bool:
        return all((found := coordinates_of(position)) is not None and not found[1] for position in self.positions)


@dataclass(frozen=True)
class Survey:
    floor: Floor
    items: list[Item]
    error: str  # the reader's; empty if the mission can be run
    warnings: list[str]

    def of_kind(self, kind: str) -> list[Item]:
        return [item for item in self.items if item.kind == kind]

    def reach(self) -> dict[str, list[bool]]:
        """For each model of the fleet: whether one of its robots can drive to each cell, and back."""
        robots = self.of_kind("robots")
        reach = {}
        for model in dict.fromkeys(robot.model for robot in robots):
            regions = self.floor.grid.for_radius(model.radius).regions
            homes = {regions[robot.cell] for robot in robots if robot.model == model and robot.cell is not None}
            reach[model.name] = list(map((homes - {-1}).__contains__, regions))
        return reach


def survey_of(text: str, path: Path, build_floor: FloorBuilder) -> Survey:
    """Raises InputError if the text gives no floor to draw."""
    document = parse_yaml(Text(path, text, is_guessed=False))
    floor = None
    failure = None
    with collected_warnings() as warnings:
        try:
            floor = mission_from_document(document, path.parent, build_floor=build_floor).floor
        except InputError as error:
            failure = error
    try:
        with collected_warnings():  # The reader has given them already.
            floor, items = _located(_keys(document), path.parent, floor, build_floor)
    except InputError as error:
        raise failure or error from None
    notes = [note.removeprefix(f"{path}, ").removeprefix(f"{path}: ") for note in (str(failure or ""), *warnings)]
    return Survey(floor, items, notes[0], list(dict.fromkeys(notes[1:])))


def _located(
    fields: Mapping[str, Field], folder: Path, known: Floor | None, build_floor: FloorBuilder
) -> tuple[Floor, list[Item]]:
    """`known` is the floor that the reader made, if it found no error."""
    items = list(_items(fields))
    robots = [item for item in items if item.kind == "robots"]
    models = [robot.model for robot in robots] or [MODELS["burger"]]
    floor = known or _bare_floor(fields, folder, models, build_floor)
    zone_reader = ZoneReader(fields, floor.bare, folder, min(model.max_speed for model in models))
    names: dict[str, Field] = {name_key(item.label): item.entry for item in items if item.kind == "places"}

    def resolved(position: Field) -> Field:
        return position if position.is_list else names.get(name_key(_text(position)), position)

    for item in items:
        with _problem_of(item):
            item.points = [read_point(resolved(position), floor.bare)[0] for position in item.positions]
            item.zones = zone_reader.zones(item.entry) if item.kind == "zones" else []
    if known is None:
        starts = []
        for robot in filter(lambda robot: robot.points, robots):
            with _problem_of(robot):
                starts.append(Start(read_place(resolved(robot.positions[0]), floor), robot.model.radius))
        zones = [zone for item in items for zone in item.zones]
        floor = with_zones(floor, zones, starts or [Start(-1, models[0].radius)])
    corners = zone_reader.corner_names if known else set()
    for item in items:
        if item.kind != "zones" and item.points:
            with _problem_of(item):
                item.cell = _cell(item, resolved(item.positions[0]), floor)
            if item.kind == "places" and name_key(item.label) in corners:
                item.problem = ""  # A zone's corner may lie anywhere.
    return floor, items


def _bare_floor(fields: Mapping[str, Field], folder: Path, models: list[Model], build_floor: FloorBuilder) -> Floor:
    if ("map" in fields) == ("grid" in fields):
        raise InputError("there is no floor")
    if "robots" not in fields or not fields["robots"].items():
        fields = {**fields, "robots": from_data([{}])}  # A floor is fitted for at least one robot.
    return read_floor(fields, folder, models, build_floor, keep_out_reader(fields, folder))[0]


def _cell(item: Item, position: Field, floor: Floor) -> int:
    cell = read_place(position, replace(floor, places={}) if floor.places else floor)
    if item.kind == "robots" and not floor.grid.for_radius(item.model.radius).free[cell]:
        raise InputError(f"{floor.label(cell)} has no room for a {item.model.name}")
    return cell


@contextlib.contextmanager
def _problem_of(item: Item) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        names = (f"{part.name}: " for part in (*item.positions, *item.keys.values(), item.entry))
        item.problem = item.problem or error.cause.removeprefix(next(filter(error.cause.startswith, names), ""))


def _items(fields: Mapping[str, Field]) -> Iterator[Item]:
    for kind in filter(fields.__contains__, KINDS):
        if kind == "places":
            for index, (name, entry) in enumerate(fields[kind].pairs()):
                yield Item(kind, index, entry, name.line, {"name": name, "at": entry})
        else:
            for index, entry in enumerate(fields[kind].items()):
                yield Item(kind, index, entry, entry.line, _keys(entry) if entry.is_mapping else {"at": entry})


def _keys(mapping: Field) -> dict[str, Field]:
    return {key.text().lower(): value for key, value in mapping.pairs() if not value.is_empty}


def _text(value: Field) -> str:
    """The value as text, nearly as the file has it."""
    if value.is_list:
        return f"[{', '.join(map(_text, value.items()))}]"
    if value.is_mapping:
        return "{" + ", ".join(f"{key}: {_text(part)}" for key, part in _keys(value).items()) + "}"
    return "" if value.is_empty else value.text()
