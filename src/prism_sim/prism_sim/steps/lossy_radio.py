"""A radio that loses and delays. Each link of each broadcast is independent, so frames are also reordered."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

_Frame = TypeVar("_Frame")


class LossyRadio(Generic[_Frame]):
    def __init__(self, loss: Callable[[int, int], float], longest_delay: int, seed: int) -> None:
        """`loss` takes the sender and the receiver. Times count ticks. A frame with no delay arrives one tick later."""
        self._loss = loss
        self._longest_delay = longest_delay
        self._rng = random.Random(seed)
        self._in_flight: defaultdict[int, list[tuple[int, _Frame]]] = defaultdict(list)

    def send(self, sender: int, frame: _Frame, receivers: Iterable[int], tick: int) -> None:
        for receiver in receivers:
            if self._rng.random() >= self._loss(sender, receiver):
                delay = int(self._rng.random() * (self._longest_delay + 1))
                self._in_flight[tick + 1 + delay].append((receiver, frame))

    def arrivals(self, tick: int) -> list[tuple[int, _Frame]]:
        return self._in_flight.pop(tick, [])
