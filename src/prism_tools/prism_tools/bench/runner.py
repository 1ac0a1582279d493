"""Runs an experiment's cases on several cores, saving as it goes."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from types import FrameType

from prism_tools.bench.cases import Case, Result
from prism_tools.bench.journal import read_journal, write_journal
from prism_tools.bench.measure import measure

_SAVE_SECONDS = 2.0


def run_cases(
    cases: Sequence[Case],
    journal: Path,
    folder: Path,
    binaries: Mapping[str, Path],
    jobs: int,
    on_progress: Callable[[int], bool],
) -> dict[Case, Result]:
    """Results for the cases, running those that the journal lacks. `on_progress` gets the count, and may say stop."""
    results = read_journal(journal)
    missing = [case for case in cases if case not in results]
    done, saved_at = len(cases) - len(missing), time.monotonic()
    if missing:
        try:
            with multiprocessing.get_context("spawn").Pool(min(jobs, len(missing)), _start_worker) as pool:
                answers = pool.imap_unordered(partial(_measured, folder, binaries), missing)
                while done < len(cases) and not on_progress(done):
                    try:
                        case, results[case] = answers.next(timeout=0.2)
                    except multiprocessing.TimeoutError:
                        continue
                    done += 1
                    if time.monotonic() - saved_at > _SAVE_SECONDS:
                        write_journal(journal, results)
                        saved_at = time.monotonic()
        finally:
            write_journal(journal, results)
    return {case: results[case] for case in cases if case in results}


def _start_worker() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.setpgrp()  # Ctrl-C must not reach an outside solver, or its death would be recorded as a failure.
    signal.signal(signal.SIGTERM, _leave)


def _leave(number: int, _: FrameType | None) -> None:
    """End the worker's own process group, so that an outside solver goes with it."""
    signal.signal(number, signal.SIG_DFL)
    os.killpg(os.getpid(), number)


def _measured(folder: Path, binaries: Mapping[str, Path], case: Case) -> tuple[Case, Result]:
    return case, measure(case, folder, binaries)
