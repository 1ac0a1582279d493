"""Calls a user's function on another thread, so that the caller can give up on a function that never returns.

Guarantee: `processor_seconds` counts the function's time as the time of its caller.
"""

import contextlib
import ctypes
import queue
import threading
import time
from collections.abc import Callable
from typing import Any

_POLL_SECONDS = 0.1


class _Helper(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="plug-in", daemon=True)  # It must not keep the process from ending.
        self.calls: queue.SimpleQueue[Callable[[], Any] | None] = queue.SimpleQueue()
        self.outcomes: queue.SimpleQueue[tuple[Any, BaseException | None, float]] = queue.SimpleQueue()
        self.start()

    def run(self) -> None:
        for call in iter(self.calls.get, None):
            began = time.thread_time()
            try:
                answer, error = call(), None
            except BaseException as raised:
                answer, error = None, raised
            self.outcomes.put((answer, error, time.thread_time() - began))

    def abandon(self) -> None:
        """This ends a loop in Python. A function that waits, or runs native code, goes on until it returns."""
        self.calls.put(None)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self.ident or 0), ctypes.py_object(SystemExit))


class _Caller(threading.local):
    helper: _Helper | None = None
    seconds = 0.0  # the processor time that this thread's helpers have used


_caller = _Caller()


def processor_seconds() -> float:
    """The processor time of this thread, and of the plug-ins that it has called."""
    return time.thread_time() + _caller.seconds


def call_aside(call: Callable[[], Any], check: Callable[[float], None]) -> Any:
    """While the call runs, `check` is given the real seconds so far. It may raise to give up."""
    if (helper := _caller.helper) is None or not helper.is_alive():  # A thread does not survive a fork.
        helper = _caller.helper = _Helper()
    began = time.monotonic()
    outcome = None
    helper.calls.put(call)
    try:
        while outcome is None:
            with contextlib.suppress(queue.Empty):
                outcome = helper.outcomes.get(timeout=_POLL_SECONDS)
            if outcome is None:
                check(time.monotonic() - began)
    except BaseException:
        _caller.helper = None
        helper.abandon()
        raise
    answer, error, seconds = outcome
    _caller.seconds += seconds
    if error is not None:
        raise error
    return answer
