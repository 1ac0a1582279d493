"""Reads the `zones` of a mission file."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from prism_common.formats.mission_floor import is_map_server_file, with_places
from prism_common.formats.mission_tasks import read_heading
from prism_common.formats.places import name_key, read_place, read_point
from prism_common.formats.yaml_fields import Field, from_data
from prism_common.model.areas import Area, Mask, Polygon, Span, boxes_of
from prism_common.model.errors import InputError, no_warnings, warn
from prism_common.model.floor import Floor, Start
from prism_common.model.geometry import Point, nearest_cell
from prism_common.model.robot_models import Model
from prism_common.model.zones import LEAST_SPEED, Zone
from prism_common.model.zoning import with_zones

_MOST = 1000  # zones, and corners of one zone
_RULES = ("keep_out", "one_way", "speed", "wifi")
_KEYS = ("area", "mask", "name", *_RULES)
_BLACK = 100  # a mask's value


def with_places_and_zones(
    fields: Mapping[str, Field], floor: Floor, folder: Path, robots: Sequence[tuple[Field, Model]]
) -> tuple[Floor, tuple[Path, ...]]:
    """Returns the floor, and the files of the masks. `robots` has each robot's start and model."""
    reader = ZoneReader(fields, floor.bare, folder, min(model.max_speed for _, model in robots))

    def named(floor: Floor) -> Floor:
        return with_places(floor, fields["places"], reader.corner_names) if "places" in fields else floor

    # A floor from the station already has its zones, so a robot needs no mask files.
    if "zones" in fields and not floor.zones:
        # Until the rules are applied, the zones only give their names to errors.
        zones = [zone for field in reader.entries for zone in reader.zones(field)]
        floor = named(replace(floor, zones=tuple(zones)))
        floor = with_zones(floor, zones, [Start(read_place(start, floor), model.radius) for start, model in robots])
    return named(floor), tuple(reader.files)


def keep_out_reader(fields: Mapping[str, Field], folder: Path) -> Callable[[Floor], list[Area]] | None:
    """For a floor that is being fitted. It skips a zone that has a mistake, which a later reading reports."""

    def areas(floor: Floor) -> list[Area]:
        reader = ZoneReader(fields, floor, folder, 1.0, is_fitted=True)
        found = list[Area]()
        for field in filter(_may_keep_out, reader.entries):
            with no_warnings(), contextlib.suppress(InputError):
                found += [zone.area for zone in reader.zones(field) if zone.keep_out]
        return found

    return areas if any(map(_may_keep_out, _entries(fields))) else None


def _entries(fields: Mapping[str, Field]) -> list[Field]:
    entries = fields["zones"].items() if "zones" in fields else []
    if len(entries) > _MOST:
        raise fields["zones"].error(f"has {len(entries)} entries, and the limit is {_MOST}")
    return entries


def _may_keep_out(field: Field) -> bool:
    return "keep_out" in field.mapping(optional=_KEYS)


