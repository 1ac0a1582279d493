"""Repeated tasks. Each repeat is a task of its own, with a later release."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from prism_common.model.limits import MAX_AFTER, MAX_AFTER_IN_ALL, MAX_STEP, MAX_TASKS
from prism_common.model.mission import Task


class Repeat(NamedTuple):
    every: float = 0.0  # steps
    times: int = 1  # in all, with the first


ONCE = Repeat()


def why_invalid(task: Task, repeat: Repeat) -> str | None:
    if not 1 <= repeat.times <= MAX_TASKS:
        return f"times must be from 1 to {MAX_TASKS}"
    if repeat.times > 1 and not repeat.every > 0:
        return "'times' needs 'every', a time above 0 such as 10min"
    if not max(task.release, task.deadline or 0) + (repeat.times - 1) * repeat.every <= MAX_STEP:
        return f"its last release or deadline is later than the limit of {MAX_STEP} steps"
    return None


def repeats_of(task: Task, repeat: Repeat) -> Iterator[Task]:
    """The repeats after the first task. The release and the deadline of each are one period later than the last."""
    for count in range(1, repeat.times):
        shift = round(count * repeat.every, 6)
        deadline = None if task.deadline is None else task.deadline + shift
        yield replace(task, release=task.release + math.ceil(shift), deadline=deadline)


def added_at(step: float, task: Task, repeat: Repeat, known: int) -> list[Task]:
    """A task that joins a running mission of `known` tasks, with its repeats. Its deadline counts from this step.

    Raises ValueError, with the cause, if the task is refused. A task can wait only for older tasks, so no cycle can
    form.
    """
    task = replace(task, release=int(step), deadline=None if task.deadline is None else step + task.deadline)
    if unknown := [other for other in task.after if other >= known]:
        raise ValueError(f"after: there is no task {unknown[0]}")
    if len(task.after) > MAX_AFTER or repeat.times * len(task.after) > MAX_AFTER_IN_ALL:
        raise ValueError(f"after: the limit is {MAX_AFTER} tasks, and {MAX_AFTER_IN_ALL} in all with the repeats")
    if reason := why_invalid(task, repeat):
        raise ValueError(reason)
    if repeat.times > 1 and known + repeat.times > MAX_TASKS:
        raise ValueError(f"with the repeats, there would be more than the limit of {MAX_TASKS} tasks")
    return [task, *repeats_of(task, repeat)]


def with_repeats(tasks: Sequence[Task], repeats: Sequence[Repeat]) -> list[Task]:
    """The tasks keep their ids. The repeats of the first task follow them, then those of the second, and so on."""
    first_ids = list(accumulate((repeat.times - 1 for repeat in repeats), initial=len(tasks)))

    def in_same_round(other: int, shift: float) -> int:
        """The id of the other task's last repeat that is shifted by at most `shift`."""
        if other >= len(tasks) or repeats[other].times == 1:
            return other
        count = min(repeats[other].times - 1, math.floor(round(shift / repeats[other].every, 6)))
        return first_ids[other] + count - 1 if count else other

    expanded = list(tasks)
    for task, repeat in zip(tasks, repeats, strict=True):
        for count, later in enumerate(repeats_of(task, repeat), 1):
            after = tuple(sorted({in_same_round(other, count * repeat.every) for other in task.after}))
            expanded.append(replace(later, after=after))
    return expanded
