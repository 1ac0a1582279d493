"""Keeps a peer's slow work, which is saving and allocating, off the thread that the peer shares with the controller.

Idea: each tick runs on a second thread. The first thread waits a moment for the tick, which is nearly always enough. If
the tick takes longer, the peer's inputs are held back until it is over. So only one thread uses the peer at a time.
Guarantee: inputs reach the peer in their order.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Generic, TypeVar

_Result = TypeVar("_Result")
_MOST_HELD = 2000  # The oldest are dropped. Each input is repeated, or may be lost.


class Worker(Generic[_Result]):
    def __init__(self, patience: float, on_result: Callable[[_Result], None]) -> None:
        """It waits `patience` real seconds for a tick. `on_result` is called on the caller's thread."""
        self._patience = patience
        self._on_result = on_result
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._tick: Future[_Result] | None = None
        self._held: deque[Callable[[], None]] = deque(maxlen=_MOST_HELD)

    def take(self, give_input: Callable[[], None]) -> None:
        self._held.append(give_input)
        self._catch_up()

    def tick(self, work: Callable[[], _Result]) -> None:
        """The tick is skipped if the last tick is still running."""
        self._catch_up()
        if self._tick is None:
            self._tick = self._thread.submit(work)
            wait([self._tick], self._patience)
            self._catch_up()

    def close(self) -> None:
        self._thread.shutdown()

    def _catch_up(self) -> None:
        if self._tick is not None and self._tick.done():
            tick, self._tick = self._tick, None
            self._on_result(tick.result())
        while self._tick is None and self._held:
            self._held.popleft()()