class ZoneReader:
    """It uses only the position of the floor's cells. It does not need to know which cells are free."""

    def __init__(
        self, fields: Mapping[str, Field], floor: Floor, folder: Path, top_speed: float, *, is_fitted: bool = False
    ) -> None:
        self.files: list[Path] = []
        self.entries = _entries(fields)
        pairs = fields["places"].pairs() if "places" in fields and self.entries else []
        self._places = {name_key(key.text()): value for key, value in pairs}
        # These names serve only as suggestions in errors.
        self._floor = replace(floor, places={key.text(): 0 for key, _ in pairs})
        self._is_fitted = is_fitted or floor.is_fitted
        self._folder = folder
        self._top_speed = top_speed

    @property
    def corner_names(self) -> set[str]:
        areas = (own["area"] for field in self.entries if "area" in (own := field.mapping(optional=_KEYS)))
        return {name_key(corner.text()) for area in areas for corner in area.items() if not corner.is_list}

    def zones(self, field: Field) -> list[Zone]:
        """The zones of one entry. A graded speed mask gives one zone for each of its shades."""
        fields = field.mapping(optional=_KEYS)
        if ("area" in fields) == ("mask" in fields):
            raise field.error("give either 'area' (a list of corners) or 'mask' (a file), but not both")
        if not fields.keys() & _RULES:
            raise field.error(f"has no rule; give one of {', '.join(_RULES)}")
        is_graded = "speed" in fields and fields["speed"].is_mapping
        if is_graded and ("area" in fields or len(fields.keys() & _RULES) > 1):
            raise fields["speed"].error("base and multiplier are for a mask with no other rule; give a speed in m/s")
        rules = Zone(
            Polygon(()),
            fields["wifi"].flag() if "wifi" in fields else True,
            fields["keep_out"].flag() if "keep_out" in fields else False,
            read_heading(fields["one_way"]) if "one_way" in fields else None,
            _speed(fields["speed"]) if "speed" in fields and not is_graded else None,
            field.name + (f" ({fields['name'].label()!r})" if "name" in fields else ""),
        )
        if "area" in fields:
            return [rules._replace(area=self._area(fields["area"], by_centres=fields.keys() & _RULES == {"wifi"}))]
        grading = _grading(fields["speed"], self._top_speed) if is_graded else None
        try:
            return self._masked(fields["mask"], rules, grading)
        except InputError as error:
            raise fields["mask"].error(str(error)) from None

    def _area(self, field: Field, *, by_centres: bool) -> Area:
        floor = self._floor
        if not 2 <= len(field.items()) <= _MOST:
            raise field.error(f"needs two opposite corners of a box, or from 3 to {_MOST} corners of a polygon")
        corners, are_in_metres = map(list, zip(*map(self._corner, field.items()), strict=True))
        if len(corners) == 2:  # A box in metres lies along the axes of the map frame, to which the grid may be turned.
            (x0, y0), (x1, y1) = map(floor.in_metres, corners) if all(are_in_metres) else corners
            corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
            corners = list(map(floor.in_cells, corners)) if all(are_in_metres) else corners
        polygon = Polygon(tuple(corners))
        if any(are_in_metres) and not by_centres:
            if not self._is_on_map(polygon):
                raise field.error("lies outside the map")
            return polygon
        if not (boxes := boxes_of(self._cells_in(polygon))):
            raise field.error("does not contain the centre of any cell; make it larger")
        return Mask(boxes)

    def _corner(self, field: Field) -> tuple[Point, bool]:
        """The corner in cells, and whether it is an exact point. If it is not, it stands for a whole cell."""
        if field.is_list or field.is_mapping or (place := self._places.get(name_key(field.text()))) is None:
            return read_point(field, self._floor)
        (x, y), is_in_metres = read_point(place, replace(self._floor, places={}))
        return ((x, y), is_in_metres) if self._is_fitted else (nearest_cell((round(x, 6), round(y, 6))), False)

    def _cells_in(self, polygon: Polygon) -> list[Span]:
        (left, top), (right, bottom) = polygon.bounds
        columns = range(max(0, int(left)), min(self._floor.grid.width, int(right) + 2))
        spans = []
        for row in range(max(0, int(top)), min(self._floor.grid.height, int(bottom) + 2)):
            inside = [column for column in columns if polygon.contains((column, row))]
            for _, run in groupby(enumerate(inside), lambda pair: pair[1] - pair[0]):
                own = [column for _, column in run]
                spans.append((row, own[0], own[-1] + 1))
        return spans

    def _is_on_map(self, area: Area) -> bool:
        (left, top), (right, bottom) = area.bounds
        grid = self._floor.grid
        return right > -0.5 and bottom > -0.5 and left < grid.width - 0.5 and top < grid.height - 0.5

    def _masked(self, field: Field, rules: Zone, grading: dict[int, float] | None) -> list[Zone]:
        path = self._folder / field.text()
        if not is_map_server_file(path):
            raise InputError("is not a mask, which is a map_server YAML file", path)
        from prism_common.formats.nav2_masks import MaskFile  # Only a mission with a mask loads NumPy and Pillow.

        mask = MaskFile(path, self._floor)
        self.files += mask.files
        values = mask.values
        if grading is not None:
            limits = {value: grading[value] for value in values if value in grading}
            if min(limits.values(), default=LEAST_SPEED) < LEAST_SPEED:
                warn(f"its lowest limit, {min(limits.values()):.3f} m/s, is raised to {LEAST_SPEED} m/s", path)
            zones = [
                rules._replace(area=mask.area(value, value), speed=max(LEAST_SPEED, round(limit, 3)))
                for value, limit in limits.items()
            ]
        else:
            least = _BLACK if rules.keep_out else 1
            if rules.keep_out and min(values, default=_BLACK) < _BLACK:
                warn("only its darkest pixels keep robots out. The greys are costs in Nav2, and are ignored", path)
            elif rules.speed is not None and len(values) > 1:
                hint = "for Nav2's usual grading write speed: {base: 100%, multiplier: -1%}"
                warn(f"all its {len(values)} shades get the limit of {rules.speed:g} m/s; {hint}", path)
            zones = [rules._replace(area=mask.area(least, _BLACK))] if max(values, default=0) >= least else []
        if not zones:
            warn("marks no pixel, so it has no effect; check negate and the thresholds", path)
        elif not any(self._is_on_map(zone.area) for zone in zones):
            raise InputError("marks only pixels outside the map; check its origin and resolution", path)
        return zones


def _speed(field: Field) -> float:
    if field.number() < LEAST_SPEED:
        raise field.error(
            f"must be at least {LEAST_SPEED} m/s, not {field.number():g}; to close the zone, use keep_out"
        )
    return field.number()


def _grading(field: Field, top_speed: float) -> dict[int, float]:
    """The speed limit for each value of a mask. As in Nav2, 0 or less means no limit, and so does over 100 %."""
    parts = field.mapping(("base", "multiplier"))
    texts = {key: parts[key].text().strip() for key in ("base", "multiplier")}
    if (is_share := texts["base"].endswith("%")) != texts["multiplier"].endswith("%"):
        raise field.error("give both base and multiplier in %, or both in m/s")
    numbers = {f"{field.name}.{key}": text.removesuffix("%") for key, text in texts.items()}
    base, multiplier = (part.number() for _, part in from_data(numbers, field.file, field.line).pairs())
    limits = {value: round(base + multiplier * value, 9) for value in range(1, _BLACK + 1)}
    if is_share:
        return {value: share / 100 * top_speed for value, share in limits.items() if 0 < share <= 100}
    return {value: limit for value, limit in limits.items() if limit > 0}
