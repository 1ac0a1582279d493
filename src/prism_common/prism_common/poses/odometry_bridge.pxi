# Carries a pose forward by wheel odometry, where poses are slow, noisy or missing for a moment.
#
# Idea: keep an anchor pose, and move it by what the wheels have measured since. Each new pose pulls the anchor towards
# itself, as in a Kalman filter whose variance grows with the distance driven. A pose with little noise replaces the
# anchor.
# Guarantee: the estimates are as late as the poses, so the two can be mixed. There is no estimate beyond the limits on
# distance and time.

cdef double SILENCE = 0.3  # seconds without odometry, after which it is not used
cdef double QUIET_NOISE = 0.004  # metres
cdef double DRIFT = 0.04**2  # the variance that a metre or a radian adds, to the position and to the yaw
cdef double METRES_PER_RADIAN = 0.1  # what a turn counts for
cdef double SLOW_INTERVAL = 0.25  # seconds


cdef class OdometryBridge:
    cdef readonly WheelOdometry odometry
    cdef PoseStatistics noise
    cdef DelayEstimator delays
    cdef object anchor  # a Pose, or None
    cdef Reading reading  # the reading at the anchor
    cdef double anchored_at
    cdef double position_variance, yaw_variance  # of the anchor
    cdef Planar motion  # the sum of what was expected between slow poses

    def __init__(self, limits, PoseStatistics noise not None):
        self.odometry = WheelOdometry(limits)
        self.noise = noise
        self.delays = DelayEstimator()
        self.anchored_at = -INFINITY
        self.position_variance = self.yaw_variance = INFINITY

    cpdef bint is_heard(self, double now):
        return fabs(now - self.odometry.heard_at) <= SILENCE

    cdef correct(self, pose, double now, bint has_jumped):
        """Takes a trusted pose, and adds it to the statistics. Returns the best estimate."""
        cdef Planar seen = planar(pose)
        if not self.is_heard(now):
            self.anchor = None
            self.noise.take(self.without_motion(seen), now)
            return pose
        self.odometry.advance(now)
        if has_jumped:  # No delay explains a jump. The best of the bad fits would be believed for minutes.
            self.delays.samples.clear()
        self.delays.add(pose, now, self.odometry, self.noise)
        cdef Reading before = self.reading
        self.reading = self.odometry.ago(self.delays.delay)
        cdef bint is_new = self.anchor is None or has_jumped
        cdef Planar expected = seen if is_new else moved(planar(self.anchor), before, self.reading, 1)
        if self.anchor is not None and now - self.anchored_at > SLOW_INTERVAL:  # Such motion is uneven, but no noise.
            self.add_motion(planar(self.anchor), expected)
        self.noise.take(self.without_motion(seen), now)
        if is_new or self.noise.position <= QUIET_NOISE:
            self.position_variance = self.yaw_variance = INFINITY
        cdef double distance = fabs(self.reading.distance - before.distance)
        cdef double rotation = fabs(self.reading.rotation - before.rotation)
        cdef double gain = gain_for(self.position_variance + DRIFT * (distance + 0.01 * rotation), self.noise.position)
        cdef double yaw_gain = gain_for(self.yaw_variance + DRIFT * (distance + rotation), self.noise.yaw)
        self.position_variance = gain * (self.noise.position * self.noise.position)
        self.yaw_variance = yaw_gain * (self.noise.yaw * self.noise.yaw)
        self.anchored_at = now
        self.anchor = Pose(
            seen.x + (1 - gain) * (expected.x - seen.x),
            seen.y + (1 - gain) * (expected.y - seen.y),
            wrap(seen.yaw + (1 - yaw_gain) * wrap(expected.yaw - seen.yaw)),
        )
        return self.anchor

    cdef estimate(self, double now, double least_seconds, double most_seconds, double most_metres):
        """None unless the last pose's age is between these limits, and the robot has not driven too far since."""
        cdef Reading reading = self.odometry.ago(self.delays.delay), before = self.reading
        cdef double way = fabs(reading.distance - before.distance)
        way += METRES_PER_RADIAN * (reading.rotation - before.rotation)
        if self.anchor is None or not least_seconds <= now - self.anchored_at <= most_seconds or way > most_metres:
            return None
        cdef Planar pose = moved(planar(self.anchor), before, reading, 1)
        return Pose(pose.x, pose.y, wrap(pose.yaw))

    cdef add_motion(self, Planar start, Planar end):
        self.motion.x = self.motion.x + end.x - start.x
        self.motion.y = self.motion.y + end.y - start.y
        self.motion.yaw = self.motion.yaw + end.yaw - start.yaw

    cdef Planar without_motion(self, Planar pose):
        return Planar(pose.x - self.motion.x, pose.y - self.motion.y, pose.yaw - self.motion.yaw)


cdef double gain_for(double variance, double noise) except? -1:
    return 1.0 if variance == INFINITY or not noise else variance / (variance + noise * noise)
