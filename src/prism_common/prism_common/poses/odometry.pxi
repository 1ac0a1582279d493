# Dead reckoning, with its last two seconds: from the commands that were sent, or from what the wheels measured.

cdef double PERIOD = 0.025  # seconds between the readings that are kept
cdef enum:
    KEPT = 80


cdef class Reading:
    cdef readonly object pose  # in a frame of its own; the yaw is not wrapped
    cdef readonly double yaw  # that of the pose
    cdef readonly double distance
    cdef readonly double rotation  # all turning, whichever way

    def __init__(self, pose, double distance, double rotation):
        self.pose = pose
        self.yaw = pose[2]
        self.distance = distance
        self.rotation = rotation

    cdef Reading after(self, double distance, double turn):
        return Reading(driven(self.pose, distance, turn), self.distance + distance, self.rotation + fabs(turn))


cpdef moved_on(pose, Reading before, Reading after, double share=1.0):
    """The pose after that share of the motion between two readings. Its yaw is not wrapped."""
    cdef double ahead, left
    if after is before:
        return pose
    ahead, left = into_frame(before.pose, after.pose)
    x, y = out_of_frame(pose, (share * ahead, share * left))
    return Pose(x, y, pose[2] + share * (after.yaw - before.yaw))


cdef class Odometry:
    cdef object limits
    cdef list readings  # a ring
    cdef int newest  # its place in the ring
    cdef double time  # of the newest reading

    def __init__(self, limits):
        self.limits = limits
        self.readings = [Reading(Pose(0, 0, 0), 0, 0)] * KEPT
        self.time = -INFINITY

    @property
    def oldest(self):
        return self.back(KEPT - 1)

    cpdef advance(self, double now):
        if not -PERIOD <= now - self.time <= KEPT * PERIOD:  # The clock has jumped.
            self.time = now
        while self.time < now - PERIOD / 2:
            self.time += PERIOD
            reading = self.following(self.back(0))
            self.newest = (self.newest + 1) % KEPT
            self.readings[self.newest] = reading

    cpdef Reading ago(self, double seconds):
        if not 0 <= rint(seconds / PERIOD) < KEPT:
            raise IndexError(f"there is no reading from {seconds} s ago")
        return self.back(<int>rint(seconds / PERIOD))

    cdef Reading back(self, int periods):
        return self.readings[(self.newest + KEPT - periods) % KEPT]

    cdef Reading following(self, Reading reading):
        return reading


cdef class CommandOdometry(Odometry):
    """Where the base would be if it did at once, and exactly, what it was told."""

    cdef readonly object velocity  # of the wheels, which take time to follow a command
    cdef object wanted

    def __init__(self, limits):
        super().__init__(limits)
        self.velocity = self.wanted = STOP

    def command(self, velocity):
        """From the time of the last `advance`."""
        self.wanted = velocity

    cdef Reading following(self, Reading reading):
        before = self.velocity
        if before != self.wanted:
            self.velocity = self.limits.ramp(before, self.wanted, PERIOD)
        elif before == STOP:
            return reading
        cdef double forward = before.forward + self.velocity.forward, turn = before.turn + self.velocity.turn
        return reading.after(forward * PERIOD / 2, turn * PERIOD / 2)


cdef class WheelOdometry(Odometry):
    cdef readonly double heard_at
    cdef object last

    def __init__(self, limits):
        super().__init__(limits)
        self.heard_at = -INFINITY

    def add(self, pose, double now):
        """A pose in the base's own frame. A step that no base could make, as when it restarts, is left out."""
        cdef double distance, aside, turn, seconds = min(1.0, fabs(now - self.heard_at)) + 0.2
        self.advance(now)
        last = self.last
        self.last = pose
        self.heard_at = now
        if last is not None and pose != last:
            turn = wrap(pose.yaw - last.yaw)
            distance, aside = into_frame((last.x, last.y, last.yaw + turn / 2), pose)
            is_in_reach = hypot(distance, aside) < self.limits.max_speed * seconds
            if is_in_reach and fabs(turn) < self.limits.max_turn_rate * seconds:
                self.readings[self.newest] = self.back(0).after(distance, turn)
