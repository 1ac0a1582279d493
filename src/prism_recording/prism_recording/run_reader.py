"""Reads and checks run files. Only the keys of the smallest run file are required, and the other keys have defaults."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from prism_common.formats import json_checks as checks
from prism_common.formats.files import unreadable
from prism_common.formats.json_checks import Check, SchemaError, each, get
from prism_common.model.errors import InputError
from prism_common.model.floor import Floor
from prism_common.model.grid import MAX_CELLS, Grid
from prism_common.model.mission import DEFAULT_CELL_SIZE, STEP_SECONDS, Charger, Dwell, Mission, Robot, Task
from prism_common.model.obstacles import ObstacleTrack, Shape
from prism_common.model.radio import COMMS, RadioSettings
from prism_common.model.robot_models import MODELS
from prism_common.model.task_record import TaskRecord
from prism_common.model.troubles import Code, hindrance_code
from prism_dispatch.ending import Ending, Status
from prism_planner.messages import Effort
from prism_planner.radio_use import RadioUse
from prism_recording import trace
from prism_recording.battery_levels import Level
from prism_recording.json_stream import load_spooled
from prism_recording.run_file import FORMAT, VERSION, Run, Sample
from prism_recording.run_floor import read_floor, read_zones
from prism_recording.run_settings import with_settings
from prism_recording.spool import Rows, Spool, SpooledRows
from prism_recording.tracks import last_move

_MOST_BYTES = 1 << 30
_TABLES = {
    ("robots", None, "track"),
    ("robots", None, "battery"),
    ("trace", "replans"),
    *(("trace", "robots", None, key) for key in trace.ROW_TYPES),
}


def read_run(path: Path, spool: Spool | None = None) -> Run:
    """With a spool, the tracks and the trace are kept on disk, so a file of any size can be read."""
    if spool is not None:
        return _checked_run(_spooled_document(path, spool), path)
    try:
        with path.open("rb") as file:
            data = file.read(4096)
            if b"{" in data[:64]:
                data += file.read(_MOST_BYTES)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"is larger than the limit of {_MOST_BYTES >> 20} MB", path)
    return parse_run(data, path)


def parse_run(text: str | bytes, source: Path | str) -> Run:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        if error.pos > 0:
            raise InputError(f"is damaged or cut short at column {error.colno}", source, error.lineno) from None
        document = None
    except UnicodeDecodeError as error:
        if FORMAT.encode() in error.object[:100]:
            raise InputError(f"is not UTF-8 at byte {error.start}; save it as UTF-8", source) from None
        document = None
    except (ValueError, RecursionError):
        document = None
    return _checked_run(document, source)


def _spooled_document(path: Path, spool: Spool) -> Any:
    try:
        with path.open(encoding="utf-8") as file:
            return load_spooled(file, spool, _TABLES)
    except OSError as error:
        raise unreadable(path, error) from None
    except (ValueError, RecursionError):
        raise InputError("is damaged or cut short", path) from None


def _checked_run(document: Any, source: Path | str) -> Run:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("is neither a PRISM run file nor a bag", source)
    try:
        if (version := get(document, "version", _whole)) > VERSION:
            raise InputError(f"is of version {version}, and this PRISM reads up to {VERSION}: update PRISM", source)
        return _run(document)
    except SchemaError as mismatch:
        raise InputError(f"{mismatch.place.lstrip('.')}: expected {mismatch.expected}", source) from None


def _run(document: dict[str, Any]) -> Run:
    counts_steps = get(document, "clock", checks.one_of("steps", "seconds")) == "steps"
    key, check = ("path", each(_xy, least=1)) if counts_steps else ("track", _track)
    motions = get(document, "robots", each(lambda robot: get(robot, key, check), least=1))
    floor = get(document, "map", read_floor, None) or _bare_floor(document, motions, counts_steps=counts_steps)
    cell = _cell_of(floor.grid)
    floor = replace(floor, places=get(document, "places", lambda value: _places(value, cell), {}))
    robots = get(document, "robots", each(lambda robot: _robot(robot, cell)))
    floor = get(document, "zones", partial(read_zones, floor=floor, robots=robots), floor)
    ids = {robot.name: place for place, robot in enumerate(robots)}
    count = len(get(document, "tasks", each(checks.mapping)))
    step_length = 1 if counts_steps else STEP_SECONDS
    tasks = get(document, "tasks", each(lambda task: _with_terms(_task(task, cell), task, ids, count, step_length)))
    settings = get(document, "settings", _settings, {})
    mission = Mission(
        floor,
        tuple(robots),
        tuple(tasks),
        tuple(get(document, "parking", each(cell), ())),
        get(document, "settings", lambda _: _radio(settings, floor), RadioSettings()),
        name=get(document, "name", checks.text, ""),
        chargers=tuple(map(Charger, get(document, "chargers", each(cell), ()))),
    )
    paths = get(document, "robots", each(lambda robot: get(robot, "path", each(cell)))) if counts_steps else None
    presence = get(document, "robots", each(_presence))
    levels = get(document, "robots", each(lambda robot: get(robot, "battery", _levels, ())))
    codes = get(document, "hindrance_codes", _codes, {})
    status = Status(get(document, "status", checks.one_of(*(status.value for status in Status))))
    return Run(
        with_settings(mission, document),
        Ending(status, get(document, "reason", checks.text, "")),
        get(document, "tasks", each(lambda task: _record(task, ids))),
        [len(path) - 1 for path in motions] if counts_steps else list(map(last_move, motions)),
        Effort(
            get(document, "planning_seconds", _time, 0.0),
            get(document, "slowest_replan_seconds", _time, 0.0),
            get(document, "replans", _whole, 0),
        ),
        paths,
        None if counts_steps else motions,
        settings,
        {robot: span for robot, span in enumerate(presence) if span != [0, None]},
        get(document, "trace", lambda value: _trace(value, len(robots), codes), None),
        get(document, "began", checks.number(0, 1e10), None),
        get(document, "prism_version", checks.text, ""),
        get(document, "obstacles", each(_obstacle), ()),
        get(document, "recorded_from", _time, None),
        {robot: rows for robot, rows in enumerate(levels) if rows},
        radio=get(document, "radio", lambda use: RadioUse(get(use, "frames", _count), get(use, "bytes", _count)), None),
        senders=dict(get(document, "radio_senders", each(_sender), ())),
        plans=get(document, "plans", lambda plans: {n: get(plans, n, _count) for n in checks.mapping(plans)}, {}),
    )


def _sender(value: Any) -> tuple[tuple[int, int], RadioUse]:
    if len(row := each(_count)(value)) != 4:
        raise SchemaError("a robot, a session, frames and bytes")
    return (row[0], row[1]), RadioUse(row[2], row[3])


def _bare_floor(document: dict[str, Any], motions: list[Any], *, counts_steps: bool) -> Floor:
    """For a run file with no map: a floor without walls that holds all its cells."""
    if not counts_steps:
        return get(document, "map", read_floor)
    ends = get(document, "tasks", each(lambda task: [get(task, end, _xy) for end in ("start", "goal")]))
    width, height = (1 + max(cell[axis] for cells in motions + ends for cell in cells) for axis in (0, 1))
    if width * height > MAX_CELLS:
        return get(document, "map", read_floor)
    return Floor(Grid(width, height, b"\1" * (width * height)), DEFAULT_CELL_SIZE)


def _places(value: Any, cell: Check) -> dict[str, int]:
    return {checks.text(name): get(value, name, cell) for name in checks.mapping(value)}


def _settings(value: Any) -> dict[str, Any]:
    """The settings are kept unchanged, so they must be valid JSON when they are written again."""
    try:
        json.dumps(value, allow_nan=False)
    except ValueError:
        raise SchemaError("finite numbers") from None
    return dict(checks.mapping(value))


def _radio(settings: dict[str, Any], floor: Floor) -> RadioSettings:
    radio = RadioSettings(
        get(settings, "comm", checks.one_of(*COMMS), COMMS[0]), get(settings, "range", checks.text, "min")
    )
    try:
        radio.radius(floor, 0)
    except InputError:
        raise SchemaError("a radio range") from None
    return radio


def _robot(value: Any, cell: Check) -> Robot:
    model = MODELS[get(value, "model", checks.one_of(*MODELS), "burger")]
    start = get(value, "start", cell) if "start" in value else get(value, "path", each(cell, least=1))[0]
    return Robot(get(value, "name", checks.text), start, model)


def _presence(robot: Any) -> list[int | None]:
    return [get(robot, "joined", _whole, None) if "joined" in robot else 0, get(robot, "left", _whole, None)]


def _task(value: Any, cell: Check) -> Task:
    start, goal = get(value, "start", cell), get(value, "goal", cell)
    via = tuple(get(value, "via", each(cell), ()))
    dwells = tuple(map(Dwell._make, get(value, "dwells", each(checks.row(_time, _time, checks.or_null(_real))), ())))
    if len(dwells) not in (0, len(via) + 2):
        raise SchemaError("a dwell for each stop")
    release = get(value, "release", _whole, 0)
    name = get(value, "name", checks.text, "")
    return Task(start, goal, None, release, False, name, via, dwells, get(value, "priority", _whole, 0))


def _with_terms(task: Task, value: Any, ids: dict[str, int], tasks: int, step_length: float) -> Task:
    deadline = get(value, "deadline", checks.number(0, 1e10), None)
    choice = tuple(ids[name] for name in get(value, "robots", each(_key_of(ids)), ()))
    return replace(
        task.limited_to(choice),
        deadline=deadline and deadline / step_length,
        after=tuple(get(value, "after", each(checks.number(0, tasks - 1, int)), ())),
    )


def _record(value: Any, ids: dict[str, int]) -> TaskRecord:
    started, finished = (get(value, key, _time, None) for key in ("started", "finished"))
    robot = get(value, "robot", _key_of(ids), None)
    if (finished is not None and started is None) or (started is not None and robot is None):
        raise SchemaError("a robot and a start for a task that was begun")
    visited = tuple(get(value, "visited", each(_time), ()))
    unconfirmed = get(value, "unconfirmed", each(_whole), ())
    return TaskRecord(ids.get(robot or ""), started, finished, value.get("cancelled") is True, visited, (*unconfirmed,))


def _obstacle(value: Any) -> ObstacleTrack:
    shape = Shape(get(value, "kind", checks.one_of("box", "person")) == "person", get(value, "size", _time))
    return ObstacleTrack(shape, sorted(get(value, "track", each(checks.row(_time, _real, _real)))))


def _codes(value: Any) -> dict[str, Code]:
    """A code from a later version is left out, and its text is then read as in a file with no codes."""
    names = {checks.text(text): checks.text(name).upper() for text, name in checks.mapping(value).items()}
    return {text: Code[name] for text, name in names.items() if text and name in Code.__members__}


def _trace(value: Any, robots: int, codes: dict[str, Code]) -> trace.Trace:
    robot = checks.number(0, robots - 1, int)
    task = checks.number(-1, 1e9, int)
    until = checks.or_null(_time)
    tables = {
        "leaders": checks.row(_time, robot),
        "orders": checks.row(_time, checks.one_of(*trace.LEGS), task, _whole, _whole),
        "plans": checks.row(_time, _whole, _whole, _moves),
        "hindrances": checks.row(_time, checks.text),
        "constraints": checks.row(_time, until, robot, _time, _whole, _whole, _moves),
        "packets": checks.row(_time, until, robot, task, until, _whole, _whole, _moves),
        "blocked": checks.row(_time, until, _whole, _whole),
        "routes": checks.row(_time, each(checks.row(_real, _real), least=2)),
        "unheard": checks.row(_time, checks.text),
    }

    def history(entry: Any) -> trace.History:
        rows = {key: get(entry, key, _table(row, trace.ROW_TYPES[key]._make), []) for key, row in tables.items()}
        own = {text: code for _, text in rows["hindrances"] if (code := codes.get(text) or hindrance_code(text))}
        return trace.History(**rows, codes=own)

    histories = get(value, "robots", each(history))
    if len(histories) != robots:
        raise SchemaError("a history for each robot")
    replans = _table(checks.row(_time, robot, _whole, checks.text, _time), trace.Replan._make)
    return trace.Trace(histories, get(value, "replans", replans, []))


def _track(value: Any) -> Rows[Sample]:
    return _samples(value, checks.row(_time, _real, _real, _real))


def _levels(value: Any) -> Rows[Level]:
    return _samples(value, checks.row(_time, _level))


def _samples(value: Any, row: Check) -> Rows[Any]:
    rows = _table(row, tuple)(value)
    if any(before[0] > after[0] for before, after in pairwise(rows)):
        raise SchemaError("samples in order of time")
    return rows


def _key_of(ids: dict[str, int]) -> Check:
    return checks.that(lambda value: isinstance(value, str) and value in ids, "a robot's name")


def _cell_of(grid: Grid) -> Callable[[Any], int]:
    def checked(value: Any) -> int:
        if not grid.contains(*(xy := _xy(value))):
            raise SchemaError("a cell of the map")
        return grid.cell(*xy)

    return checked


_moves = checks.that(lambda value: isinstance(value, str) and trace.are_moves(value), "the letters N, E, S, W and .")
_count = checks.number(0, 1e18, int)
_whole, _time, _real = checks.number(0, 1e9, int), checks.number(0, 1e9), checks.number(-1e9, 1e9)
_level = checks.number(0, 1)
_xy = checks.row(_whole, _whole)


def _table(check: Check, make_row: Callable[[Any], Any]) -> Callable[[Any], Rows[Any]]:
    """Like `each`, for a list of rows that may be in a spool. Spooled rows stay in the spool."""

    def checked(rows: Any) -> Rows[Any]:
        if not isinstance(rows, SpooledRows):
            return list(map(make_row, each(check)(rows)))
        for values in rows:
            check(values)
        return rows.made_by(make_row)

    return checked
