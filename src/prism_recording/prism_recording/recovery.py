"""Makes the run file from the bag, for a run whose recorder died and so missed a part of it."""

import sys
from dataclasses import replace
from pathlib import Path

from prism_common.model.errors import InputError, warn
from prism_dispatch.ending import Status
from prism_recording.check_report import check_report
from prism_recording.out_folder import BAG, RUN_FILE
from prism_recording.run_file import Run
from prism_recording.run_reader import read_run

_SAME_END_SECONDS = 2.0


def write_and_show(run: Run, file: Path) -> None:
    try:
        run.write(file)
    except InputError:  # as on a full disk
        print(run.summary(), flush=True)
        raise
    print(f"{run.summary()}\nrun file: {file}", flush=True)
    if findings := check_report(run):
        print(findings, file=sys.stderr, flush=True)


def recover_run_file(out: Path, *, is_bag_whole: bool) -> None:
    """Call it once the bag is closed. Where the bag cannot help, what the last recorder wrote stays."""
    file = out / RUN_FILE
    try:
        run = _recorded_run(out / BAG)
    except (InputError, ImportError) as error:
        if file.exists():
            warn(f"it lacks what came before the recorder was started again, and the bag cannot help: {error}", file)
        return
    if file.exists() and _end(written := read_run(file)) > _end(run) - _SAME_END_SECONDS:
        # The last recorder saw the end, which a bag may have missed.
        has_ending = run.ending.status is not Status.INTERRUPTED
        is_bag_whole = is_bag_whole and (has_ending or _end(run) > _end(written) - _SAME_END_SECONDS)
        longer = max(run, written, key=_samples)
        run = replace(longer, mission=written.mission, ending=written.ending, tasks=written.tasks)
    if not is_bag_whole:
        warn("its tracks lack a part of the run, as neither the recorder nor the bag lasted through it", file)
    write_and_show(run, file)


def _recorded_run(folder: Path) -> Run:
    from prism_recording.bags.reader import read_bag  # Its libraries may be missing.
    from prism_recording.bags.storage import Bag

    return read_bag(Bag(folder))


def _samples(run: Run) -> int:
    return sum(map(len, run.tracks or ()))


def _end(run: Run) -> float:
    return max((track[-1][0] for track in run.tracks or () if track), default=0.0)
