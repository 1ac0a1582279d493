"""Runs independent jobs on several cores or on a cluster, and shows the progress."""

import argparse
import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from queue import Empty, SimpleQueue
from typing import TypeVar

from tqdm import tqdm

from prism_bench.cluster import on_cluster
from prism_bringup import arguments
from prism_common.model.errors import InputError
from prism_tools.terminal import typed

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
Workers = int | str  # a number of processes on this machine, or the address of a Dask scheduler
_WAIT_SECONDS = 0.2
_LINE_SECONDS = 10.0  # between lines, where there is no terminal for a bar


def add_jobs(parser: argparse._ActionsContainer) -> None:
    text = "Do at most N runs at a time. Default: one for each core."
    parser.add_argument("--jobs", type=typed(arguments.count), metavar="N", help=text)


def workers_of(given: argparse.Namespace) -> Workers:
    if given.scheduler is not None and not given.scheduler.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    return given.scheduler or given.jobs or len(os.sched_getaffinity(0))


def in_parallel(
    work: Callable[[_Item], _Result], items: Sequence[_Item], workers: Workers, stop: threading.Event, name: str
) -> Iterator[tuple[_Item, _Result]]:
    """Yields each item with its result as it finishes, until `stop` is set. `name` labels the progress."""
    if not items:
        return
    is_cluster = isinstance(workers, str)
    answers = (
        on_cluster(work, items, str(workers), _WAIT_SECONDS) if is_cluster else _on_cores(work, items, int(workers))
    )
    began = last_line = time.monotonic()
    done = 0
    bar = tqdm(total=len(items), desc=name, unit="run", leave=False, disable=None, miniters=0, smoothing=0)
    with bar, contextlib.closing(answers):
        for answer in answers:
            if answer is not None:
                yield answer
                done += 1
            bar.update(answer is not None)
            if stop.is_set():
                return
            if bar.disable and time.monotonic() - last_line >= _LINE_SECONDS:
                last_line = time.monotonic()
                print(f"{name}: {done} of {len(items)} runs after {last_line - began:.0f} s", file=sys.stderr)


def _on_cores(
    work: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int
) -> Generator[tuple[_Item, _Result] | None, None, None]:
    answers: SimpleQueue[tuple[_Item, Future[_Result]]] = SimpleQueue()
    done = 0

    def put(item: _Item, future: Future[_Result]) -> None:
        answers.put((item, future))

    try:
        with _workers(min(jobs, len(items))) as pool:
            for item in items:
                pool.submit(work, item).add_done_callback(partial(put, item))
            while done < len(items):
                try:
                    item, future = answers.get(timeout=_WAIT_SECONDS)
                except Empty:
                    yield None
                else:
                    yield item, future.result()
                    done += 1
    except BrokenProcessPool:
        raise InputError(f"a worker died after {done} runs, perhaps for lack of memory; try fewer --jobs") from None


@contextlib.contextmanager
def _workers(count: int) -> Iterator[ProcessPoolExecutor]:
    """On exit, kills each worker's process group, so that an outside solver ends too."""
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
