# Dead reckoning that keeps its last two seconds. It uses either the commands that were sent, or the wheels' readings.

cdef double PERIOD = 0.025  # seconds between the readings that are kept
cdef enum:
    KEPT = 80
cdef double ACCELERATION = WHEEL_ACCELERATION


cdef struct Twist:  # a Velocity, as plain numbers
    double forward, turn


cdef Twist ramped(Twist velocity, Twist wanted, double seconds, double wheel_separation):
    cdef double forward = wanted.forward - velocity.forward, turn = wanted.turn - velocity.turn
    cdef double change = fabs(forward) + fabs(turn) * wheel_separation / 2, most = ACCELERATION * seconds
    if change <= most:
        return wanted
    return Twist(velocity.forward + forward * most / change, velocity.turn + turn * most / change)


cdef Twist twist(velocity) except *:
    if isinstance(velocity, tuple):  # as in `planar`
        return Twist((<tuple>velocity)[0], (<tuple>velocity)[1])
    return Twist(velocity[0], velocity[1])


def ramp(velocity, wanted, double seconds, double wheel_separation):
    """The velocity nearest to `wanted` that the wheels can reach in that time."""
    cdef Twist after = ramped(twist(velocity), twist(wanted), seconds, wheel_separation)
    return Velocity(after.forward, after.turn)


cdef struct Reading:
    double x, y, yaw  # in a frame of its own; the yaw is not wrapped
    double distance
    double rotation  # all turning, whichever way
    long long moves  # It is the same in two readings only if the base has stood between them.


cdef inline Reading driven(Reading before, double distance, double turn):
    """The reading after a short drive along an arc."""
    return Reading(
        before.x + distance * cos(before.yaw + turn / 2),
        before.y + distance * sin(before.yaw + turn / 2),
        before.yaw + turn,
        before.distance + distance,
        before.rotation + fabs(turn),
        before.moves + 1,
    )


cdef Planar moved(Planar pose, Reading before, Reading after, double share):
    """The pose after that share of the motion between two readings. Its yaw is not wrapped."""
    if after.moves == before.moves:
        return pose
    cdef double dx = after.x - before.x, dy = after.y - before.y
    cdef double ahead = share * (dx * cos(before.yaw) + dy * sin(before.yaw))
    cdef double left = share * (dy * cos(before.yaw) - dx * sin(before.yaw))
    return Planar(
        pose.x + ahead * cos(pose.yaw) - left * sin(pose.yaw),
        pose.y + ahead * sin(pose.yaw) + left * cos(pose.yaw),
        pose.yaw + share * (after.yaw - before.yaw),
    )


cdef class Odometry:
    cdef double max_speed, max_turn_rate, wheel_separation
    cdef Reading readings[KEPT]  # a ring
    cdef int newest  # its place in the ring
    cdef double time  # of the newest reading

    def __init__(self, limits):
        self.max_speed, self.max_turn_rate, self.wheel_separation = limits
        self.time = -INFINITY

    cpdef advance(self, double now):
        cdef Reading reading
        if not -PERIOD <= now - self.time <= KEPT * PERIOD:  # The clock has jumped.
            self.time = now
        while self.time < now - PERIOD / 2:
            self.time += PERIOD
            reading = self.following(self.back(0))
            self.newest = (self.newest + 1) % KEPT
            self.readings[self.newest] = reading

    def rotation_between(self, double most_ago, double least_ago):
        return self.ago(least_ago).rotation - self.ago(most_ago).rotation

    cdef Reading ago(self, double seconds) except *:
        if not 0 <= rint(seconds / PERIOD) < KEPT:
            raise IndexError(f"there is no reading from {seconds} s ago")
        return self.back(<int>rint(seconds / PERIOD))

    cdef inline Reading back(self, int periods):
        return self.readings[self.newest - periods + (KEPT if periods > self.newest else 0)]

    cdef Reading following(self, Reading reading):
        return reading


cdef class CommandOdometry(Odometry):
    """Where the base would be if it did at once, and exactly, what it was told."""

    cdef Twist velocity  # of the wheels, which take time to follow a command
    cdef Twist wanted

    def command(self, velocity):
        """The command holds from the time of the last `advance`."""
        self.wanted = twist(velocity)

    cdef Reading following(self, Reading reading):
        cdef Twist before = self.velocity
        if before.forward != self.wanted.forward or before.turn != self.wanted.turn:
            self.velocity = ramped(before, self.wanted, PERIOD, self.wheel_separation)
        elif not before.forward and not before.turn:
            return reading
        cdef double forward = before.forward + self.velocity.forward, turn = before.turn + self.velocity.turn
        return driven(reading, forward * PERIOD / 2, turn * PERIOD / 2)


cdef class WheelOdometry(Odometry):
    cdef readonly double heard_at
    cdef Planar last

    def __init__(self, limits):
        super().__init__(limits)
        self.heard_at = -INFINITY

    cpdef add(self, pose, double now):
        """Takes a pose in the base's own frame. It ignores a jump that no base could make, as after a restart."""
        cdef double seconds = min(1.0, fabs(now - self.heard_at)) + 0.2
        cdef bint is_first = self.heard_at == -INFINITY
        cdef Planar last = self.last, seen = planar(pose)
        self.advance(now)
        self.last = seen
        self.heard_at = now
        if is_first or is_same(seen, last):
            return
        cdef double dx = seen.x - last.x, dy = seen.y - last.y, turn = wrap(seen.yaw - last.yaw)
        cdef double distance = dx * cos(last.yaw + turn / 2) + dy * sin(last.yaw + turn / 2)
        if hypot(dx, dy) < self.max_speed * seconds and fabs(turn) < self.max_turn_rate * seconds:
            self.readings[self.newest] = driven(self.back(0), distance, turn)
