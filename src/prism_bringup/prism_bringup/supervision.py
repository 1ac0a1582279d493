"""The programs of a run, and the rules for when one of them ends. `prism up` and the launch files both follow them.

| what ends | what follows |
|---|---|
| The recorder, at the mission's end or at `start_limit` | The run ends, with the mission's status |
| Any of PRISM's processes with status 2, for bad input | The run ends with 2, as another try would not help |
| The simulator or Gazebo, which hold the robots' places | The run fails |
| Any other | It is started again, up to 5 times in a minute. Then the run fails |
| The recorder or the bag on hardware, more often than that | It is started again after a pause |
"""

import os
import sys
from collections import defaultdict
from typing import NamedTuple

from prism_bringup.prepare import Fleet, make_way
from prism_bringup.program import Program
from prism_common.model.errors import InputError
from prism_common.ros.exit_status import BAD_INPUT, FAILED
from prism_dispatch.ending import Status
from prism_recording.out_folder import RUN_FILE, status_in

RESTARTED = ["--ros-args", "--param", "restarted:=true"]  # for the end of a command that is run again
POLL_SECONDS = 0.1
_MOST_RESTARTS = 5  # of one process, within
_RESTART_SECONDS = 60.0
_PAUSE_SECONDS = 10.0


def other_programs(fleet: Fleet) -> list[Program]:
    """Those that a backend needs beside PRISM's nodes."""
    if fleet.setup.backend != "gazebo":
        return []
    from prism_bringup.gazebo import gazebo_programs  # It needs prism_sim, and hardware must not.

    return gazebo_programs(fleet)


def grace_seconds(program: Program) -> float:
    """Between SIGTERM and SIGKILL. The recorder moves nothing, and checks the whole run as it ends."""
    return 120.0 if program.has("recorder") else 10.0


class Verdict(NamedTuple):
    restart_after: float | None  # seconds; None if the run ends
    message: str = ""


class Supervision:
    def __init__(self, fleet: Fleet, others: list[Program]) -> None:
        """Make it only when nothing can refuse the start any more, as it moves the last run's records aside."""
        make_way(fleet)
        self._setup = fleet.setup
        self._mission = fleet.mission
        self._lock = fleet.lock
        container = [sys.executable, "-m", "prism_bringup.container"]
        parameters = ["--ros-args", "--params-file", str(fleet.parameter_file)]
        self.programs = [
            Program(spec.label, [*container, *spec.arguments, *parameters], spec.ends_the_run, tuple(spec.arguments))
            for spec in fleet.processes
        ] + others
        # Each process ends itself when this one is gone, however that came about.
        self.environment = {"OPENBLAS_NUM_THREADS": "1", **fleet.environment, "PRISM_PARENT": str(os.getpid())}
        self.environment |= fleet.lock.environment
        self._deaths: dict[int, list[float]] = defaultdict(list)  # by place in `programs`
        self._failure = 0

    def check(self) -> str | None:
        """Call it every POLL_SECONDS. Returns why the run must end, if it must."""
        try:
            self._lock.check()
        except InputError as error:
            self._failure = BAD_INPUT
            return str(error)
        return None

    def on_exit(self, place: int, status: int, now: float) -> Verdict:
        """A program has ended without being told to. `status` is negative for a signal."""
        program = self.programs[place]
        if program.has("recorder") and self._has_mission_ended():
            return Verdict(None)
        if program.nodes and (status == BAD_INPUT or (status == FAILED and program.has("recorder"))):
            self._failure = status
            return Verdict(None)  # It has said why.
        deaths = self._deaths[place] = [when for when in self._deaths[place] if when > now - _RESTART_SECONDS] + [now]
        what = f"the process of {program.label} ended with status {status}"
        if not program.ends_the_run and len(deaths) <= _MOST_RESTARTS:
            return Verdict(0.0, f"{what}; starting it again")
        if self._setup.backend == "hardware" and (program.has("recorder") or program.has("bag")):
            return Verdict(_PAUSE_SECONDS, f"{what}; starting it again in {_PAUSE_SECONDS:g} s")
        self._failure = FAILED
        return Verdict(None, f"{what}; ending the run")

    def finish(self) -> int:
        """Once every program has ended. Completes the run file if need be, and returns the run's exit status."""
        uses_bag = self._has_died("recorder") or self._status() is None
        if self._setup.station and (uses_bag or self._setup.resume):
            from prism_recording.recovery import recover_run_file  # A robot's computer does not need to load it.

            is_bag_whole = not self._has_died("bag")
            recover_run_file(self._setup.out, is_bag_whole=is_bag_whole, uses_bag=uses_bag, mission=self._mission)
        return self._failure or (0 if self._setup.station and self._status() is Status.DONE else FAILED)

    def _has_died(self, kind: str) -> bool:
        return any(self.programs[place].has(kind) for place in self._deaths)

    def _status(self) -> Status | None:
        return status_in(self._setup.out / RUN_FILE)

    def _has_mission_ended(self) -> bool:
        """The run file tells, as the status of a recorder that was killed does not."""
        status = self._status()
        return status not in (None, Status.INTERRUPTED) and not (status is Status.DONE and self._setup.keep_running)
