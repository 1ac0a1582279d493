# Checks that the robot moves as it is told.
#
# Idea: compare the commands with the poses, in two ways. First, the pose must change while the base is told to drive or
# turn. Second, the corrections to the estimate must not add up to more than slip and noise explain. While the robot
# moves, a localizer's drift may explain some of them too.
# Guarantee: with the noise of motion capture, a pose that does not change is noticed within 1.5 s and 0.3 m. The check
# cannot tell whether the pose or the base is at fault.

cdef double DELAY_ERROR = 0.15  # seconds
cdef double MOST_SLIP = 0.5  # of the commanded motion
cdef double PATIENCE = 0.6  # seconds for which a slow motion may show no effect, beyond the delay
cdef double FORGETTING = 0.2  # the share of the unexplained motion that is forgotten each second
cdef double SETTLING = 1.5  # seconds after a motion, within which a localizer has made its last correction


cdef class _Unanswered:
    """The driving or turning that was commanded since the pose last clearly showed such motion."""

    cdef Planar pose
    cdef double reading  # the odometer at that time
    cdef double seconds  # for which the odometer has gone on from there; a halt does not count
    cdef double checked, checked_at  # the last reading, and its time

    cdef void start_from(self, double reading):
        self.reading = reading
        self.seconds = 0.0
        self.checked = INFINITY

    cdef bint is_too_much(self, double reading, double now, double visible, double limit):
        cdef double commanded = reading - self.reading
        if commanded > 0 and reading > self.checked:
            self.seconds += fabs(now - self.checked_at)
        self.checked = reading
        self.checked_at = now
        return commanded > 2 * visible and (commanded > max(limit, 3 * visible) or self.seconds > PATIENCE)


cdef _Unanswered unanswered(Planar pose, double reading):
    cdef _Unanswered motion = _Unanswered.__new__(_Unanswered)
    motion.pose = pose
    motion.start_from(reading)
    return motion


cdef class MotionCheck:
    cdef readonly bint has_responded  # The pose has moved after a command, so the delay is known.
    cdef public bint may_repeat  # Poses that follow odometry are exactly the same until the wheels turn.
    cdef PoseStatistics noise
    cdef Drift drift
    cdef double frozen
    cdef _Unanswered driving, turning
    cdef object trend
    cdef double heading  # by the commands, when the pose last clearly showed any motion
    cdef Planar unexplained
    cdef double rest_x, rest_y  # the shift while it is at rest
    cdef object last  # a Pose, or None
    cdef double moved_at, seen_at, changed_at

    def __init__(self, PoseStatistics noise not None, Drift drift not None, double frozen):
        self.noise = noise
        self.drift = drift
        self.frozen = frozen
        self.moved_at = -INFINITY
        self.start_again()

    def start_again(self):
        """Call it when the robot has moved without a command, for a known reason."""
        self.driving = self.turning = None
        self.trend = PoseTrend()
        self.unexplained = Planar(0, 0, 0)
        self.rest_x = self.rest_y = 0

    def see(self, pose, double now, CommandOdometry odometry not None, double delay, Correction step not None):
        """Returns the fault, if there is one."""
        cdef bint stays_put = self.stays_put(planar(pose), now, odometry, delay)
        if self.has_responded and self.trend.stays_put(pose, odometry.ago(delay).distance, self.noise.position):
            stays_put = True
        if pose != self.last or not (step.distance or step.rotation) or not self.noise.position or self.may_repeat:
            self.changed_at = now
        cdef bint is_unexplained = self.is_unexplained(step, now)
        self.last = pose
        self.seen_at = now
        if stays_put or now - self.changed_at > self.frozen - 1e-6:  # Real poses never repeat exactly.
            return Trouble(Code.STAYS_PUT)
        return Trouble(Code.MOVES_OTHERWISE) if is_unexplained else None

    cdef bint stays_put(self, Planar pose, double now, Odometry odometry, double delay) except -1:
        # The pose should show `shown` by now, and must show `due`.
        cdef double longest = LONGEST_DELAY
        if self.has_responded:
            longest = min(longest, delay + DELAY_ERROR)
        cdef Reading shown = odometry.ago(delay), due = odometry.ago(longest), sent = odometry.back(0)
        cdef double least_drive = 0.004 + 4 * self.noise.position
        cdef double least_turn = 0.02 + 5 * self.noise.yaw
        cdef _Unanswered driving = self.driving, turning = self.turning
        if driving is None or has_driven(driving.pose, pose, least_drive):
            self.has_responded |= driving is not None and sent.distance - driving.reading > least_drive
            driving = unanswered(pose, shown.distance)
        if turning is None or fabs(wrap(pose.yaw - turning.pose.yaw)) > least_turn:
            self.has_responded |= turning is not None and sent.rotation - turning.reading > 0.3
            turning = unanswered(pose, shown.rotation)
        cdef bint has_stood = sent.moves == odometry.back(KEPT - 1).moves
        if has_stood or driving is not self.driving or turning is not self.turning:
            self.heading = shown.yaw
        if has_stood:
            driving.start_from(sent.distance)
            turning.start_from(sent.rotation)
        elif sent.distance > due.distance:  # Steering to the left and right cancels out, so it is not counted.
            turning.start_from(sent.rotation)
        self.driving = driving
        self.turning = turning
        # In an arc, noisy poses show a turn sooner than a drive. A robot whose yaw is stuck would go on turning.
        cdef double steered = min(fabs(due.yaw - self.heading), fabs(shown.yaw - self.heading))
        return (
            driving.is_too_much(due.distance, now, least_drive, 0.04)
            or turning.is_too_much(due.rotation, now, max(0.1, least_turn), 0.6)
            or (due.distance > driving.reading and steered > max(0.6, 2.2 * least_turn))
        )

    cdef bint is_unexplained(self, Correction step, double now) except -1:
        cdef double kept = max(0.0, 1 - FORGETTING * fabs(now - self.seen_at))
        if step.distance or step.rotation:
            self.moved_at = now
        if fabs(now - self.moved_at) > SETTLING:
            self.rest_x = kept * self.rest_x + step.x
            self.rest_y = kept * self.rest_y + step.y
        else:
            self.rest_x = self.rest_y = 0
        cdef Planar total = self.unexplained
        cdef double x = kept * total.x + step.x, y = kept * total.y + step.y, yaw = kept * total.yaw + step.yaw
        cdef double size = hypot(x, y)
        cdef double share = max(0.0, 1 - (MOST_SLIP * step.distance + 0.02 * step.rotation) / size) if size else 0.0
        yaw = copysign(max(0.0, fabs(yaw) - MOST_SLIP * step.rotation - step.distance), yaw)
        self.unexplained = Planar(share * x, share * y, yaw)
        cdef double shift = max(share * size - self.drift.allowance, hypot(self.rest_x, self.rest_y))
        return shift > 0.06 + 3 * self.noise.position or fabs(yaw) > 0.6 + 3 * self.noise.yaw


cdef bint has_driven(Planar before, Planar after, double least):
    """Only forward motion counts, since a robot never reverses. Otherwise noise could pass for driving to and fro."""
    cdef double dx = after.x - before.x, dy = after.y - before.y, distance = hypot(dx, dy)
    return distance > 2 * least or (distance > least and dx * cos(before.yaw) + dy * sin(before.yaw) > least / 2)
