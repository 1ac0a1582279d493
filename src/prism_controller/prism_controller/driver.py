"""All the decisions of one robot's controller. It follows the control law, and stops when there is any doubt."""

import math

from prism_common.formats.disk import Disk
from prism_common.model.geometry import Point
from prism_common.model.lidar import Scan
from prism_common.model.motion import STOP, Pose, Velocity
from prism_common.model.noise import MAX_DELAY
from prism_common.model.signals import (
    Body,
    DriveStatus,
    FleetState,
    NearBodies,
    OwnPlace,
    Route,
    Sighting,
    Surroundings,
)
from prism_common.model.troubles import Code, Trouble
from prism_common.poses.kernel import DelayEstimator, Drift, MotionCheck, PoseEstimator, PoseFilter, PoseStatistics
from prism_controller.geometry import Geometry
from prism_controller.hazards import Hazards
from prism_controller.kernel import SPEED_RESOLUTION, Interlock, RouteFollower, Throttle, free_distance
from prism_controller.memory import Memory
from prism_controller.params import DriverParams
from prism_controller.probe import Phase, Probe
from prism_controller.scan_guard import SCAN_AGE, ScanGuard

PERIOD = 0.05  # seconds between commands
_STANDING_SECONDS = MAX_DELAY + 0.5
_FIRST_SPEED = 0.1  # m/s, until the pose has been seen to follow a command
_DELAY_JUMP = 0.19  # seconds; after such a change in the delay, the robot drives at _FIRST_SPEED again
_DELAY_SETTLING = 1.5  # seconds for which it does so
# The share of a grid's margin that is kept on a fitted floor, where a way may pass nearer to a point.
_FITTED_SLACK = 0.7
_OFF_ROUTE = 0.4  # cells
_NO_NOISE = PoseStatistics()
_SIGHTING_PERIOD = 0.35  # seconds, at the least
# A robot that is obstructed again after this time, and within this distance, has failed twice on the same way.
_RETRY_SECONDS = 10.0
_SAME_PLACE = 0.1  # metres
_MOST_BLUR = 0.15  # radians; a scan taken during a larger turn is too uncertain for the planner's map
_REFLEX_SECONDS = 2.0  # After a bump has ended, a base may back off for this long, or its poses may show that.
_WITH_REFLEX = Code.BUMP, Code.CLIFF
_OBSTRUCTED = Trouble(Code.OBSTRUCTED)


