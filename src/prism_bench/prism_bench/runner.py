"""Runs an experiment's cases, and saves the results every 2 s."""

import threading
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from prism_bench.cases import Case, Result
from prism_bench.journal import read_journal, write_journal
from prism_bench.measure import measure
from prism_bench.workers import Workers, in_parallel

_SAVE_SECONDS = 2.0


def run_cases(
    cases: Sequence[Case],
    journal: Path,
    folder: Path,
    binaries: Mapping[str, Path],
    workers: Workers,
    stop: threading.Event,
) -> dict[Case, Result]:
    """Runs the cases that the journal lacks, until `stop` is set. Returns the old and the new results."""
    results = read_journal(journal)
    missing = [case for case in cases if case not in results]
    saved_at = time.monotonic()
    work = partial(measure, folder=folder, binaries=binaries)
    try:
        for case, result in in_parallel(work, missing, workers, stop, journal.stem):
            results[case] = result
            if time.monotonic() - saved_at > _SAVE_SECONDS:
                write_journal(journal, results)
                saved_at = time.monotonic()
    finally:
        if missing:
            write_journal(journal, results)
    return {case: results[case] for case in cases if case in results}
