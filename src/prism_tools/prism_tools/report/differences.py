"""The rows of a comparison: what differs between runs, and their figures as ratios."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from prism_common.model.mission import Mission, Task
from prism_dispatch.ending import Status
from prism_recording.run_file import Run
from prism_recording.run_floor import floor_entries
from prism_recording.run_summary import first_few
from prism_tools.report.facts import Fact, counted, figures_of, options_of, set_up_of
from prism_tools.report.series import Series

_COSTS = "sum of costs", "makespan"  # A run that gives up early has low costs, so these need two complete runs.
_TASK_KEYS = {"dwells": "dwell or confirmation", "via": "stops on the way", "robot": "robots", "begun": ""}


class Row(NamedTuple):
    name: str
    meaning: str  # if it is the same for all runs
    cells: list[Fact]
    differs: bool


def set_up_rows(runs: Sequence[Run], dates: Sequence[str]) -> list[Row]:
    """The set-up, and those options that differ."""
    options = list(map(options_of, runs))
    names = {key: fact.name for own in options for key, fact in own.items()}
    rows = [_row([own.get(key, Fact(name, "does not apply")) for own in options]) for key, name in names.items()]
    set_ups = [_row(facts) for facts in zip(*map(set_up_of, runs, dates), strict=True)]
    return [row._replace(differs=row.differs and row.name != "date") for row in set_ups] + [
        r for r in rows if r.differs
    ]


def figure_rows(runs: Sequence[Series]) -> list[Row]:
    """Each run after the first has an `amount` that is its ratio to the first, if the two can be compared."""
    rows = []
    for facts in zip(*map(figures_of, runs), strict=True):
        base = facts[0].amount
        cells = [facts[0]._replace(amount=None)]
        for series, fact in zip(runs[1:], facts[1:], strict=True):
            is_comparable = series.unit == runs[0].unit and (fact.name not in _COSTS or _are_done(series, runs[0]))
            ratio = fact.amount / base if base and fact.amount is not None and is_comparable else None
            cells.append(fact._replace(amount=ratio))
        if any(fact.value for fact in facts):
            rows.append(_row(cells)._replace(differs=False))
    return rows


def _are_done(*runs: Series) -> bool:
    return all(series.run.ending.status is Status.DONE for series in runs)


def mission_rows(runs: Sequence[Run]) -> Iterator[Row]:
    """A row for each part of the missions that differs. A cell's `meaning` says how it differs from the first run's."""
    for name, (content, summary, change) in _PARTS.items():
        first, *others = contents = [content(run) for run in runs]
        if any(other != first for other in others):
            cells = [
                Fact(name, summary(run.mission, own), "" if own == first else change(first, own))
                for run, own in zip(runs, contents, strict=True)
            ]
            yield Row(name, "", cells, differs=True)


def _row(facts: Sequence[Fact]) -> Row:
    meanings = {fact.meaning for fact in facts if fact.value}
    shared = meanings.pop() if len(meanings) == 1 else ""
    cells = [fact._replace(meaning="") if shared or not fact.value else fact for fact in facts]
    return Row(facts[0].name, shared, cells, differs=len({fact.value for fact in facts}) > 1)


def _cells(run: Run, cells: Sequence[int]) -> list[list[int]]:
    """A cell's number depends on the width of its floor, so its column and row are compared."""
    return [list(run.mission.grid.xy(cell)) for cell in cells]


def _task(run: Run, task: Task) -> dict[str, Any]:
    own = {field.name: getattr(task, field.name) for field in fields(task) if _TASK_KEYS.get(field.name) != ""}
    return own | {"start": _cells(run, [task.start]), "goal": _cells(run, [task.goal]), "via": _cells(run, task.via)}


def _robots(run: Run) -> list[dict[str, Any]]:
    charges = {robot: round(rows[0][1], 2) for robot, rows in run.batteries.items()}
    return [
        {"name": own.name, "model": own.model.name, "start": _cells(run, [own.start]), "charge": charges.get(robot)}
        for robot, own in enumerate(run.mission.robots)
    ]


