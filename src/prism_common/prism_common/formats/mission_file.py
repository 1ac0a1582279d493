"""Reads mission files. docs/missions.md describes the format."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from prism_common.formats.durations import read_alone_for
from prism_common.formats.mission_batteries import read_battery, read_chargers
from prism_common.formats.mission_demand import read_demand
from prism_common.formats.mission_events import read_events
from prism_common.formats.mission_floor import (
    YAML_SUFFIXES,
    FloorBuilder,
    build_floor_from_file,
    read_cell_size,
    read_floor,
)
from prism_common.formats.mission_obstacles import read_obstacles
from prism_common.formats.mission_places import warn_of_far_places
from prism_common.formats.mission_robots import check_cell_size, read_model, read_robots, start_and_model
from prism_common.formats.mission_task_list import read_robot, read_tasks, task_reader
from prism_common.formats.mission_zones import keep_out_reader, with_places_and_zones
from prism_common.formats.places import read_place
from prism_common.formats.robot_choice import RobotChoice
from prism_common.formats.ros_names import read_topic
from prism_common.formats.yaml_fields import Field, from_data, read_yaml
from prism_common.model.demand import with_drawn_tasks
from prism_common.model.errors import InputError, is_warning, no_warnings, warn
from prism_common.model.floor import Floor
from prism_common.model.limits import MAX_ROBOTS
from prism_common.model.mission import DEFAULT_ALONE_FOR, MapSource, Mission, PoseSettings, Robot
from prism_common.model.radio import COMMS, MIN_RADIUS_IN_STEPS, RadioSettings

VERSION = 1
_POSE_SOURCES = {"topic": "", "rigid_bodies": "/rigid_bodies", "named_poses": "/poses", "tf": ""}  # with default topics
_OTHER_FILES = {
    ".map": "a MovingAI map; prism init writes a mission for it, and prism run takes it as --map",
    ".scen": "a MovingAI scenario; prism run takes it as --scen",
    ".csv": "a table; name it in a mission, as `tasks: FILE.csv`",
    ".xlsx": "a table; name it in a mission, as `tasks: FILE.xlsx`",
}
_KEYS = (
    "name",
    "map",
    "grid",
    "fit",
    "cell_size",
    "origin",
    "places",
    "radio",
    "tasks",
    "demand",
    "parking",
    "chargers",
    "battery",
    "poses",
    "events",
    "obstacles",
    "people",
    "alone_for",
    "zones",
)


def read_mission(
    path: Path, least_radius: float = MIN_RADIUS_IN_STEPS, build_floor: FloorBuilder = build_floor_from_file
) -> Mission:
    """`build_floor` makes the floor, if the map is one in metres."""
    check_suffix(path)
    mission = mission_from_document(read_yaml(path), path.parent, least_radius, build_floor)
    return replace(mission, name=mission.name or path.stem, files=(path, *mission.files))


def mission_from_data(
    data: Mapping[str, Any],
    folder: Path,
    least_radius: float = MIN_RADIUS_IN_STEPS,
    build_floor: FloorBuilder = build_floor_from_file,
) -> Mission:
    """`data` has the keys of a mission file, and the files that it names are relative to `folder`."""
    return mission_from_document(from_data(data), folder, least_radius, build_floor)


def check_suffix(path: Path) -> None:
    if (kind := _OTHER_FILES.get(path.suffix.lower())) and path.is_file():
        raise InputError(f"is not a mission, but {kind}", path)


def is_mission_file(path: Path) -> bool:
    """Tells a mission from a map. It gives no warnings, since the next reader of the file will give them."""
    with no_warnings():
        return path.suffix.lower() in YAML_SUFFIXES and bool(_keys(read_yaml(path)) & {"robots", "grid", "map"})


def _keys(document: Field) -> set[str]:
    return {key.text().lower() for key, _ in document.pairs()}


def mission_from_document(
    document: Field,
    folder: Path,
    least_radius: float = MIN_RADIUS_IN_STEPS,
    build_floor: FloorBuilder = build_floor_from_file,
) -> Mission:
    if {"image", "resolution"} <= _keys(document):
        raise document.error("this is a map, not a mission; prism init writes a mission for it")
    if any(key.text() == "sum_of_costs" for key, _ in document.pairs()):
        raise document.error("this is a run file, not a mission; prism report reads it")
    if "mapfile" in _keys(document):
        raise document.error("this is an instance of the League of Robot Runners, which only prism run takes")
    fields = document.mapping(("version", "robots"), _KEYS)
    if (version := fields["version"].whole_number()) != VERSION:
        raise fields["version"].error(f"this PRISM reads version {VERSION}, not {version}")
    if ("map" in fields) == ("grid" in fields):
        raise document.error("give either 'map' (a file) or 'grid' (rows of letters), but not both")
    if not 0 < len(fields["robots"].items()) <= MAX_ROBOTS:
        raise fields["robots"].error(f"at least one robot is needed, and the limit is {MAX_ROBOTS}")
    models = [read_model(field) for field in fields["robots"].items()]
    check_cell_size(fields["robots"], models, read_cell_size(fields, models))
    floor, source, files = read_floor(fields, folder, models, build_floor, keep_out_reader(fields, folder))
    on_floor = partial(_mission_on, fields, folder, least_radius, source, files)
    if floor.as_file_says is not None:
        try:
            with no_warnings():
                on_floor(floor)
        except InputError as error:
            mission = on_floor(floor.as_file_says)
            warn(f"this mission needs space that the mapper never saw, so robots may drive in all such space: {error}")
            return mission
    return on_floor(floor)


def _mission_on(
    fields: dict[str, Field],
    folder: Path,
    least_radius: float,
    source: MapSource | None,
    files: tuple[Path, ...],
    floor: Floor,
) -> Mission:
    floor, masks = with_places_and_zones(fields, floor, folder, list(map(start_and_model, fields["robots"].items())))
    poses = _poses(fields["poses"]) if "poses" in fields else PoseSettings()
    robots = read_robots(fields["robots"], floor, poses)
    parking = _parking(fields["parking"], floor, robots) if "parking" in fields else ()
    chargers = read_chargers(fields["chargers"], floor, robots, parking) if "chargers" in fields else ()
    tasks, tables, entries = read_tasks(fields.get("tasks"), folder, floor, robots, chargers)
    read_route = task_reader(floor, robots, chargers)
    demand = read_demand(fields["demand"], floor, len(tasks), read_route) if "demand" in fields else ()
    names = [robot.name for robot in robots]
    robot_id = partial(read_robot, choice=RobotChoice(robots))
    if is_warning():
        warn_of_far_places(fields, entries, floor)
    mission = Mission(
        floor,
        robots,
        tasks,
        parking,
        _radio(fields["radio"], floor, least_radius) if "radio" in fields else RadioSettings(),
        poses,
        read_events(fields["events"], floor, names, robot_id) if "events" in fields else (),
        fields["name"].label() if "name" in fields else "",
        source,
        files + masks + tables,
        absolute_topics=_absolute_topics(fields),
        obstacles=read_obstacles(fields, floor.bare),
        chargers=chargers,
        battery=read_battery(fields, robots),
        alone_for=read_alone_for(fields["alone_for"]) if "alone_for" in fields else DEFAULT_ALONE_FOR,
        demand=demand,
    )
    return with_drawn_tasks(mission, 0)


def _absolute_topics(fields: dict[str, Field]) -> frozenset[str]:
    """The topics that the file writes with a leading slash."""
    parts = [*fields["robots"].items(), *(fields[key] for key in ("map", "poses") if key in fields)]
    topics = set()
    for key, value in (pair for part in parts if part.is_mapping for pair in part.pairs()):
        word = key.text().lower()
        if word.endswith("topic") and not value.is_empty and value.text().startswith("/"):
            topics |= {value.text(), f"{value.text()}_static"} if word == "tf_topic" else {value.text()}
    return frozenset(topics)


def _parking(listed: Field, floor: Floor, robots: tuple[Robot, ...]) -> tuple[int, ...]:
    grid = floor.grid
    regions = {grid.regions[robot.start] for robot in robots}
    cells: dict[int, None] = {}
    for field in listed.items():
        cell = read_place(field, floor)
        if cell in cells:
            raise field.error(f"{grid.label(cell)} is listed twice")
        if grid.regions[cell] not in regions:
            raise field.error(f"no robot can reach {grid.label(cell)}{floor.fit_hint}")
        cells[cell] = None
    return tuple(cells)


def _radio(field: Field, floor: Floor, least_radius: float) -> RadioSettings:
    fields = field.mapping(optional=("comm", "range"))
    settings = RadioSettings(
        fields["comm"].choice(COMMS) if "comm" in fields else RadioSettings.comm,
        fields["range"].label().lower().replace(",", ".") if "range" in fields else RadioSettings.range,
    )
    try:
        settings.radius(floor, least_radius)
    except InputError as error:
        raise field.error(error.cause) from None
    return settings


def _poses(field: Field) -> PoseSettings:
    fields = field.mapping(optional=("source", "topic", "scale", "up", "transform"))
    source = fields["source"].choice(_POSE_SOURCES) if "source" in fields else "topic"
    if "topic" in fields and not _POSE_SOURCES[source]:
        raise fields["topic"].error(
            "is only for the sources rigid_bodies and named_poses; give each robot its own pose_topic or tf_topic"
        )
    scale = fields["scale"].positive_number() if "scale" in fields else 1.0
    topic = read_topic(fields["topic"]) if "topic" in fields else _POSE_SOURCES[source]
    up = fields["up"].choice(("z", "y")) if "up" in fields else "z"
    transform = fields["transform"].pose() if "transform" in fields else PoseSettings.transform
    return PoseSettings(source, topic, scale, up, transform)
