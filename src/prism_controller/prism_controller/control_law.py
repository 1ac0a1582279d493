"""Steers a differential drive along its route, and brings it to rest at the end.

Idea: follow the path's curvature, and steer in proportion to the bearing of a point a little ahead on it. Drive as
fast as still allows braking for each arc, each speed limit and the end. Drive more slowly where a wall is near. At the
end that point is the waypoint itself, so arriving is point stabilization in polar coordinates (after Aicardi et al.,
1995). With the bearing too wide, turn on the spot.
Guarantee: it stays near the path and can always stop at its end. Should its last command stay in force until a watchdog
ends it, the robot still stops short of a wall. It never reverses, which a Create 3 would refuse, and no command is so
small that a TurtleBot3 would round it to a stop.
"""

import math
from dataclasses import dataclass

from prism_common.model.geometry import Point, distance_to_segment, into_frame
from prism_common.model.motion import STOP, Limits, Pose, Velocity, wrap
from prism_common.model.parameters import parameter
from prism_common.model.robot_models import WHEEL_ACCELERATION
from prism_common.model.signals import Route
from prism_common.poses.kernel import PoseStatistics
from prism_controller.path import Segment, segments_of, slow_stretches

_BRAKING = 0.7 * WHEEL_ACCELERATION  # The rest is kept for steering, and for the time between two commands.
_LOOK_AHEAD, _LEAST_LOOK_AHEAD = 0.15, 0.06  # metres
_ANTICIPATION = 0.09  # seconds; the wheels need about twice this to take up an arc
_RUNAWAY = (
    0.72  # seconds at full speed that a base goes on if its computer dies, with the station's watchdog and braking
)
_FACING = 0.06  # radians: near enough, for a robot that waits
_BEFORE_LIMIT = 0.05  # metres before a speed limit, at which the robot keeps it
_ARC_DEPTH = 0.3  # the most that an arc leaves its legs, as a share of how far before its corner it begins
_FLOOR_BEYOND = 0.2  # metres
# On a fitted floor, where walls may be near and stops are exact:
_EXACT_DRIFT, _EXACT_FACING = 0.025, 0.035  # metres and radians
_STRAYING = 0.2  # metres that a robot may stray from its line, for each m/s
_LEAST_CAUTION = 0.08  # m/s
_AIMING = 2.5  # radians of bearing with which it may set off, for each metre of room


@dataclass(frozen=True)
class ControlParams:
    distance: float = parameter(6.0, "m/s for each metre to the waypoint", most=1000)
    bearing: float = parameter(3.0, "rad/s for each radian of its bearing", most=1000)
    tolerance: float = parameter(0.01, "m: stop this near the waypoint; more with noisy poses", most=1)
    drift: float = parameter(0.035, "m: once stopped, move again only if this far from it; likewise", most=10)
    aligned: float = parameter(0.25, "rad: start driving with the waypoint within this bearing", most=10)
    astray: float = parameter(0.6, "rad: stop to turn with the waypoint beyond this bearing", most=10)
    # A Kobuki could go faster than it can stop within a cell.
    cruise_speed: float = parameter(0.3, "m/s, or the model's top speed if that is less", most=1000)
    least_speed: float = parameter(0.03, "m/s: the slowest that it drives", most=1)


