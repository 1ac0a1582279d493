"""Completes the run file when the last recorder missed a part of the run.

That happens when the run was resumed, or when a recorder died.
"""

import sys
from dataclasses import replace
from pathlib import Path

from prism_common.model.errors import InputError, warn
from prism_common.model.mission import Mission
from prism_dispatch.ending import Status
from prism_recording.bags.reader import read_record
from prism_recording.check_report import check_report
from prism_recording.out_folder import BAG, RUN_FILE
from prism_recording.run_file import Run
from prism_recording.run_parts import with_earlier_parts
from prism_recording.run_reader import read_run
from prism_recording.run_summary import summary_text
from prism_recording.spool import Spool

_SAME_END_SECONDS = 2.0


def write_and_show(run: Run, file: Path) -> None:
    try:
        run.write(file)
    except InputError:  # The disk may be full. The summary must still be printed.
        print(summary_text(run), flush=True)
        raise
    print(f"{summary_text(run)}\nrun file: {file}", flush=True)
    if findings := check_report(run):
        print(findings, file=sys.stderr, flush=True)


def recover_run_file(out: Path, *, is_bag_whole: bool, uses_bag: bool = True, mission: Mission | None = None) -> None:
    """Call this after the bag is closed. Give `mission` so that the check has the map, which no record holds."""
    file = out / RUN_FILE
    spool = Spool(out)
    run = read_run(file, spool) if file.exists() else None
    if uses_bag:
        run = _with_bag(run, out, spool, is_bag_whole=is_bag_whole)
    if run is None:
        return
    if mission is not None and (mission.names, mission.grid) == (run.mission.names, run.mission.grid):
        run = replace(run, mission=replace(mission, tasks=run.mission.tasks))
    write_and_show(with_earlier_parts(run, out, read_record, spool), file)


def _with_bag(written: Run | None, out: Path, spool: Spool, *, is_bag_whole: bool) -> Run | None:
    """Complete the last recorder's run from the bag. If the bag cannot be read, return that run unchanged."""
    file = out / RUN_FILE
    try:
        run = read_record(out / BAG, spool)
    except InputError as error:
        if written is not None:
            warn(f"it lacks the time before the recorder restarted, and the bag cannot be read: {error}", file)
        return written
    if written is not None and _end(written) > _end(run) - _SAME_END_SECONDS:
        # The last recorder saw the end, which a bag may have missed.
        has_ending = run.ending.status is not Status.INTERRUPTED
        is_bag_whole = is_bag_whole and (has_ending or _end(run) > _end(written) - _SAME_END_SECONDS)
        longer = max(run, written, key=_samples)
        run = replace(longer, mission=written.mission, ending=written.ending, tasks=written.tasks)
    if not is_bag_whole:
        warn("its tracks lack a part of the run, as neither the recorder nor the bag lasted through it", file)
    return run


def _samples(run: Run) -> int:
    return sum(map(len, run.tracks or ()))


def _end(run: Run) -> float:
    return max((track[-1][0] for track in run.tracks or () if track), default=0.0)
