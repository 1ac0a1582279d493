"""A robot's cell at each step, stored so that waiting takes no memory and no time."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise, repeat, starmap
from typing import overload


class SparsePath(Sequence[int]):
    """A path that stores only the moves. It ends with the last move."""

    def __init__(self, start: int) -> None:
        self.steps = [0]  # the step at which the robot came to each of `cells`
        self.cells = [start]

    def move(self, step: int, cell: int) -> None:
        self.steps.append(step)
        self.cells.append(cell)

    def __len__(self) -> int:
        return self.steps[-1] + 1

    @overload
    def __getitem__(self, index: int) -> int: ...
    @overload
    def __getitem__(self, index: slice) -> list[int]: ...
    def __getitem__(self, index: int | slice) -> int | list[int]:
        if isinstance(index, slice):
            return [self[step] for step in range(len(self))[index]]
        return self.cells[bisect_right(self.steps, range(len(self))[index]) - 1]

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(starmap(repeat, stays(self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(stays(self)) == list(stays(other))

    def __repr__(self) -> str:
        return f"SparsePath({dict(arrivals(self))})"


def arrivals(path: Sequence[int]) -> list[tuple[int, int]]:
    """The step and the cell of the start, and of each move."""
    if isinstance(path, SparsePath):
        return list(zip(path.steps, path.cells, strict=True))
    return [(step, cell) for step, cell in enumerate(path) if not step or cell != path[step - 1]]


def stays(path: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Each cell of the path in turn, with the number of steps that the robot spends on it."""
    return ((cell, until - step) for (step, cell), (until, _) in pairwise([*arrivals(path), (len(path), 0)]))
