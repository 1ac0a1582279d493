# One simulated robot: its base, what motion capture says of it, and what can go wrong with either.

cdef double LEAST_YAW_NOISE = 0.003, YAW_NOISE_PER_METRE = 2.0  # radians, the second for noise in the position
cdef double GRIP_SECONDS = 1.0  # for which a patch of floor has the same grip
cdef double FIRMWARE_TIMEOUT = 0.6  # seconds; the longest of any model
cdef double EPSILON = 1e-6
cdef object REFLEX = Velocity(-0.1, 0.0)
cdef double REFLEX_SECONDS = 0.5  # after the bumper is released


@cython.final
cdef class Noise:
    """Normal draws in pairs (Box and Muller, 1958). The values equal those of `Random.gauss`, which is slower."""

    cdef object uniform
    cdef double spare
    cdef bint has_spare

    def __init__(self, rng):
        self.uniform = rng.random

    cpdef double gauss(self, double mean, double deviation) except? -1:
        self.has_spare = not self.has_spare
        if not self.has_spare:
            return mean + self.spare * deviation
        cdef double angle = <double>self.uniform() * (2 * M_PI)
        cdef double radius = sqrt(-2 * log(1 - <double>self.uniform()))
        self.spare = sin(angle) * radius
        return mean + cos(angle) * radius * deviation


cdef class SimulatedRobot:
    cdef public Base base
    cdef public bint has_failed  # Its wheels do not even turn.
    cdef public bint is_stalled, is_blind, is_flat, is_docked
    cdef public object action  # the velocity that the base's own docking action wants, or None
    cdef public bint moves_by_itself  # It then ignores commands.
    cdef double pose_rate, pose_noise, pose_delay, command_delay, slip
    cdef object rng, localizer
    cdef Noise noise
    cdef str tracking
    cdef SimulatedRobot shown  # whose body the tracking system takes for this one
    cdef object stuck_at, last  # poses
    cdef list commands, reports  # on their way, each with a time
    cdef double reflex_until, measure_at, grip_until
    cdef tuple grip

    def __init__(self, pose, model, conditions, seed):
        self.base = Base(pose, Limits.of(model))
        self.pose_rate = conditions.pose_rate
        self.pose_noise = conditions.pose_noise
        self.pose_delay = conditions.pose_delay
        self.command_delay = conditions.command_delay
        self.slip = conditions.slip
        self.rng = Random(seed)
        self.noise = Noise(self.rng)
        self.localizer = Localizer(conditions.pose_drift, self.noise.gauss) if conditions.pose_drift else None
        self.last = pose
        self.commands = []
        self.reports = []
        self.reflex_until = -INFINITY
        self.grip = 1.0, 1.0
        self.track("good")

    def track(self, how, SimulatedRobot shown=None):
        """`how` is "good" or one of POSE_FAULTS."""
        self.tracking = how
        self.shown = self if shown is None else shown
        self.stuck_at = self.base.pose

    def command(self, velocity, double now):
        self.commands.append((now + self.command_delay, velocity))

    def lose_driver(self, double now):
        """The base's driver has died with the robot's computer, and its firmware stops it."""
        self.command(STOP, now + FIRMWARE_TIMEOUT)

    def back_off(self, double now):
        """Backs away from a bump, as a Create 3 does by itself."""
        self.reflex_until = now + REFLEX_SECONDS

    def drive(self, double now, double seconds):
        """Moves the robot over the `seconds` that end at `now`."""
        while self.commands and <double>self.commands[0][0] < now - seconds / 2:
            self.base.take(self.commands.pop(0)[1])
        own = self.action or (REFLEX if now < self.reflex_until else None)
        if own is not None or self.moves_by_itself:
            self.base.take(own or STOP)
            self.moves_by_itself = own is not None
        if self.slip and now >= self.grip_until:
            draw = self.rng.random
            common = 0.7 * draw()
            self.grip = 1 - self.slip * (common + 0.3 * draw()), 1 - self.slip * (common + 0.3 * draw())
            self.grip_until = now + GRIP_SECONDS
        if self.has_failed:
            self.base.take(STOP)
        self.base.grip = (0.0, 0.0) if self.is_stalled or self.is_flat else self.grip
        self.base.advance(seconds)

    def report(self, double now):
        """What motion capture publishes now, if anything: the time of a measurement, and its pose."""
        if now >= self.measure_at - EPSILON:
            self.measure_at = (floor(now * self.pose_rate + EPSILON) + 1) / self.pose_rate
            if self.tracking not in ("mute", "hide", "freeze"):
                pose = self.stuck_at if self.tracking == "stick" else self.shown.base.pose
                if self.localizer is not None and self.tracking == "good":
                    pose = self.localizer.pose(pose, self.base.odometry)
                self.last = self.measured(pose)
            if self.tracking != "mute":  # None is what a driver sends for a hidden body.
                self.reports.append((now, None if self.tracking == "hide" else self.last))
        if self.reports and <double>self.reports[0][0] + self.pose_delay <= now + EPSILON:
            return self.reports.pop(0)
        return None

    cdef measured(self, pose):
        cdef Planar exact = planar(pose)
        cdef double yaw_noise = LEAST_YAW_NOISE + YAW_NOISE_PER_METRE * self.pose_noise if self.pose_noise else 0.0
        cdef double x = self.noise.gauss(exact.x, self.pose_noise)
        cdef double y = self.noise.gauss(exact.y, self.pose_noise)
        return Pose(x, y, self.noise.gauss(exact.yaw, yaw_noise))
