"""Shows a run's progress, and stops reading the input at the time limit.

A timer drives both, because one step can take long.
"""

import contextlib
import signal
import sys
import time
from collections.abc import Iterator

from tqdm import tqdm

from prism_sim.simulation import Simulation

_TICK_SECONDS = 0.25
_LINE_SECONDS = 10.0  # between lines, where there is no terminal for a bar
_READING_GRACE_SECONDS = 1.5  # Reading may overrun by this much, since a run that was read can write a run file.


class ReadingTimeoutError(BaseException):
    """This is not an Exception, so that no file reader catches it and reports a damaged file."""


class RunProgress:
    def __init__(self, time_limit: float) -> None:
        self.began = time.monotonic()
        self.simulation: Simulation | None = None  # None while the input is being read
        self._reading_ends = self.began + time_limit + _READING_GRACE_SECONDS
        self._next_line = self.began + _LINE_SECONDS
        self._is_ticking = False

    @contextlib.contextmanager
    def shown(self) -> Iterator[None]:
        with tqdm(bar_format="{desc} [{elapsed}]", leave=False, disable=None, delay=1, miniters=0) as self._bar:
            handler = signal.signal(signal.SIGALRM, lambda *_: self.tick(time.monotonic()))
            timer = signal.setitimer(signal.ITIMER_REAL, _TICK_SECONDS, _TICK_SECONDS)
            try:
                yield
            finally:
                signal.setitimer(signal.ITIMER_REAL, *timer)
                signal.signal(signal.SIGALRM, handler)

    def tick(self, now: float) -> None:
        if self.simulation is None and now > self._reading_ends:
            self._reading_ends = float("inf")
            raise ReadingTimeoutError
        if self._is_ticking:  # The last tick's output is blocked.
            return
        self._is_ticking = True
        # The output may be closed, or in use by the code that the timer interrupted. Neither should end the run.
        with contextlib.suppress(OSError, RuntimeError):
            if not self._bar.disable:
                self._bar.set_description_str(self._state(), refresh=False)
                self._bar.update(0)
            elif now >= self._next_line:
                self._next_line = now + _LINE_SECONDS
                print(f"prism: after {now - self.began:.0f} s, {self._state()}", file=sys.stderr)
        self._is_ticking = False

    def _state(self) -> str:
        if (simulation := self.simulation) is None:
            return "reading"
        board = simulation.board
        unit = "step" if simulation.options.clock == "steps" else "second"
        return f"{unit} {simulation.time:.0f}, {board.finished} of {len(board.tasks)} tasks finished"
