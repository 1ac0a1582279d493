"""The newest that a robot's planner has been told of its surroundings and its controller.

Those come in metres and seconds. This module turns them into the mesh's `View`, which is in cells and steps.
"""

import math

from prism_common.model.floor import Floor
from prism_common.model.mission import STEP_SECONDS
from prism_common.model.signals import Body, DriveStatus, EmergencyStop, FleetState, NearBodies, OwnPlace, Surroundings
from prism_planner.mesh.view import View
from prism_planner.tasks.battery_gauge import BatteryGauge

BLIND_SECONDS = 1.0  # without a snapshot from the station, after which the robot is blind
OWN_SNAPSHOT_LIFE = 0.4  # replaces BLIND_SECONDS for a snapshot that the robot's own peer has made
_REORDERED_SECONDS = 2.0  # A snapshot that is older by more than this shows that the station's clock was set.
_STOPPED = EmergencyStop.STOPPED  # An enum's attributes are slow to look up.


class Inputs:
    """`now` is in seconds on the robot's own clock."""

    def __init__(self, floor: Floor, gauge: BatteryGauge) -> None:
        self.place: OwnPlace | None = None
        self.fleet = FleetState()
        self.drive = DriveStatus()
        self.sensed_at = -math.inf  # when the last snapshot came
        self.station_time = 0.0  # of that snapshot
        self._floor = floor
        self._gauge = gauge
        self._near: NearBodies | None = None
        self._view: View | None = None  # None until `view` works it out

    @property
    def is_stopped(self) -> bool:
        return self.drive.is_stopped or self.fleet.stop is _STOPPED

    def take_surroundings(self, surroundings: Surroundings, now: float) -> bool:
        """Returns False, and ignores the snapshot, if a later one has overtaken it."""
        place, near, fleet = surroundings
        if near.is_shared and self._near is not None and 0 < self._near.time - near.time < _REORDERED_SECONDS:
            return False
        self.place = place
        self.fleet = fleet
        self.sensed_at = now
        self.station_time = fleet.epoch + near.time
        self._near = near
        self._view = None
        return True

    def take_drive_status(self, status: DriveStatus) -> None:
        self.drive = status
        self._view = None

    def is_blind(self, now: float) -> bool:
        """Whether the last snapshot is too old to act on."""
        limit = BLIND_SECONDS if self._near is None or self._near.is_shared else OWN_SNAPSHOT_LIFE
        return abs(now - self.sensed_at) > limit

    def view(self, route_serial: int) -> View | None:
        """None until the first snapshot. An obstruction counts only if it is on the route with this serial."""
        if self._view is None and self.place is not None and self._near is not None:
            self._view = self._view_of(self.place, self._near, route_serial)
        return self._view

    def _view_of(self, own: OwnPlace, near: NearBodies, route_serial: int) -> View:
        floor, drive, fleet = self._floor, self.drive, self.fleet
        bodies = near.bodies and [
            Body(robot, floor.in_cells(place), is_tracked, spread / floor.cell_size)
            for robot, place, is_tracked, spread in near.bodies
        ]
        return View(
            near.time / STEP_SECONDS,
            floor.in_cells(own.point),
            tuple(bodies),
            own.noise / floor.cell_size,
            own.fault or (drive.fault and self._gauge.cause_of(drive.fault)),
            drive.wants_probe and not own.fault,
            fleet.run.is_running and fleet.has_permit and not self.is_stopped,
            (drive.serial, drive.reached),
            drive.serial if drive.is_standing else None,
            drive.is_obstructed and drive.serial == route_serial,
            fleet.closed and frozenset(cell for cell in fleet.closed if cell < len(floor.grid.free)),
            near.is_shared,
            fleet.has_permit,
        )
