"""Does one run of a sweep, in a worker, and measures it."""

import contextlib
import os
import time
from typing import NamedTuple

from prism_bench.sweep.trials import Trial, digest_of, forget_modules, simulator_for_settings
from prism_common.formats.plugins import describe_error
from prism_common.model.errors import InputError, no_warnings
from prism_dispatch.ending import STEP_LIMIT, Status
from prism_recording.battery_levels import flat_since
from prism_recording.run_file import Run
from prism_tools.lower_bound import lower_bound

ERROR = "error"


class Outcome(NamedTuple):
    """The columns of runs.csv after the seed. A field is None if the run has no such figure."""

    status: str  # as in a run file; "invalid" if the check found a fault; ERROR if the run raised an error
    sum_of_costs: float | None = None
    makespan: float | None = None
    frames: int | None = None
    bytes: int | None = None
    cost_over_bound: float | None = None  # of a run on the step clock that had every task from the start
    throughput: float | None = None
    mean_wait: float | None = None
    longest_wait: float | None = None
    tasks_given: int | None = None
    tasks_finished: int | None = None
    missed_deadlines: int | None = None
    flat_batteries: int | None = None
    replans: int | None = None
    fallbacks: int | None = None  # plans that PRISM made because the user's solver gave none
    planning_seconds: float | None = None
    slowest_replan_seconds: float | None = None
    wall_seconds: float | None = None
    unit: str = ""
    reason: str = ""

    @property
    def is_done(self) -> bool:
        return self.status == Status.DONE.value

    @property
    def is_complete(self) -> bool:
        """Whether it finished its work, or ran for all the steps that were asked for."""
        return self.is_done or (self.status, self.reason) == (Status.TIMEOUT.value, STEP_LIMIT)

    @property
    def is_out_of_time(self) -> bool:
        return self.status == Status.TIMEOUT.value and not self.is_complete


def measure(trial: Trial) -> Outcome:
    """One run's exception must not end the sweep."""
    _enter(trial)
    try:
        with no_warnings():
            began = time.monotonic()
            simulator = simulator_for_settings(trial.settings, trial.seed)
            run = simulator.run()
            outcome = _outcome(run, time.monotonic() - began)
            fault = next(iter(simulator.faults(run)), None)
    except InputError as error:
        return Outcome(ERROR, reason=str(error))
    except Exception as error:
        return Outcome(ERROR, reason=describe_error(error))
    finally:
        forget_modules(trial.inputs.modules)  # The next run must import the plug-ins afresh.
    return outcome if fault is None else outcome._replace(status="invalid", reason=fault)


def _enter(trial: Trial) -> None:
    """A cluster's worker starts in another folder, and may not see the same files."""
    inputs = trial.inputs
    with contextlib.suppress(OSError):
        os.chdir(inputs.folder)
    try:
        digest = digest_of(inputs.files)
    except InputError as error:
        raise InputError(f"a worker lacks a file; each needs the files at the same paths: {error}") from None
    if digest != inputs.digest:
        raise InputError("the sweep's input files have changed, or a worker has other copies; run the sweep again")


def _outcome(run: Run, wall_seconds: float) -> Outcome:
    is_bounded = run.ending.status is Status.DONE and run.paths is not None and not run.presence
    bound = lower_bound(run.mission) if is_bounded and not run.mission.last_release else 0
    has_deadlines = any(task.deadline is not None for task in run.mission.tasks)
    flat = [flat_since(levels) is not None for levels in run.batteries.values()]
    return Outcome(
        run.ending.status.value,
        sum_of_costs=round(sum(run.costs), 3),
        makespan=round(max(run.costs), 3),
        frames=None if run.radio is None else run.radio.frames,
        bytes=None if run.radio is None else run.radio.bytes,
        cost_over_bound=round(sum(run.costs) / bound, 6) if bound else None,
        throughput=round(run.throughput, 6),
        mean_wait=None if run.mean_wait is None else round(run.mean_wait, 3),
        longest_wait=round(max(run.waits), 3) if run.waits else None,
        tasks_given=len(run.tasks),
        tasks_finished=sum(record.finished is not None for record in run.tasks),
        missed_deadlines=len(run.missed_deadlines) if has_deadlines else None,
        flat_batteries=sum(flat) if flat else None,
        replans=run.effort.replans,
        fallbacks=run.fallbacks if run.settings.get("solver") else None,
        planning_seconds=round(run.effort.planning_seconds, 6),
        slowest_replan_seconds=round(run.effort.slowest_replan_seconds, 6),
        wall_seconds=round(wall_seconds, 3),
        unit="s" if run.paths is None else "steps",
        reason=run.ending.reason,
    )
