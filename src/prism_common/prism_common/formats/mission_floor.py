"""Reads the keys of a mission file that describe its floor: `map`, `grid`, `fit`, `cell_size` and `places`."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from prism_common.formats.files import numbered_lines
from prism_common.formats.mission_places import places_to_fit
from prism_common.formats.movingai import grid_from_lines, read_map
from prism_common.formats.places import is_coordinates, name_key, read_place
from prism_common.formats.ros_names import read_topic
from prism_common.formats.yaml_fields import Field
from prism_common.model.areas import Area
from prism_common.model.errors import InputError, warn
from prism_common.model.floor import Floor
from prism_common.model.grid import FREE_LETTERS
from prism_common.model.mission import DEFAULT_CELL_SIZE, Fit, MapSource
from prism_common.model.robot_models import Model

FITS = ("image", "building")
YAML_SUFFIXES = (".yaml", ".yml")
_ONLY_FREE_IN_FILES = str.maketrans("Ee", "@@")  # E is free in a .map file, but older missions may draw walls with it.
FloorBuilder = Callable[[MapSource], Floor]


def build_floor_from_file(source: MapSource) -> Floor:
    if source.file is None:
        raise InputError(
            f"{source.topic} is a ROS topic, and this command reads only files. Use prism up, or first save the map: "
            f"prism map --topic {source.topic} --out FILE.map"
        )
    # Imported here, so that a mission with a ready grid loads neither NumPy nor Pillow.
    from prism_common.formats.floor_builder import floor_over
    from prism_common.formats.map_server import read_map_server

    return floor_over(read_map_server(source.file), source)


def is_map_server_file(path: Path) -> bool:
    if path.suffix.lower() in (".pgm", ".png", ".bmp", ".jpg", ".jpeg"):
        raise InputError("is an image; give the map_server YAML file that names it and gives its scale", path)
    return path.suffix.lower() in YAML_SUFFIXES


def read_cell_size(fields: Mapping[str, Field], models: Sequence[Model]) -> float:
    if "cell_size" in fields:
        return fields["cell_size"].positive_number()
    return max(DEFAULT_CELL_SIZE, *(model.least_cell_size for model in models)) if _fits(fields) else DEFAULT_CELL_SIZE


def read_floor(
    fields: Mapping[str, Field],
    folder: Path,
    models: Sequence[Model],
    build_floor: FloorBuilder,
    keep_out: Callable[[Floor], Sequence[Area]] | None,
) -> tuple[Floor, MapSource | None, tuple[Path, ...]]:
    """Returns the floor, its source and its files. `fields` has `map` or `grid`. `models` has each robot's model."""
    radii = [model.radius for model in models]
    fit = Fit(tuple(sorted(set(radii))), places_to_fit(fields, folder, radii), keep_out) if _fits(fields) else None
    floor, source, files = _read_floor(fields, folder, models, fit, build_floor)
    if fit is not None and source is None:
        from prism_common.formats.fitting.builder import fit_to_drawing  # Most missions need not load it.

        floor = fit_to_drawing(floor, fit)
    return floor, source, files


def _fits(fields: Mapping[str, Field]) -> bool:
    return "fit" in fields and fields["fit"].choice(FITS) == "building"


def _read_floor(
    fields: Mapping[str, Field], folder: Path, models: Sequence[Model], fit: Fit | None, build_floor: FloorBuilder
) -> tuple[Floor, MapSource | None, tuple[Path, ...]]:
    cell_size = read_cell_size(fields, models)
    clearance = max(model.clearance for model in models)
    origin = fields["origin"].pose() if "origin" in fields else Floor.origin
    if "grid" in fields:
        rows = fields["grid"]
        text = rows.text().translate(_ONLY_FREE_IN_FILES)
        grid = grid_from_lines(numbered_lines(text, rows.line + 1), rows.file)
        if grid is None:
            raise rows.error("has no rows")
        _warn_of_free_letters(text, rows)
        return Floor(grid, cell_size, origin), None, ()
    field = fields["map"]
    written = field.mapping(("topic",))["topic"] if field.is_mapping else None
    topic = "" if written is None else read_topic(written)
    file = None if topic else folder / field.text()
    source = MapSource(file, topic, cell_size, clearance, written is None or written.text() == topic, fit)
    try:
        if file is not None and not is_map_server_file(file):
            return Floor(read_map(file), cell_size, origin), None, (file,)
        if "origin" not in fields:
            floor = build_floor(source)
            return floor, source, floor.occupancy.files if floor.occupancy else ()
    except InputError as error:
        raise field.error(str(error)) from None
    raise fields["origin"].error(
        "is for a grid or a .map file; a map_server map has its own origin, so remove this key"
    )


def _warn_of_free_letters(text: str, rows: Field) -> None:
    """Someone who draws a shelf as S would not expect a robot to drive through it."""
    for line, row in numbered_lines(text, rows.line + 1):
        if letter := next((letter for letter in row if letter != "." and letter.upper() in FREE_LETTERS), None):
            cause = f"{letter!r} in the grid is a free cell, as in MovingAI maps; write '@' to block it"
            warn(cause, rows.file, line)
            return


def with_places(floor: Floor, listed: Field, corners: Container[str] = ()) -> Floor:
    """Adds the named places. A place that is only a zone's corner may lie on a wall, and is then left out."""
    places = {}
    lines = dict[str, int]()
    nameless = replace(floor, places={})
    for key, value in listed.pairs():
        name = key.label()
        if is_coordinates(name) or not name.strip():
            raise key.error(f"{name!r} cannot name a place, because it is blank or looks like coordinates")
        if name_key(name) in lines:
            raise key.error(f"{name!r} is given twice, first on line {lines[name_key(name)]}")
        lines[name_key(name)] = key.line
        try:
            places[name] = read_place(value, nameless)
        except InputError:
            if name_key(name) not in corners:
                raise
    return replace(floor, places=places)
