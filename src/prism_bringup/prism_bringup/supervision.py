"""The programs of a run, and the rules for when a program ends. `prism up` and the launch files both follow them.

| event | result |
|---|---|
| The recorder ends, at the mission's end or at `start_limit` | The run ends, with the mission's status |
| A PRISM process ends with status 2, for bad input | The run ends with 2, because a restart would not help |
| A PRISM process ends for a full disk, or the disk is nearly full | The run ends with 2 |
| The simulator or Gazebo ends | The run fails, because the robots' positions are lost |
| Any other process ends | It is restarted, up to 5 times in a minute. After that the run fails |
| On hardware, the recorder or the bag ends more often than that | It is restarted after 10 s |
"""

import os
import sys
from collections import defaultdict
from typing import NamedTuple

from prism_bringup.prepare import Fleet, set_last_run_aside
from prism_bringup.program import Program
from prism_common.formats.files import DiskFullError, check_room
from prism_common.formats.reserve import Reserve
from prism_common.model.errors import InputError
from prism_common.ros.exit_status import BAD_INPUT, DISK_FULL, FAILED
from prism_dispatch.ending import Status
from prism_recording.out_folder import RUN_FILE, status_in

RESTARTED = ["--ros-args", "--param", "restarted:=true"]  # for the end of a command that is run again
POLL_SECONDS = 0.1
_MOST_RESTARTS = 5  # of one process, within _RESTART_SECONDS
_RESTART_SECONDS = 60.0
_PAUSE_SECONDS = 10.0
_LEAST_FREE_BYTES = 1 << 20  # With less, the run is ended before a write fails.
_RESERVED_BYTES = 2 << 20  # for the processes' last writes; the recorder has its own reserve for the run file


def other_programs(fleet: Fleet) -> list[Program]:
    """The programs that a backend needs beside PRISM's nodes."""
    if fleet.setup.backend != "gazebo":
        return []
    from prism_bringup.gazebo import gazebo_programs  # It needs prism_sim, and hardware must not.

    return gazebo_programs(fleet)


def grace_seconds(program: Program) -> float:
    """The time from SIGTERM to SIGKILL. The recorder gets longer: it moves no robot, and checks the whole run."""
    return 120.0 if program.has("recorder") else 10.0


class Verdict(NamedTuple):
    restart_after: float | None  # seconds; None if the run ends
    message: str = ""


class Supervision:
    def __init__(self, fleet: Fleet, others: list[Program], resume_option: str = "--resume") -> None:
        """This moves the last run's records aside. So create it only when nothing can refuse the start any more.

        `resume_option` is what the user types to resume a run.
        """
        self._reserve = Reserve(fleet.setup.out)
        self._reserve.grow_to(_RESERVED_BYTES)
        check_room(fleet.setup.out, fleet.setup.out, 2 * _LEAST_FREE_BYTES)
        set_last_run_aside(fleet)
        self._setup = fleet.setup
        self._mission = fleet.mission
        self._lock = fleet.lock
        self._resume_option = resume_option
        container = [sys.executable, "-m", "prism_bringup.container"]
        parameters = ["--ros-args", "--params-file", str(fleet.parameter_file)]
        self.programs = [
            Program(spec.label, [*container, *spec.arguments, *parameters], spec.ends_the_run, tuple(spec.arguments))
            for spec in fleet.processes
        ] + others
        # Each child process ends itself when its parent is gone, whatever the cause.
        self.environment = {"OPENBLAS_NUM_THREADS": "1", **fleet.environment, "PRISM_PARENT": str(os.getpid())}
        self.environment |= fleet.lock.environment
        self._deaths: dict[int, list[float]] = defaultdict(list)  # by place in `programs`
        self._failure = 0
        self._is_disk_full = False
        self._has_recorder_given_up = False

    def check(self) -> str | None:
        """Call it every POLL_SECONDS. Returns why the run must end, if it must."""
        try:
            self._lock.check()
            check_room(self._setup.out, self._setup.out, _LEAST_FREE_BYTES)
        except DiskFullError:
            return self._note_full_disk()
        except InputError as error:
            self._failure = BAD_INPUT
            return str(error)
        return None

    def on_exit(self, place: int, status: int, now: float) -> Verdict:
        """A program has ended without being told to. `status` is negative for a signal."""
        program = self.programs[place]
        if program.nodes and status in (BAD_INPUT, DISK_FULL):
            return Verdict(None, self.on_stopped(place, status))
        if program.has("recorder") and self._has_mission_ended():
            return Verdict(None)
        if status == FAILED and program.has("recorder"):
            self._failure = status
            return Verdict(None)  # The process has printed the cause.
        deaths = self._deaths[place] = [when for when in self._deaths[place] if when > now - _RESTART_SECONDS] + [now]
        what = f"the process of {program.label} ended with status {status}"
        if not program.ends_the_run and len(deaths) <= _MOST_RESTARTS:
            return Verdict(0.0, f"{what}; starting it again")
        if self._setup.backend == "hardware" and (program.has("recorder") or program.has("bag")):
            return Verdict(_PAUSE_SECONDS, f"{what}; starting it again in {_PAUSE_SECONDS:g} s")
        self._failure = FAILED
        return Verdict(None, f"{what}; ending the run")

    def on_stopped(self, place: int, status: int) -> str:
        """A program has ended because the run is ending. Returns what to tell the user, if anything."""
        program = self.programs[place]
        if program.nodes and status == DISK_FULL:
            return self._note_full_disk()
        if program.nodes and status == BAD_INPUT:  # The process has printed the cause.
            self._failure = BAD_INPUT
            self._has_recorder_given_up |= program.has("recorder")
        return ""

    def finish(self) -> int:
        """Call this after every program has ended. It completes the run file, and returns the run's exit status."""
        self._reserve.release()
        uses_bag = self._has_died("recorder") or self._status() is None
        # A recorder that could not write its file has shown the summary. The bag would give a different, partial one.
        if self._setup.station and (uses_bag or self._setup.resume) and not self._has_recorder_given_up:
            self._complete_run_file(uses_bag=uses_bag)
        return self._failure or (0 if self._setup.station and self._status() is Status.DONE else FAILED)

    def _complete_run_file(self, *, uses_bag: bool) -> None:
        from prism_recording.recovery import recover_run_file  # A robot's computer does not need to load it.

        is_bag_whole = not self._has_died("bag")
        try:
            recover_run_file(self._setup.out, is_bag_whole=is_bag_whole, uses_bag=uses_bag, mission=self._mission)
        except InputError as error:
            self._failure = BAD_INPUT
            print(f"prism: {error}; prism bag can make the run file later from {self._setup.out}", file=sys.stderr)

    def _note_full_disk(self) -> str:
        """Returns the message the first time, and an empty text after that."""
        if self._is_disk_full:
            return ""
        self._is_disk_full = True
        self._failure = BAD_INPUT
        self._reserve.release()
        can_resume = self._setup.station and self._setup.backend == "hardware"
        again = f"start it again with {self._resume_option}" if can_resume else "start it again"
        return f"{self._setup.out}: the disk is full, so the run ends. Make room there, and {again}"

    def _has_died(self, kind: str) -> bool:
        return any(self.programs[place].has(kind) for place in self._deaths)

    def _status(self) -> Status | None:
        return status_in(self._setup.out / RUN_FILE)

    def _has_mission_ended(self) -> bool:
        """Reads the run file, because the exit status of a killed recorder says nothing of the mission."""
        status = self._status()
        return status not in (None, Status.INTERRUPTED) and not (status is Status.DONE and self._setup.keep_running)
