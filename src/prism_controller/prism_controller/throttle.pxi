# Turns the wanted velocity into a command that the wheels can follow, and that no base rounds to another value.

cdef double RESOLUTION = 0.01  # m/s; a TurtleBot3 rounds its speed down to a multiple of this
SPEED_RESOLUTION = RESOLUTION


cdef class Throttle:
    cdef readonly object velocity  # the last command, before it was rounded
    cdef readonly double standing_since  # infinite while the commands are not zero
    cdef double max_speed, wheel_separation
    cdef double period, commanded_at

    def __init__(self, limits, double period):
        """`period` is the usual time between two commands."""
        self.velocity = STOP
        self.standing_since = INFINITY
        self.max_speed = limits.max_speed
        self.wheel_separation = limits.wheel_separation
        self.period = period
        self.commanded_at = -INFINITY

    def command(self, wanted, double now, bint is_halt):
        """A halt is sent at once. Any other command changes no faster than the wheels can."""
        cdef double seconds = min(2 * self.period, fabs(now - self.commanded_at))
        self.commanded_at = now
        self.velocity = STOP if is_halt else ramp(self.velocity, wanted, seconds, self.wheel_separation)
        cdef double forward = self.velocity[0], turn = self.velocity[1]
        # A little less turning is better than a whole step less speed.
        forward = min(self.max_speed, floor(forward / RESOLUTION + 0.2) * RESOLUTION * (1 + 1e-6))
        cdef double most = 2 * (self.max_speed - forward) / self.wheel_separation
        turn = max(-most, min(most, turn)) if fabs(turn) >= RESOLUTION else 0.0
        if forward or turn:
            self.standing_since = INFINITY
            return Velocity(forward, turn)
        self.standing_since = min(self.standing_since, now)
        return STOP
