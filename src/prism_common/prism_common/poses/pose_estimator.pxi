# Estimates where the robot is now, from late and noisy poses. It is a filter and a Smith predictor (Smith, 1957).
#
# Idea: a pose shows the effect of the commands up to one delay ago. Move the last estimate on by those commands, and
# pull it towards the pose. The more noise there is, the gentler the pull. Then add the commands that no pose shows yet.
# Guarantee: if the model and the delay are right, the prediction has no lag, however strongly the noise is filtered.

cdef double LEAST_SMOOTHING = 0.1  # seconds
cdef double SMOOTHING_PER_METRE = 24.0, SMOOTHING_PER_RADIAN = 6.0  # seconds for each unit of noise
cdef double SMOOTHING_AT_REST = 4.0  # times as much, at the most
cdef double TRACTION_DISTANCE = 0.8  # metres over which slip is learned


cdef class Correction:
    """What one pose changed in the estimate, beside the motion that was expected."""

    cdef readonly double x, y, yaw
    cdef readonly double distance, rotation


cdef class PoseEstimator:
    cdef readonly CommandOdometry odometry
    cdef public DelayEstimator delays
    cdef PoseStatistics noise
    cdef bint has_pose
    cdef Planar pose  # filtered, and as late as the poses are
    cdef Reading reading  # the reading at that pose
    cdef double seen_at, moved_at
    cdef double traction  # metres driven for each metre commanded

    def __init__(self, limits, PoseStatistics noise not None):
        self.odometry = CommandOdometry(limits)
        self.delays = DelayEstimator()
        self.noise = noise
        self.seen_at = self.moved_at = -INFINITY
        self.traction = 1.0

    def start_again(self):
        """Take the next pose as it is."""
        self.has_pose = False

    def see(self, pose, double now):
        self.odometry.advance(now)
        self.delays.add(pose, now, self.odometry, self.noise)
        cdef Reading reading = self.odometry.ago(self.delays.delay)
        cdef double seconds = fabs(now - self.seen_at), distance = reading.distance - self.reading.distance
        cdef Planar seen = planar(pose)
        cdef Planar expected = moved(self.pose, self.reading, reading, self.traction) if self.has_pose else seen
        if not self.has_pose or distance:
            self.moved_at = now
        # The longer it has stood, the more poses are averaged.
        cdef double smoothing = SMOOTHING_PER_METRE * self.noise.position
        smoothing = min(SMOOTHING_AT_REST * smoothing, max(smoothing, now - self.moved_at))
        cdef double gain = gain_after(seconds, smoothing)
        cdef Correction shift = Correction.__new__(Correction)
        shift.x = gain * (seen.x - expected.x)
        shift.y = gain * (seen.y - expected.y)
        shift.yaw = gain_after(seconds, SMOOTHING_PER_RADIAN * self.noise.yaw) * wrap(seen.yaw - expected.yaw)
        shift.distance = fabs(distance)
        shift.rotation = fabs(reading.rotation - self.reading.rotation)
        if distance > 0:
            ahead = shift.x * cos(expected.yaw) + shift.y * sin(expected.yaw)
            self.traction = min(1.1, max(0.6, self.traction + ahead / TRACTION_DISTANCE))
        self.has_pose = True
        self.pose = Planar(expected.x + shift.x, expected.y + shift.y, wrap(expected.yaw + shift.yaw))
        self.reading = reading
        self.seen_at = now
        return shift

    def predict(self, double now):
        """Where the robot will be when a command that is sent now takes effect."""
        self.odometry.advance(now)
        return self.earlier(0.0)

    cpdef earlier(self, double seconds):
        """Where the commands up to `seconds` ago have brought the robot."""
        if not self.has_pose:
            return None
        return as_pose(moved(self.pose, self.reading, self.odometry.ago(seconds), self.traction))


cdef double gain_after(double seconds, double smoothing):
    return 1 - exp(-seconds / max(LEAST_SMOOTHING, smoothing))
