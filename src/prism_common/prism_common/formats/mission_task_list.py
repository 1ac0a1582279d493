"""Reads the `tasks` of a mission from a list or a table. It resolves `after`, and adds the repeats."""

import contextlib
import graphlib
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from prism_common.formats.mission_tasks import ListedTask, check_repeat, read_task
from prism_common.formats.places import name_key
from prism_common.formats.robot_choice import RobotChoice
from prism_common.formats.task_table import read_task_table
from prism_common.formats.yaml_fields import Field, suggest
from prism_common.model.errors import InputError, warn
from prism_common.model.floor import Floor
from prism_common.model.limits import MAX_AFTER_IN_ALL, MAX_TASKS
from prism_common.model.mission import Charger, Robot, Task, why_impossible
from prism_common.model.repeats import with_repeats

_MOST_SHOWN = 10  # tasks of a cycle


def read_tasks(
    field: Field | None, folder: Path, floor: Floor, robots: tuple[Robot, ...], chargers: tuple[Charger, ...]
) -> tuple[tuple[Task, ...], tuple[Path, ...], list[Field]]:
    """Returns the tasks, the table that they came from if there is one, and the entries or rows as written."""
    if field is None:
        return (), (), []
    make_task = partial(_task, floor=floor, robots=robots, choice=RobotChoice(robots), chargers=chargers)
    tables = () if field.is_list or field.is_mapping else (folder / field.text(),)
    if tables:
        listed = read_task_table(tables[0], floor.places, [robot.name for robot in robots], make_task)
    else:
        listed = [make_task(item, place) for place, item in enumerate(field.items())]
    return _linked(listed, is_table=bool(tables)), tables, [own.field for own in listed]


def task_reader(floor: Floor, robots: tuple[Robot, ...], chargers: tuple[Charger, ...]) -> Callable[[Field, str], Task]:
    """Returns a reader for tasks that are in no list. The reader takes a label, which names the task in errors."""
    choice = RobotChoice(robots)
    return lambda field, label: _task(field, label, floor, robots, choice, chargers).task


def read_robot(field: Field, choice: RobotChoice) -> int:
    name = field.text()
    with _errors_at(field):
        return choice.robot_named(name)


@contextlib.contextmanager
def _errors_at(field: Field) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise field.error(error.cause) from None


def _task(
    field: Field,
    place: int | str,
    floor: Floor,
    robots: tuple[Robot, ...],
    choice: RobotChoice,
    chargers: tuple[Charger, ...],
) -> ListedTask:
    listed = read_task(field, floor)
    named = [read_robot(name, choice) for name in listed.robots]
    model = "" if listed.model is None else listed.model.text()
    with _errors_at(listed.model or field):
        task = choice.restricted(listed.task, named, model)
    if reason := why_impossible(task, floor, robots, chargers):
        hint = floor.fit_hint if "reach" in reason else ""
        label = place if isinstance(place, str) else f"task {place}"
        raise InputError(f"{label}: {reason}{hint}", field.file, field.line)
    return listed._replace(task=task)


def _linked(listed: Sequence[ListedTask], *, is_table: bool) -> tuple[Task, ...]:
    repeats = list(map(check_repeat, listed))
    count = links = 0
    for own, repeat in zip(listed, repeats, strict=True):
        count += repeat.times
        links += repeat.times * len(own.after)
        if count > MAX_TASKS:
            raise own.field.error(f"with the repeats, there are more than the limit of {MAX_TASKS} tasks")
        if links > MAX_AFTER_IN_ALL:
            raise own.field.error(f"with the repeats, the lists in after have over {MAX_AFTER_IN_ALL} entries in all")
    tasks = [own.task for own in listed]
    if links:
        ids = _Ids(tasks, count, is_table=is_table)
        tasks = [replace(own.task, after=tuple(sorted(set(map(ids.read, own.after))))) for own in listed]
    tasks = with_repeats(tasks, repeats)
    # The entry of the list from which each task comes.
    sources = [*listed, *(own for own, repeat in zip(listed, repeats, strict=True) for _ in range(1, repeat.times))]
    if cycle := _cycle(tasks):
        raise sources[cycle[0]].field.error(f"after makes a cycle: {_describe_cycle(cycle, tasks)}")
    _warn_of_early_deadline(listed)
    return tuple(tasks)


class _Ids:
    """A task is given by its id or its name. In a table whose names are numbers, a number is a name."""

    def __init__(self, tasks: Sequence[Task], count: int, *, is_table: bool) -> None:
        self._count = count
        self._named = defaultdict[str, list[int]](list)
        for number, task in enumerate(tasks):
            if task.name:
                self._named[name_key(task.name)].append(number)
        self._are_numbers_names = is_table and any(name.isdigit() for name in self._named)

    def read(self, field: Field) -> int:
        text = field.text().strip()
        if re.fullmatch(r"[-+]?[0-9]+(\.0)?", text) and not self._are_numbers_names:
            if (number := field.whole_number()) not in range(self._count):
                raise field.error(f"there is no task {number}; the ids run from 0 to {self._count - 1}")
            return number
        alike = self._named.get(name_key(text), [])
        if len(alike) > 1:
            raise field.error(f"tasks {alike[0]} and {alike[1]} are both named {text[:100]!r}")
        if not alike:
            hint = (
                suggest(text, list(self._named))
                if self._named
                else "expected a task's id, and the first task has the id 0"
            )
            raise field.error(f"no task is named {text[:100]!r}; {hint}")
        return alike[0]


def _cycle(tasks: Sequence[Task]) -> list[int]:
    """Tasks of which each waits for the next, and the last for the first. Empty if there is no cycle."""
    try:
        graphlib.TopologicalSorter({number: task.after for number, task in enumerate(tasks) if task.after}).prepare()
    except graphlib.CycleError as error:
        cycle: list[int] = error.args[1][:0:-1]
        first = cycle.index(min(cycle))
        return cycle[first:] + cycle[:first]
    return []


def _describe_cycle(cycle: Sequence[int], tasks: Sequence[Task]) -> str:
    labels = [f"task {n}" + f" ({tasks[n].name[:40]!r})" * bool(tasks[n].name) for n in cycle[:_MOST_SHOWN]]
    if len(cycle) == 1:
        return f"{labels[0]} waits for itself"
    back = "which waits for" if len(cycle) <= _MOST_SHOWN else "and so on back to"
    return f"{labels[0]} waits for {', which waits for '.join(labels[1:])}, {back} {labels[0]}"


def _warn_of_early_deadline(listed: Sequence[ListedTask]) -> None:
    for number, own in enumerate(listed):
        if own.task.deadline is not None and own.task.deadline < own.task.release:
            cause = f"the deadline of task {number} is before its release; both count from the mission's start"
            warn(cause, own.field.file, own.field.line)
            return
