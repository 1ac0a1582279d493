"""Breadth-first search of every state that a model can reach, so a counterexample is a shortest one.

A model has `initial`, `steps(state)`, which gives pairs of a label and a state, and `fault_in(state)`, which
names what is wrong with a state, if anything is.
"""

import gc
from collections import deque
from collections.abc import Collection
from typing import NamedTuple


class Result(NamedTuple):
    states: int
    is_exhausted: bool  # Every state was visited, and none has a fault.
    trace: tuple[str, ...] = ()  # the steps to a state that has
    fault: str | None = None
    visited: Collection = ()

    def __str__(self):
        return "\n".join([f"{self.states} states", *(f"{n:3}. {step}" for n, step in enumerate(self.trace, 1))])


def search(model, most_states):
    """A state takes about 250 bytes. Nearly all that is made is kept, so looking for garbage only takes time."""
    gc.disable()
    try:
        return _search(model, most_states)
    finally:
        gc.enable()


def _search(model, most_states):
    parents, queue = {model.initial: None}, deque([model.initial])
    while queue and len(parents) < most_states:
        state = queue.popleft()
        for _, following in model.steps(state):
            if following not in parents:
                parents[following] = state
                if fault := model.fault_in(following):
                    return Result(len(parents), False, _trace(model, parents, following), fault)
                queue.append(following)
    return Result(len(parents), not queue, visited=parents.keys())


def _trace(model, parents, state):
    labels = []
    while (parent := parents[state]) is not None:
        labels.append(next(label for label, following in model.steps(parent) if following == state))
        state = parent
    return tuple(label if isinstance(label, str) else "; ".join(filter(None, label)) for label in reversed(labels))


class Numbering(list):
    """Gives equal values one number, which is quicker to hash and smaller to keep."""

    def __init__(self):
        self._numbers = {}

    def number(self, value):
        if value not in self._numbers:
            self._numbers[value] = len(self)
            self.append(value)
        return self._numbers[value]


def fields_of(instance, **changes):
    """All that an object remembers, as a value."""
    return tuple((vars(instance) | changes).items())


def restored(cls, fields):
    instance = cls.__new__(cls)
    vars(instance).update(fields)
    return instance
