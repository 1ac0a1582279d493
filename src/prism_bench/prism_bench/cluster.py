"""Runs independent jobs on a Dask cluster. If a worker dies, Dask repeats its job on another worker."""

import contextlib
import logging
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from prism_common.model.errors import InputError
from prism_common.version import VERSION

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_CONNECT_SECONDS = 10
# Processor time and the garbage collector's settings belong to the whole process, so runs must not overlap.
_ONE_AT_A_TIME = threading.Lock()


def on_cluster(
    work: Callable[[_Item], _Result], items: Sequence[_Item], address: str, wait: float
) -> Generator[tuple[_Item, _Result] | None, None, None]:
    """Each item with its result, as they finish. It yields None whenever `wait` seconds pass without one."""
    with _connected(address) as client:
        _check_workers(client, address)
        answers: SimpleQueue[Any] = SimpleQueue()
        futures = client.map(_do, [_Job(work, item) for item in items], pure=False)
        waiting = {future.key: item for future, item in zip(futures, items, strict=True)}
        for future in futures:
            future.add_done_callback(answers.put)
        while waiting:
            try:
                future = answers.get(timeout=wait)
            except Empty:
                if client.status != "running":
                    raise _lost(address) from None
                yield None
            else:
                yield waiting.pop(future.key), _result(future, address)


class _Job:
    """This is not a tuple, because Dask would look for tasks inside a tuple."""

    def __init__(self, work: Callable[[Any], Any], item: object) -> None:
        self.work = work
        self.item = item
        self.version = VERSION


def _do(job: _Job) -> Any:
    if job.version != VERSION:
        raise InputError(f"a worker has PRISM {VERSION}, and this machine has {job.version}")
    with _ONE_AT_A_TIME:
        return job.work(job.item)


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ModuleNotFoundError:
        raise InputError("--scheduler needs Dask: install PRISM with its extra, as in pip install '.[dask]'") from None
    for name in ("distributed", "distributed.client"):  # They log a traceback for each fault of the cluster.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        get_address_host_port(address)  # Checked first, because a client with a bad address cannot be closed.
    except (ValueError, NotImplementedError):
        raise InputError(f"--scheduler: expected an address such as tcp://127.0.0.1:8786, not {address!r}") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client


def _check_workers(client: Any, address: str) -> None:
    threads = client.nthreads()
    if not threads:
        print(f"prism: the scheduler at {address} has no workers yet; waiting for one", file=sys.stderr)
    elif max(threads.values()) > 1:
        print("prism: a worker does one run at a time; start one for each core, with --nthreads 1", file=sys.stderr)
    # A lambda is sent whole, so it also runs on a worker that lacks PRISM.
    found = client.run(lambda: bool(__import__("importlib.util").util.find_spec("prism_bench")), on_error="ignore")
    if lacking := [worker for worker, has_prism in found.items() if not has_prism]:
        raise InputError(f"--scheduler: PRISM is not installed for the worker {lacking[0]}")


def _result(future: Any, address: str) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except CancelledError:
        raise _lost(address) from None
    except OSError:
        if future.client.status == "running":  # The cluster is fine, so the job itself raised the error.
            raise
        raise _lost(address) from None
    except KilledWorker:
        raise InputError("one run has crashed several workers, perhaps for lack of memory") from None


def _lost(address: str) -> InputError:
    return InputError(f"the scheduler at {address} no longer answers")