def _changed_entries(first: Sequence[dict[str, Any]], other: Sequence[dict[str, Any]]) -> str:
    keys = [[_TASK_KEYS.get(key, key) for key in a if a[key] != b[key]] for a, b in zip(first, other, strict=False)]
    changed = [number for number, own in enumerate(keys) if own]
    names = first_few(list(dict.fromkeys(key for own in keys for key in own)))
    more = len(other) - len(first)
    parts = (
        f"{abs(more):,} {'more' if more > 0 else 'fewer'}" * bool(more),
        f"number {first_few(changed)}: other {names}",
    )
    return "; ".join(filter(None, parts if changed else parts[:1]))


def _changed_items(first: Sequence[Any], other: Sequence[Any]) -> str:
    added, removed = ([item for item in a if item not in b] for a, b in ((other, first), (first, other)))
    parts = (f"{word} {first_few(items)}" for word, items in (("with", added), ("without", removed)) if items)
    return "; ".join(parts) or "in another order"


def _changed_map(first: dict[str, Any], other: dict[str, Any]) -> str:
    if list(map(len, first["rows"])) != list(map(len, other["rows"])):
        return "another size"
    changed = sum(a != b for a, b in zip("".join(first["rows"]), "".join(other["rows"]), strict=True))
    return f"another kind of floor on {counted(changed, 'cell')}" if changed else "another scale, origin or floor plan"


def _events(run: Run) -> list[str]:
    names = run.mission.names
    return [
        " ".join(filter(None, (event.action, "" if event.robot is None else names[event.robot], event.node)))
        + f" at step {event.step:g}"
        + f" for {event.down:g}" * bool(event.down)
        for event in run.mission.events
    ]


def _batteries(mission: Mission, _: object) -> str:
    own = mission.battery
    times = f", drives for {round(own.runtime / 60, 2):g} min, charges in {round(own.charge_time / 60, 2):g} min"
    return f"low at {own.low:.0%}, charged at {own.charged:.0%}" + times * own.is_simulated


def _models(mission: Mission, _: object) -> str:
    return ", ".join(f"{count} {model}" for model, count in Counter(own.model.name for own in mission.robots).items())


def _alone_for(mission: Mission, seconds: float) -> str:
    return "never" if not mission.is_alone else f"for {seconds:g} s" if seconds < float("inf") else "for ever"


def _count(_: Mission, items: Sequence[object]) -> str:
    return f"{len(items):,}"


def _as_shown(*_: object) -> str:
    return ""


# For each part: what is compared, the words for it, and the words for how it differs from the first run's.
_PARTS: dict[str, tuple[Callable[[Run], Any], Callable[[Mission, Any], str], Callable[[Any, Any], str]]] = {
    "map": (
        lambda run: floor_entries(run.mission.floor)["map"],
        lambda mission, _: counted(sum(mission.floor.bare.grid.free), "free cell"),
        _changed_map,
    ),
    "zones": (lambda run: floor_entries(run.mission.floor).get("zones", []), _count, lambda *_: "other areas or rules"),
    "robots": (_robots, _models, _changed_entries),
    "tasks": (lambda run: [_task(run, task) for task in run.mission.tasks], _count, _changed_entries),
    "chargers": (lambda run: _cells(run, [cell for cell, _ in run.mission.chargers]), _count, _changed_items),
    "parking": (lambda run: _cells(run, run.mission.parking), _count, _changed_items),
    "batteries": (lambda run: run.mission.battery, _batteries, _as_shown),
    "driving without the station": (lambda run: run.mission.alone_for, _alone_for, _as_shown),
    "scripted events": (_events, _count, _changed_items),
    "obstacles": (
        lambda run: [f"one on {[round(at) for at in own.samples[0][1:]]}" for own in run.obstacles if own.samples],
        _count,
        _changed_items,
    ),
}
