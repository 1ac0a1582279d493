# Steers a differential drive along its route, and brings it to rest at the end.
#
# Idea: follow the path's curvature, and steer in proportion to the bearing of a point a little ahead on the path. Drive
# at the highest speed that still allows braking for each arc, each speed limit and the end. Drive more slowly near a
# wall. At the end, the point ahead is the waypoint itself, so arriving is point stabilization in polar coordinates
# (after Aicardi et al., 1995). If the bearing is too wide, turn on the spot.
# Guarantee: the robot stays near the path, and can always stop at its end. If the last command stays in force until a
# watchdog ends it, the robot still stops short of a wall. The robot never reverses, which a Create 3 would refuse. No
# command is so small that a TurtleBot3 would round it to a stop.

cdef double BRAKING = 0.7 * WHEEL_ACCELERATION  # The rest is kept for steering, and for the time between two commands.
cdef double LOOK_AHEAD = 0.15, LEAST_LOOK_AHEAD = 0.06  # metres
cdef double ANTICIPATION = 0.09  # seconds; the wheels need about twice this to take up an arc
# Seconds at full speed for which a base drives on if its computer dies, until the station's watchdog has stopped it.
cdef double RUNAWAY = 0.72
cdef double FACING = 0.06  # radians: near enough, for a robot that waits
cdef double BEFORE_LIMIT = 0.05  # metres before a speed limit, from which the robot obeys it
cdef double ARC_DEPTH = 0.3  # the most that an arc leaves its legs, as a share of how far before its corner it begins
cdef double FLOOR_BEYOND = 0.2  # metres
# On a fitted floor, where walls may be near and stops are exact:
cdef double EXACT_DRIFT = 0.025, EXACT_FACING = 0.035  # metres and radians
cdef double STRAYING = 0.2  # metres that a robot may stray from its line, for each m/s
cdef double LEAST_CAUTION = 0.08  # m/s
cdef double AIMING = 2.5  # radians of bearing with which it may set off, for each metre of room


cdef struct Settings:  # ControlParams, as plain numbers
    double distance, bearing, tolerance, drift, aligned, astray, cruise_speed, least_speed


cdef struct Profile:
    double speed  # the speed to drive at
    double distance  # to the next stop
    double curvature  # the curvature to steer for


cdef class _Piece:
    """A `Segment`, as plain numbers."""

    cdef object segment
    cdef long long point  # the number of the route's point that it leads to
    cdef Place start, end
    cdef double heading, length, curvature, room
    cdef Place direction
    cdef bint stops, has_room

    def __init__(self, segment):
        self.segment = segment
        (self.point, _), start, end, self.heading, self.length, self.curvature, self.stops, room = segment
        self.start = place_of(start)
        self.end = place_of(end)
        self.direction = Place(cos(self.heading), sin(self.heading))
        self.has_room = room is not None
        self.room = room or 0.0

    cdef Place offset(self, Planar pose):
        """How far the pose is along it, and to the left of it."""
        cdef double dx = pose.x - self.start.x, dy = pose.y - self.start.y
        return Place(dx * self.direction.x + dy * self.direction.y, dy * self.direction.x - dx * self.direction.y)


