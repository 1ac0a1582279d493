"""Does independent pieces of work on several cores."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from queue import Empty, SimpleQueue
from typing import TypeVar

from tqdm import tqdm

from prism_common.model.errors import InputError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def in_parallel(
    work: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int, stop: threading.Event, name: str
) -> Iterator[tuple[_Item, _Result]]:
    """Each item with its result, as they finish, until `stop` is set. It shows a progress bar with this name."""
    if not items:
        return
    answers: SimpleQueue[tuple[_Item, Future[_Result]]] = SimpleQueue()
    done = 0

    def put(item: _Item, future: Future[_Result]) -> None:
        answers.put((item, future))

    try:
        with (
            _workers(min(jobs, len(items))) as pool,
            tqdm(total=len(items), desc=name, unit="run", leave=False, disable=None) as bar,
        ):
            for item in items:
                pool.submit(work, item).add_done_callback(partial(put, item))
            while done < len(items) and not stop.is_set():
                with contextlib.suppress(Empty):
                    item, future = answers.get(timeout=0.2)
                    yield item, future.result()
                    done += 1
                    bar.update()
    except BrokenProcessPool:
        raise InputError(f"a worker died after {done} runs, perhaps for lack of memory; try fewer --jobs") from None


@contextlib.contextmanager
def _workers(count: int) -> Iterator[ProcessPoolExecutor]:
    """On the way out, ends each worker's process group, so that an outside solver goes with it."""
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield pool
    finally:
        workers = multiprocessing.active_children()
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            if worker.pid is not None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(worker.pid, signal.SIGKILL)
            worker.kill()


def _start_worker() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.setpgrp()  # Ctrl-C must not reach an outside solver, or its death would be recorded as a failure.
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os.killpg(os.getpid(), signal.SIGKILL)
