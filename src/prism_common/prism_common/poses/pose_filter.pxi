# Decides which poses to believe.
#
# Idea: motion capture can fall silent, send invalid data, or mistake another body for this robot. So a pose must be
# recent, valid, and within reach of the last good pose. A far pose that then holds steady is believed, since robots do
# get carried. Each limit grows with the measured noise and with the time between poses. Odometry, if there is any,
# smooths the poses and fills the gaps between them.
# Guarantee: `pose` is never older than the `stale` limit. For slow poses the limit is 2.5 of their usual intervals, up
# to 0.5 s. The pose depends on odometry alone for no more than the `bridge` limits.

cdef double LONGEST_BLIND_DRIVE = 0.6  # seconds; a robot that is not seen has stopped by then
cdef double LONGEST_INTERVAL = 0.2  # seconds; with no odometry, poses must come at 5 Hz or more
cdef double OVERDUE = 0.13  # seconds after a pose, from which odometry fills in
cdef double NEAR_ORIGIN = 0.3  # metres
cdef object INVALID = Trouble(Code.INVALID_POSE), FAR = Trouble(Code.FAR_POSE)
cdef object FEW = Trouble(Code.FEW_POSES), STALE = Trouble(Code.STALE_POSE)


cpdef bint may_be_at_origin(origin, last, expected) except -1:
    """Some drivers give exactly the origin for a hidden body, and so does a localizer that has just started."""
    place = expected if last is None else last
    if place is None:
        return False
    return hypot(place[0] - origin[0], place[1] - origin[1]) < (NEAR_ORIGIN if last is None else 0.02)


cdef class PoseFilter:
    """Times are the times of receipt, all on one clock."""

    cdef readonly object last_good
    cdef public object doubted  # a far pose that is not believed yet
    cdef readonly long long jumps  # how many far poses have been believed
    cdef readonly PoseStatistics statistics
    cdef public object expected  # where the robot should be before its first pose
    cdef readonly OdometryBridge bridge
    cdef object params
    cdef double stale  # seconds
    cdef double good_at, doubted_at, doubted_since
    cdef object trouble

    def __init__(self, limits, params):
        self.statistics = PoseStatistics()
        self.bridge = OdometryBridge(limits, self.statistics)
        self.params = params
        self.stale = params.stale
        self.good_at = self.doubted_at = self.doubted_since = -INFINITY
        self.trouble = Trouble(Code.NO_POSE)

    def see(self, pose, double now):
        """Returns whether there is a new `last_good`."""
        if pose is None or (pose == (0, 0, 0) and not may_be_at_origin((0, 0), self.last_good, self.expected)):
            if self.doubted is not None or self.bridged(now, 0) is None:
                self.trouble = INVALID
                self.doubted = None
            return False
        cdef bint is_far = self.last_good is not None and not self.could_reach(self.last_good, pose, now - self.good_at)
        if is_far:
            if self.doubted is None or not self.could_reach(self.doubted, pose, now - self.doubted_at):
                self.doubted_since = now
            self.doubted = pose
            self.doubted_at = now
            if now - self.doubted_since < <double>self.params.settle:
                self.trouble = FAR
                return False
            self.jumps += 1
        self.last_good = self.bridge.correct(pose, now, is_far)
        self.good_at = now
        self.doubted = None
        self.stale = max(<double>self.params.stale, 2.5 * min(self.statistics.interval, LONGEST_INTERVAL))
        self.trouble = None if self.statistics.has_enough() else FEW
        return True

    def see_odometry(self, odometry, double now):
        """Returns whether there is a new `last_good`."""
        self.bridge.odometry.add(odometry, now)
        pose = self.bridged(now, OVERDUE)
        if pose is None or self.fault(now) is not None:
            return False
        self.last_good = pose
        self.good_at = now
        return True

    cpdef fault(self, double now):
        if self.trouble is not None:
            return self.trouble
        return None if fabs(now - self.good_at) <= self.stale else STALE

    def pose(self, double now):
        return self.last_good if self.fault(now) is None else None

    cdef bridged(self, double now, double least_age):
        if not self.bridge.is_heard(now) or not self.params.bridge:
            return None
        return self.bridge.estimate(now, least_age, self.params.bridge_time, self.params.bridge)

    cdef bint could_reach(self, start, end, double seconds) except -1:
        cdef Planar before = planar(start), after = planar(end)
        cdef Odometry base = self.bridge.odometry
        seconds = min(fabs(seconds), LONGEST_BLIND_DRIVE)
        cdef double reach = base.max_speed * seconds + <double>self.params.jump + 4 * self.statistics.position
        cdef double turn = base.max_turn_rate * seconds + <double>self.params.twist + 4 * self.statistics.yaw
        return hypot(after.x - before.x, after.y - before.y) <= reach and fabs(wrap(after.yaw - before.yaw)) <= turn