cdef class RouteFollower:
    cdef readonly object route
    cdef readonly long long reached  # the point of the route on which the robot is at rest
    cdef double room
    cdef double max_speed, max_turn_rate, wheel_separation
    cdef Settings params
    cdef object statistics
    cdef double noise, tolerance  # of the position, as of this command
    cdef list pieces  # from the one that the robot is on
    cdef dict radii  # by the number of the point
    cdef list slow
    cdef bint is_fitted
    cdef long long last  # the number of the route's last point
    cdef double overrun
    cdef bint is_turning  # on the spot
    cdef bint has_missed  # The robot has missed the point to stop on, and heads straight for it.

    def __init__(self, limits, params, noise, double room=INFINITY):
        """`room` is the least distance from the edge of a robot on its path to a wall."""
        self.route = Route()
        self.reached = -1
        self.room = room
        self.max_speed, self.max_turn_rate, self.wheel_separation = limits
        self.params = vars(params)
        self.statistics = noise
        self.pieces = []
        self.radii = {}
        self.slow = []
        self.is_turning = True

    def follow(self, route, pose):
        """A corner that is new gets the widest arc that still lies ahead of `pose`."""
        old = self.route
        self.route = route
        self.slow = list(slow_stretches(route)) if route.speeds else []
        self.is_fitted = bool(route.rooms)
        self.last = route.last
        self.overrun = route.overrun
        if route[:4] == old[:4]:
            return
        cdef _Piece current = self.pieces[0] if self.pieces and route[:2] == old[:2] else None
        if current is None:
            self.radii = {}
            self.reached = -1
            self.is_turning = True
            self.has_missed = False
        for number in range(route.first + 1, route.last):
            if number not in self.radii:
                self.radii[number] = 0.0 if current is None or pose is None else self.radius(number, current, pose)
        self.radii = {number: radius for number, radius in self.radii.items() if number >= route.first}
        segments = segments_of(route, self.radii) if route.points else ()
        self.pieces = [_Piece(own) for own in segments if current is None or own.key >= current.segment.key]

    def distance_from(self, pose):
        """The distance from the part of the path that the robot should be on."""
        if not self.pieces:
            return 0.0
        cdef _Piece piece = self.pieces[0]
        cdef Place offset = piece.offset(planar(pose))
        return hypot(offset.x - min(piece.length, max(0.0, offset.x)), offset.y)

    def lane(self):
        """The corners of the path, from the start of the present segment to the next stop or a little past it."""
        cdef _Piece piece
        cdef Place end
        points = [(<_Piece>self.pieces[0]).segment.start] if self.pieces else []
        for piece in self.pieces:
            end = self.stopping_point(piece)
            points.append((end.x, end.y))
            if piece.stops:
                break
        return points

    def command(self, seen, double speed_limit=INFINITY):
        if not self.pieces:
            return STOP
        self.noise = self.statistics.position
        self.tolerance = max(self.params.tolerance, 0.4 * self.noise)
        cdef Planar pose = planar(seen)
        cdef _Piece piece = self.move_on(pose)
        if self.reached == self.last:
            return self.face(pose, self.route.facing)
        cdef Place offset = piece.offset(pose)
        cdef double top = min(speed_limit, self.params.cruise_speed, self.max_speed, self.zone_limit(seen))
        cdef double heading, distance, look_ahead
        cdef Profile profile
        if self.has_missed:
            distance = hypot(pose.x - piece.end.x, pose.y - piece.end.y)
            profile = Profile(min(top, self.approach_speed(distance)), distance, 0.0)
            heading = atan2(piece.end.y - pose.y, piece.end.x - pose.x)
        else:
            profile = self.profile(offset.x, top)
            look_ahead = max(LEAST_LOOK_AHEAD, min(LOOK_AHEAD, profile.distance)) + 2 * self.noise
            heading = piece.heading + piece.curvature * (offset.x - piece.length / 2) - atan2(offset.y, look_ahead)
        if profile.distance <= self.tolerance:  # at the end of an overrun
            return STOP
        return self.steer(wrap(heading - pose.yaw), profile, piece)

    cdef radius(self, number, _Piece current, pose):
        radius = 0.0 if number == self.reached else self.route.radii[number - self.route.first]
        if current.segment.key == (number, 0):
            return min(radius, current.length - current.offset(planar(pose)).x)
        return radius

    cdef _Piece move_on(self, Planar pose):
        """Drop the pieces that are done, and return the present one."""
        cdef double drift = min(self.params.drift, EXACT_DRIFT) if self.is_fitted else self.params.drift
        drift = max(drift, 1.7 * self.noise, 2 * self.params.tolerance * self.is_fitted)
        cdef _Piece piece
        cdef double left, distance
        cdef bint is_done, is_near, is_level
        while True:
            piece = self.pieces[0]
            left = piece.length - piece.offset(pose).x
            is_done = left <= 0
            if piece.stops and self.rolls_past(piece):
                self.reached = -1
                self.has_missed = is_done = False
            elif piece.stops:
                distance = hypot(pose.x - piece.end.x, pose.y - piece.end.y)
                is_near = self.reached == piece.point or piece.length <= drift
                is_level = not self.has_missed and left <= self.tolerance
                is_done = distance <= (drift if is_near else 0.8 * drift if is_level else 1.5 * self.tolerance)
                is_done &= is_near or is_level or self.has_missed
                self.reached = piece.point if is_done else -1
                self.has_missed = not is_done and (self.has_missed or is_level)
            else:
                self.has_missed = False
            if not is_done or len(self.pieces) == 1:
                return piece
            self.is_turning |= piece.stops
            del self.pieces[0]

    cdef bint rolls_past(self, _Piece piece) except -1:
        return self.overrun != 0 and piece is self.pieces[-1]

    cdef Place stopping_point(self, _Piece piece) except *:
        if not self.rolls_past(piece):
            return piece.end
        return Place(piece.end.x + self.overrun * piece.direction.x, piece.end.y + self.overrun * piece.direction.y)

    cdef Profile profile(self, double along, double speed) except *:
        cdef double distance = -along, curvature = 0.0, anticipation = speed * ANTICIPATION, room, fastest
        cdef _Piece piece
        cdef Place end
        for piece in self.pieces:
            room = max(0.01, piece.room) if piece.has_room else self.room
            if piece.has_room:
                speed = min(speed, speed_before(max(LEAST_CAUTION, (room - self.noise) / STRAYING), distance))
            if distance <= anticipation:
                curvature = piece.curvature
            if piece.curvature:
                fastest = speed / self.excess(speed, speed * piece.curvature)
                fastest = min(fastest, sqrt(2 * room / fabs(piece.curvature)) / RUNAWAY)
                speed = min(speed, speed_before(fastest, distance))
            distance += piece.length
            if piece.stops:
                if not self.is_floor_beyond(piece):
                    speed = min(speed, (distance + 0.7 * room) / RUNAWAY)
                end = self.stopping_point(piece)
                distance += hypot(piece.end.x - end.x, piece.end.y - end.y)
                break
        return Profile(min(speed, self.approach_speed(distance)), distance, curvature)

    cdef bint is_floor_beyond(self, _Piece piece) except -1:
        facing = self.route.facing if piece is self.pieces[-1] else None
        if facing is None:
            return False
        cdef double dx = <double>facing[0] - piece.end.x, dy = <double>facing[1] - piece.end.y
        return hypot(dx, dy) >= FLOOR_BEYOND and fabs(wrap(atan2(dy, dx) - piece.heading)) < 0.1

    cdef double zone_limit(self, pose) except -1:
        """The limit is a whole number of cm/s, since commands are rounded to that."""
        if not self.slow:
            return INFINITY
        cdef double margin = BEFORE_LIMIT + ARC_DEPTH * <double>max(self.route.radii) + 3 * self.noise
        cdef double speed = INFINITY, limit, distance
        for start, end, limit in self.slow:
            distance = distance_to_segment(pose, start, end)
            speed = min(speed, speed_before(floor(100 * limit + 1e-6) / 100, distance - margin))
        return speed

    cdef double approach_speed(self, double distance):
        distance = max(0.0, distance)
        return min(self.params.distance * distance, sqrt(2 * BRAKING * max(0.0, distance - self.tolerance)))

    cdef steer(self, double bearing, Profile profile, _Piece piece):
        cdef double aligned = self.params.aligned
        if piece.has_room:
            aligned = min(aligned, max(FACING, AIMING * piece.room) + <double>self.statistics.yaw)
        self.is_turning = fabs(bearing) > (aligned if self.is_turning else self.params.astray)
        if self.is_turning:
            return self.turn(bearing)
        cdef double speed = profile.speed * min(1.0, 1.4 * (1 - fabs(bearing) / self.params.astray))
        speed = max(self.params.least_speed, speed)
        return self.fit(speed, speed * profile.curvature + self.params.bearing * bearing)

    cdef face(self, Planar pose, point):
        """Use a wait to turn towards the next waypoint."""
        if point is None:  # A turn that is broken off is still finished, if it is asked for again.
            return STOP
        cdef Place target = place_of(point)
        cdef Place origin = place_of(self.route.points[-1]) if self.is_fitted else Place(pose.x, pose.y)
        cdef double near = EXACT_FACING if self.is_fitted else FACING
        cdef double far = FACING if self.is_fitted else self.params.aligned
        cdef double bearing = wrap(atan2(target.y - origin.y, target.x - origin.x) - pose.yaw)
        cdef double noise = self.statistics.yaw
        self.is_turning = fabs(bearing) > (near if self.is_turning else far + 2 * noise) + noise
        return self.turn(bearing) if self.is_turning else STOP

    cdef turn(self, double angle):
        cdef double braking = 2 * BRAKING / self.wheel_separation
        cdef double rate = min(2 * self.params.bearing * fabs(angle), sqrt(2 * braking * fabs(angle)))
        return self.fit(0.0, copysign(rate, angle))

    cdef fit(self, double forward, double turn):
        """Scale both velocities equally to the base's limits, so that the curve stays the same."""
        cdef double excess = self.excess(forward, turn)
        return Velocity(forward / excess, turn / excess)

    cdef double excess(self, double forward, double turn) except -1:
        cdef double wheel = fabs(forward) + fabs(turn) * self.wheel_separation / 2
        return max(1.0, wheel / self.max_speed, fabs(turn) / self.max_turn_rate)


cdef inline double speed_before(double speed, double distance):
    """The speed from which a robot can brake gently to `speed` over the distance."""
    return sqrt(speed * speed + BRAKING * max(0.0, distance))
