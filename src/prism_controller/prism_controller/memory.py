"""What a controller keeps on its robot's disk, so that a restart cannot make it forget a reason to stand.

Idea: some reasons to stand cannot be sensed again. A dead lidar looks like no lidar, a Kobuki reports a hazard only
when it changes, and a station may have lost the stop. So these are saved. The stop lasts until it is lifted. The other
reasons belong to one run, since a robot may be freed or rebuilt between runs.
Guarantee: a disk error is never raised. If a controller restarts during a run and cannot use its file, the robot stands
until a scan comes or an operator resumes the fleet.
"""

import json
import math
from typing import NamedTuple

from prism_common.formats.disk import Disk
from prism_common.model.errors import InputError
from prism_common.model.kernel import quick
from prism_common.model.signals import NO_RUN, EmergencyStop, FleetState
from prism_common.model.troubles import Code, Trouble

FILE_NAME = "controller.json"
_VERSION = 1
_RETRY_SECONDS = 2.0


@quick
class Record(NamedTuple):
    is_stopped: bool = False
    run: int = NO_RUN
    has_begun: bool = False
    has_lidar: bool = False
    is_incomplete: bool = False  # An earlier record of this run was lost.
    hazards: tuple[str, ...] = ()  # the sensors that report a hazard


class Memory:
    """With no disk, nothing outlasts the controller."""

    def __init__(self, disk: Disk | None) -> None:
        self.error = ""  # why the last save failed
        self._disk = disk
        known = Record() if disk is None else _read(disk)
        self._is_damaged = known is None
        self.record = known if known and known.run != NO_RUN else Record(is_stopped=bool(known and known.is_stopped))
        self._due = self.record
        self._saved: Record | None = None  # by this controller
        self._failed_at = -math.inf
        self._unconfirmed = set(self.record.hazards)  # the sensors that have not reported since the restart
        self._has_heard_lidar = False
        self._fleet: FleetState | None = None
        self._run = NO_RUN  # the last run that this controller has heard of
        self._is_restarted = self.record.has_begun
        self._has_seen_running = False
        self._is_excused = False

    def fault(self) -> Trouble | None:
        """What an operator must look into, unless the sensors settle it."""
        if self._unconfirmed:
            return Trouble(Code.EARLIER_HAZARD)
        # If it cannot save now, it may have failed to save before the restart too.
        cannot_save = self._is_restarted and self._saved is None and self.error and not self._is_excused
        if (cannot_save or self.record.is_incomplete) and not self._has_heard_lidar:
            return Trouble(Code.LOST_MEMORY)
        return None

    def note_lidar(self) -> None:
        self._has_heard_lidar = True
        if not self.record.has_lidar:
            self.record = self.record._replace(has_lidar=True, is_incomplete=False)

    def note_hazard(self, sensor: str, *, is_present: bool) -> None:
        self._unconfirmed.discard(sensor)
        if is_present != (sensor in self.record.hazards):
            self.record = self.record._replace(hazards=tuple(sorted({sensor} ^ set(self.record.hazards))))

    def hear(self, fleet: FleetState) -> bool:
        """Returns True once, when a controller that started in the middle of a run first hears of that run."""
        before = self._fleet
        if fleet == before:
            return False
        self._fleet = fleet
        if fleet.stop is not EmergencyStop.UNSET:
            self.record = self.record._replace(is_stopped=fleet.stop is EmergencyStop.STOPPED)
        if before is not None and fleet.resumes > before.resumes:
            self._is_excused = True
            self._drop_doubts()
        if fleet.run.run not in (NO_RUN, self._run):
            self._join(fleet.run.run, is_running=fleet.run.is_running)
        if not fleet.run.is_running:
            return False
        self.record = self.record._replace(has_begun=True)
        self._is_restarted |= before is None
        is_first = not self._has_seen_running
        self._has_seen_running = True
        return is_first and self._is_restarted

    def save(self, now: float) -> None:
        """Call it before each command. It saves a change one call later, so that a slow disk does not delay a halt."""
        due = self._due
        self._due = self.record
        if self._disk is None or due == self._saved or self._is_damaged or abs(now - self._failed_at) < _RETRY_SECONDS:
            return
        try:
            self._disk.write(FILE_NAME, json.dumps({"version": _VERSION, **due._asdict()}).encode())
        except InputError as error:
            self.error = str(error)
            self._failed_at = now
        else:
            self.error = ""
            self._saved = due

    def _join(self, run: int, *, is_running: bool) -> None:
        if run != self.record.run:
            self._drop_doubts()
            self._is_restarted = False
            self.record = self.record._replace(
                run=run,
                has_begun=False,
                has_lidar=self._has_heard_lidar and self._run == NO_RUN,
                is_incomplete=self._is_damaged and is_running,
            )
            self._due = self.record
        self._run = run
        self._is_damaged = False

    def _drop_doubts(self) -> None:
        hazards = tuple(sensor for sensor in self.record.hazards if sensor not in self._unconfirmed)
        self.record = self.record._replace(hazards=hazards, is_incomplete=False)
        self._unconfirmed.clear()


def _read(disk: Disk) -> Record | None:
    """None if the file is damaged or cannot be read."""
    try:
        if (data := disk.read(FILE_NAME)) is None:
            return Record()
        content = json.loads(data)
        record = Record._make(content[name] for name in Record._fields)
        record = record._replace(hazards=tuple(record.hazards))
        has_types = all(type(value) is type(usual) for value, usual in zip(record, Record(), strict=True))
        is_sound = content["version"] == _VERSION and has_types and all(type(name) is str for name in record.hazards)
    except (InputError, ValueError, TypeError, LookupError, RecursionError):
        return None
    return record if is_sound else None