class RouteFollower:
    def __init__(self, limits: Limits, params: ControlParams, noise: PoseStatistics, room: float = math.inf) -> None:
        """`room` is the least distance from the edge of a robot on its path to a wall."""
        self._room = room
        self.route = Route()
        self.reached = -1  # the point of the route on which the robot is at rest
        self._limits = limits
        self._params = params
        self._noise = noise
        self._segments: list[Segment] = []  # from the one that the robot is on
        self._radii: dict[int, float] = {}
        self._slow: list[tuple[Point, Point, float]] = []
        self._is_turning = True  # on the spot
        self._has_missed = False  # the point to stop on, so that it heads straight for that

    def follow(self, route: Route, pose: Pose | None) -> None:
        """A corner that is new gets the widest arc that still lies ahead of `pose`."""
        old, self.route = self.route, route
        self._slow = list(slow_stretches(route))
        if route[:4] == old[:4]:
            return
        current = self._segments[0] if self._segments and route[:2] == old[:2] else None
        if current is None:
            self._radii, self.reached, self._is_turning, self._has_missed = {}, -1, True, False
        for number in range(route.first + 1, route.last):
            if number not in self._radii:
                is_ahead = current is not None and pose is not None and number != self.reached
                self._radii[number] = route.radii[number - route.first] if is_ahead else 0.0
                if current is not None and pose is not None and current.key == (number, 0):
                    self._radii[number] = min(self._radii[number], current.length - _offset(current, pose)[0])
        self._radii = {number: radius for number, radius in self._radii.items() if number >= route.first}
        segments = list(segments_of(route, self._radii)) if route.points else []
        self._segments = [segment for segment in segments if current is None or segment.key >= current.key]

    def distance_from(self, pose: Pose) -> float:
        """From the part of the path that the robot should be on."""
        return distance_to_segment(pose[:2], self._segments[0].start, self._segments[0].end) if self._segments else 0.0

    def ahead(self) -> list[Point]:
        """The corners of the path up to its next stop, or a little past that."""
        points = []
        for segment in self._segments:
            points.append(self._stopping_point(segment))
            if segment.stops:
                break
        return points

    def lane(self) -> list[Point]:
        """Likewise, from the start of the segment that the robot is on."""
        return [self._segments[0].start, *self.ahead()] if self._segments else []

    def command(self, pose: Pose, speed_limit: float = math.inf) -> Velocity:
        if not self._segments:
            return STOP
        segment = self._move_on(pose)
        if self.reached == self.route.last:
            return self._face(pose, self.route.facing)
        along, aside = _offset(segment, pose)
        top = min(speed_limit, self._params.cruise_speed, self._limits.max_speed, self._zone_limit(pose))
        if self._has_missed:
            distance, curvature = math.dist(pose[:2], segment.end), 0.0
            speed, heading = min(top, self._approach_speed(distance)), _bearing(pose, segment.end)
        else:
            speed, distance, curvature = self._profile(along, top)
            look_ahead = max(_LEAST_LOOK_AHEAD, min(_LOOK_AHEAD, distance)) + 2 * self._noise.position
            heading = segment.heading + segment.curvature * (along - segment.length / 2) - math.atan2(aside, look_ahead)
        if distance <= self._tolerance:  # at the end of an overrun
            return STOP
        return self._steer(wrap(heading - pose.yaw), speed, curvature, segment.room)

    @property
    def _tolerance(self) -> float:
        return max(self._params.tolerance, 0.4 * self._noise.position)

    def _move_on(self, pose: Pose) -> Segment:
        """Drop the segments that are done, and return the present one."""
        drift = min(self._params.drift, _EXACT_DRIFT) if self.route.rooms else self._params.drift
        drift = max(drift, 1.7 * self._noise.position, 2 * self._params.tolerance * bool(self.route.rooms))
        while True:
            segment = self._segments[0]
            left, distance = segment.length - _offset(segment, pose)[0], math.dist(pose[:2], segment.end)
            is_done = left <= 0
            if segment.stops and self._stopping_point(segment) is not segment.end:
                self.reached, self._has_missed, is_done = -1, False, False
            elif segment.stops:
                is_near = self.reached == segment.key[0] or segment.length <= drift
                is_level = not self._has_missed and left <= self._tolerance
                is_done = distance <= (drift if is_near else 0.8 * drift if is_level else 1.5 * self._tolerance)
                is_done &= is_near or is_level or self._has_missed
                self.reached = segment.key[0] if is_done else -1
                self._has_missed = not is_done and (self._has_missed or is_level)
            else:
                self._has_missed = False
            if not is_done or len(self._segments) == 1:
                return segment
            self._is_turning |= segment.stops
            del self._segments[0]

    def _stopping_point(self, segment: Segment) -> Point:
        if not self.route.overrun or segment is not self._segments[-1]:
            return segment.end
        (x, y), overrun = segment.end, self.route.overrun
        return x + overrun * math.cos(segment.heading), y + overrun * math.sin(segment.heading)

    def _profile(self, along: float, speed: float) -> tuple[float, float, float]:
        """The speed to drive at, the distance to the next stop, and the curvature to steer for."""
        distance, curvature, anticipation = -along, 0.0, speed * _ANTICIPATION
        for segment in self._segments:
            room = self._room if segment.room is None else max(0.01, segment.room)
            if segment.room is not None:
                cautious = max(_LEAST_CAUTION, (room - self._noise.position) / _STRAYING)
                speed = min(speed, math.sqrt(cautious**2 + _BRAKING * max(0.0, distance)))
            if distance <= anticipation:
                curvature = segment.curvature
            if segment.curvature:
                fastest = self._limits.fit(Velocity(speed, speed * segment.curvature)).forward
                fastest = min(fastest, math.sqrt(2 * room / abs(segment.curvature)) / _RUNAWAY)
                speed = min(speed, math.sqrt(fastest**2 + _BRAKING * max(0.0, distance)))
            distance += segment.length
            if segment.stops:
                if not self._is_floor_beyond(segment):
                    speed = min(speed, (distance + 0.7 * room) / _RUNAWAY)
                distance += math.dist(segment.end, self._stopping_point(segment))
                break
        return min(speed, self._approach_speed(distance)), distance, curvature

    def _is_floor_beyond(self, segment: Segment) -> bool:
        facing = self.route.facing if segment is self._segments[-1] else None
        if facing is None or math.dist(segment.end, facing) < _FLOOR_BEYOND:
            return False
        return abs(wrap(_bearing(Pose(*segment.end, 0), facing) - segment.heading)) < 0.1

    def _zone_limit(self, pose: Pose) -> float:
        """As a whole number of cm/s, since commands are rounded to that."""
        if not self._slow:
            return math.inf
        margin = _BEFORE_LIMIT + _ARC_DEPTH * max(self.route.radii) + 3 * self._noise.position
        return min(
            math.sqrt(
                (math.floor(100 * limit + 1e-6) / 100) ** 2
                + _BRAKING * max(0.0, distance_to_segment(pose[:2], start, end) - margin)
            )
            for start, end, limit in self._slow
        )

    def _approach_speed(self, distance: float) -> float:
        distance = max(0.0, distance)
        return min(self._params.distance * distance, math.sqrt(2 * _BRAKING * max(0.0, distance - self._tolerance)))

    def _steer(self, bearing: float, speed: float, curvature: float, room: float | None) -> Velocity:
        params = self._params
        aligned = (
            params.aligned if room is None else min(params.aligned, max(_FACING, _AIMING * room) + self._noise.yaw)
        )
        self._is_turning = abs(bearing) > (aligned if self._is_turning else params.astray)
        if self._is_turning:
            return self._turn(bearing)
        speed = max(params.least_speed, speed * min(1.0, 1.4 * (1 - abs(bearing) / params.astray)))
        return self._limits.fit(Velocity(speed, speed * curvature + params.bearing * bearing))

    def _face(self, pose: Pose, point: Point | None) -> Velocity:
        """Use a wait to turn towards the next waypoint."""
        if point is None:  # A turn that is broken off is still finished, if it is asked for again.
            return STOP
        origin, near, far = pose, _FACING, self._params.aligned
        if self.route.rooms:
            origin, near, far = Pose(*self.route.points[-1], 0), _EXACT_FACING, _FACING
        bearing = wrap(_bearing(origin, point) - pose.yaw)
        slack = near if self._is_turning else far + 2 * self._noise.yaw
        self._is_turning = abs(bearing) > slack + self._noise.yaw
        return self._turn(bearing) if self._is_turning else STOP

    def _turn(self, angle: float) -> Velocity:
        braking = 2 * _BRAKING / self._limits.wheel_separation
        rate = min(2 * self._params.bearing * abs(angle), math.sqrt(2 * braking * abs(angle)))
        return self._limits.fit(Velocity(0.0, math.copysign(rate, angle)))


def _offset(segment: Segment, pose: Pose) -> Point:
    """How far the pose is along the segment, and to the left of it."""
    return into_frame((*segment.start, segment.heading), pose[:2])


def _bearing(pose: Pose, point: Point) -> float:
    return math.atan2(point[1] - pose.y, point[0] - pose.x)