class Driver:
    """Times are seconds on the robot's own clock."""

    def __init__(self, geometry: Geometry, params: DriverParams, disk: Disk | None = None) -> None:
        self.trouble: Trouble | None = None  # why the robot stands, if not by choice
        self.status = DriveStatus()
        self._geometry = geometry
        self._scans = ScanGuard(geometry)
        self._odometry_delays = DelayEstimator()
        self._memory = Memory(disk)
        self._hazards = Hazards()
        self._awaits_scan = params.safety.needs_scan  # until the first scan comes
        self._sighted_at = -math.inf
        self._bad_scan: str | None = None  # why the last scan could not be used
        self._safety = params.safety
        self._poses = PoseFilter(geometry.limits, params.poses)
        self._noise = self._poses.statistics
        self._estimator = PoseEstimator(geometry.limits, self._noise)
        self._drift = Drift()
        self._check = MotionCheck(self._noise, self._drift, params.safety.frozen)
        self._follower = RouteFollower(
            geometry.limits, params.control, self._noise, max(0.01, geometry.wall_clearance - geometry.radius)
        )
        self._probe: Probe | None = None  # while the robot is not trusted to move as told
        self._distrust: Trouble | None = None  # why it is not trusted
        self._interlock = Interlock(params.safety.blind)
        self._throttle = Throttle(geometry.limits, PERIOD)
        self._own_motion_until = -math.inf  # The base may move by itself until then, in a reflex or at its dock.
        self._last_obstruction: tuple[float, Pose] | None = None
        self._known_delay = 0.0
        self._delay_settles_at = -math.inf

    @property
    def disk_error(self) -> str:
        """Why the controller's memory is not saved; empty if it is."""
        return self._memory.error

    def see(self, pose: Pose | None, now: float) -> None:
        jumps, was_known = self._poses.jumps, self._noise.is_known
        if self._poses.see(pose, now):
            self._use_pose(now, has_jumped=self._poses.jumps != jumps, was_known=was_known)

    def see_odometry(self, odometry: Pose, now: float) -> None:
        """Takes a pose in the base's own frame."""
        if ended := self._hazards.see_odometry(odometry, now):
            self._forget(ended)
        self._estimator.odometry.advance(now)
        self._odometry_delays.add(odometry, now, self._estimator.odometry, _NO_NOISE)
        if self._poses.see_odometry(odometry, now):
            self._use_pose(now, has_jumped=False, was_known=True)

    def see_scan(self, scan: Scan, now: float) -> Sighting | None:
        """Returns what the planner should be told, if anything."""
        self._scans.heard_at = now
        self._bad_scan = None
        estimator = self._estimator
        self._memory.note_lidar()
        estimator.odometry.advance(now)
        # A scan comes the same way as odometry, which may be quicker than the poses' way.
        age = SCAN_AGE + (self._odometry_delays if self._poses.bridge.is_heard(now) else estimator.delays).delay
        if (pose := estimator.earlier(age)) is None or (near := self._interlock.near) is None:
            return None
        sighting = self._scans.see(scan, pose, [body.place for body in near.bodies if body.is_tracked])
        blur = estimator.odometry.rotation_between(age + SCAN_AGE, age - SCAN_AGE)
        if blur > _MOST_BLUR or self.status.fault or 0 <= now - self._sighted_at < _SIGHTING_PERIOD:
            return None
        self._sighted_at = now
        return sighting._replace(drift=self._drift.error)

    def expect_scan(self) -> None:
        """Call it when the scan topic has a publisher. The robot then has a lidar, which may take seconds to start."""
        self._awaits_scan |= not self._memory.record.has_lidar
        self._memory.note_lidar()

    def refuse_scan(self, cause: str) -> None:
        """A scan that cannot be used counts as silence, but shows that the robot has a lidar."""
        self._bad_scan = cause
        self._memory.note_lidar()

    def feel(self, hazard: Code | None, now: float, sensor: str = "bumper") -> None:
        """What one sensor of the base reports: BUMP, CLIFF, LIFT, or None once that has ended."""
        self._memory.note_hazard(sensor, is_present=hazard is not None)
        had_none = self._hazards.worst is None
        self._hazards.feel(sensor, hazard, now)
        if had_none and hazard in _WITH_REFLEX and (pose := self._estimator.predict(now)) is not None:
            self._scans.bump(pose, now)

    def _forget(self, sensors: list[str]) -> None:
        for sensor in sensors:
            self._memory.note_hazard(sensor, is_present=False)

    def _use_pose(self, now: float, *, has_jumped: bool, was_known: bool) -> None:
        if (pose := self._poses.last_good) is None:
            return
        if moves_by_itself := now < self._own_motion_until and self._throttle.velocity == STOP:
            self._check.start_again()
        if has_jumped or moves_by_itself or not was_known:
            self._estimator.start_again()
        self._check.may_repeat = self._poses.bridge.is_heard(now)
        correction = self._estimator.see(pose, now)
        delays = self._estimator.delays
        self._drift.see(correction, pose.yaw, self._check.may_repeat)
        fault = self._check.see(pose, now, self._estimator.odometry, delays.delay, correction) if was_known else None
        if not self._check.has_responded:
            self._known_delay = delays.delay
        elif abs(delays.delay - self._known_delay) > _DELAY_JUMP:  # Wheels that are held for a moment look like that.
            self._known_delay = delays.delay
            self._delay_settles_at = now + _DELAY_SETTLING
        if has_jumped:
            self._distrust_motion(Trouble(Code.JUMPED), now, wait=0)
        elif self._probe is None and (fault := fault or self._lateness()):
            self._distrust_motion(fault, now, wait=self._safety.probe / 2)

    def sense(self, surroundings: Surroundings, now: float) -> None:
        self.hear_fleet(surroundings.fleet, now)
        self.locate(surroundings.place, now)
        self.sense_bodies(surroundings.near, now)

    def locate(self, place: OwnPlace, now: float) -> None:
        self._interlock.hear_place(place, now)
        self._poses.expected = None if place.fault else place.point

    def sense_bodies(self, near: NearBodies, now: float) -> None:
        if not near.is_shared:  # Only its lidar can show it a robot whose radio has failed.
            self.expect_scan()
        self._interlock.hear_bodies(near, now)

    def hear_fleet(self, fleet: FleetState, now: float) -> None:
        before = self._interlock.fleet
        self._interlock.hear_fleet(fleet, now)
        if fleet == before:
            return
        if self._memory.hear(fleet):  # The robot may have had a fault before the restart.
            self._distrust_motion(Trouble(Code.RESTARTED), now, wait=0)
        if before is not None and fleet.resumes > before.resumes:
            self._forget(self._hazards.resume(now))
        if self._probe is not None and before is not None and fleet.resumes != before.resumes:
            self._probe.hurry()

    def follow(self, route: Route, now: float) -> None:
        self._interlock.hear_route(route, now)
        self._follower.follow(route, self._estimator.predict(now))

    def command(self, now: float) -> Velocity:
        """Call it every PERIOD. It also renews `trouble` and `status`."""
        self._memory.save(now)
        follower = self._follower
        route = follower.route
        pose = self._estimator.predict(now)
        hazard = None if (worst := self._hazards.worst) is None else self._mind_hazard(worst, now)
        if route.is_docked:
            self._own_motion_until = now + _REFLEX_SECONDS
        fault = self._poses.fault(now) or hazard or self._scan_fault(now) or self._memory.fault()
        is_stopped = self._memory.record.is_stopped
        self.trouble = fault or self._interlock.why_not(now, is_stopped)
        wanted = STOP
        if self._probe is not None:
            wanted = self._test(self._probe, now, is_allowed=self.trouble is None and route.may_probe)
            fault = self.trouble = fault or self._why_distrusted()
        elif pose is not None and follower.distance_from(pose) > _OFF_ROUTE * self._geometry.cell_size:
            fault = self.trouble = fault or Trouble(Code.OFF_ROUTE)
        elif pose is not None and self.trouble is None and not route.is_dwelling:
            wanted = self._drive(pose, now)
        is_halt = (self.trouble is not None or not route.points) and wanted == STOP
        velocity = self._throttle.command(wanted, now, is_halt)
        self._estimator.odometry.command(velocity)
        self.status = DriveStatus(
            route.serial,
            -1 if velocity.forward else follower.reached,
            now - self._throttle.standing_since >= _STANDING_SECONDS,
            is_stopped,
            fault,
            self._probe is not None and self._probe.phase is not Phase.WAITING,
            self.trouble is _OBSTRUCTED,
        )
        return velocity

    def must_be_silent(self, now: float) -> bool:
        """Whether to send no command at all. Even a zero would fight the node that docks a Kobuki."""
        return self._interlock.is_on_dock(now) and not self._memory.record.is_stopped

    def _mind_hazard(self, hazard: Code, now: float) -> Trouble:
        if hazard in _WITH_REFLEX:
            self._scans.keep_bump(now)
            self._own_motion_until = now + _REFLEX_SECONDS
        return Trouble(hazard)

    def _scan_fault(self, now: float) -> Trouble | None:
        if (heard_at := self._scans.heard_at) is None:
            if not (self._memory.record.has_lidar or self._awaits_scan or self._bad_scan is not None):
                return None
        elif abs(now - heard_at) <= self._safety.scan_silence:
            return None
        if self.must_be_silent(now):  # A TurtleBot 4 stops its lidar on the dock.
            return None
        if self._bad_scan is not None:
            return Trouble(Code.BAD_SCAN, text=self._bad_scan)
        return Trouble(Code.NO_SCAN if heard_at is None and self._awaits_scan else Code.SILENT_LIDAR)

    def _distrust_motion(self, reason: Trouble, now: float, wait: float) -> None:
        self._probe = Probe(self._noise, self._drift, now, self._safety.probe, wait)
        self._distrust = reason

    def _why_distrusted(self) -> Trouble | None:
        self._distrust = self._lateness() or self._distrust
        return self._distrust

    def _lateness(self) -> Trouble | None:
        delay = self._estimator.delays.excess
        return None if delay is None else Trouble(Code.LATE_POSES, numbers=(round(delay, 1), MAX_DELAY))

    def _test(self, probe: Probe, now: float, *, is_allowed: bool) -> Velocity:
        was_testing = probe.phase is Phase.TESTING
        velocity = probe.command(self._poses.pose(now), now, is_allowed=is_allowed)
        if probe.phase is Phase.TESTING and not was_testing:
            self._estimator.delays = DelayEstimator()  # What it learned during the fault is wrong.
        if probe.phase is Phase.PASSED and self._estimator.delays.excess is not None:
            probe.phase = Phase.WAITING
        elif probe.phase is Phase.PASSED:
            self._probe = None
            self._check = MotionCheck(self._noise, self._drift, self._safety.frozen)
        return velocity

    def _drive(self, pose: Pose, now: float) -> Velocity:
        knows_delay = self._check.has_responded and not 0 < self._delay_settles_at - now < 2 * _DELAY_SETTLING
        speed = math.inf if knows_delay else _FIRST_SPEED
        bodies = near.bodies if (near := self._interlock.near) else ()
        if not bodies and self._scans.is_empty:
            return self._follower.command(pose, speed)
        place = pose[:2]
        lane = self._follower.lane()
        to_body = self._distance_to_body([place, *lane[1:]], bodies) if bodies else math.inf
        to_obstacle = self._scans.free_distance(place, lane, now)
        speed = min(to_body / self._safety.headway, to_obstacle / self._safety.headway, speed)
        velocity = self._follower.command(pose, speed)
        if speed < SPEED_RESOLUTION and velocity.forward > 0:
            self.trouble = Trouble(Code.BODY_AHEAD) if to_body < to_obstacle else _OBSTRUCTED
            if self.trouble is _OBSTRUCTED:
                self._note_obstruction(pose, now)
            return STOP
        return velocity

    def _distance_to_body(self, path: list[Point], bodies: tuple[Body, ...]) -> float:
        limits, contact, cell_size = self._geometry[:3]
        # Wider cells leave room for a wider margin. Robots on two neighbouring cells must stay outside it.
        share = _FITTED_SLACK if self._follower.route.rooms else 1.0
        slack = share * (cell_size - contact)
        clearance = contact + max(share * self._safety.margin, min(0.5 * slack, 0.3 * slack + 2 * self._noise.position))
        reach = clearance + limits.max_speed * self._safety.headway
        near = [body.place for body in bodies if math.dist(body.place, path[0]) < reach]
        return free_distance(path, near, clearance) if near else math.inf

    def _note_obstruction(self, pose: Pose, now: float) -> None:
        """The obstacle may be a wall, seen from a wrong pose.

        A localizer corrects that only in motion, as in a probe.
        """
        last, self._last_obstruction = self._last_obstruction, (now, pose)
        if last is not None and now - last[0] > _RETRY_SECONDS and math.dist(pose[:2], last[1][:2]) < _SAME_PLACE:
            self._distrust_motion(Trouble(Code.OBSTRUCTED_AGAIN), now, wait=0)
            self._last_obstruction = None
