# A differential-drive base with a TurtleBot3's firmware: commands are truncated, and never time out.

cdef double SUBSTEP = 0.025  # seconds
cdef double ACCELERATION = WHEEL_ACCELERATION


cdef class Base:
    cdef Planar body
    cdef Planar by_wheels  # the pose by odometry, which does not see slip
    cdef double forward, turn  # the command
    cdef public tuple grip  # the share of each wheel's speed that moves the robot
    cdef double max_speed, max_turn_rate, wheel_separation
    cdef double left, right, wanted_left, wanted_right  # the speeds of the wheels

    def __init__(self, pose, limits):
        self.pose = pose
        self.grip = 1.0, 1.0
        self.max_speed, self.max_turn_rate, self.wheel_separation = limits

    @property
    def pose(self):
        return Pose(self.body.x, self.body.y, self.body.yaw)

    @pose.setter
    def pose(self, pose):
        self.body = planar(pose)

    @property
    def odometry(self):
        return Pose(self.by_wheels.x, self.by_wheels.y, self.by_wheels.yaw)

    @odometry.setter
    def odometry(self, pose):
        self.by_wheels = planar(pose)

    @property
    def command(self):
        return Velocity(self.forward, self.turn)

    @property
    def is_moving(self):
        return (self.left != 0 or self.right != 0) and any(self.grip)

    @property
    def speed(self):
        return fabs(self.left + self.right) / 2

    @property
    def wanted(self):
        """The command after the firmware has truncated and limited it."""
        cdef double left = self.wanted_left, right = self.wanted_right
        return Velocity((left + right) / 2, (right - left) / self.wheel_separation)

    cpdef take(self, velocity):
        cdef double forward = velocity[0], turn = velocity[1]
        if (forward == self.forward and turn == self.turn) or not isfinite(forward + turn):
            return
        self.forward = forward = <double><long long>(clamp(forward, self.max_speed) * 100) / 100
        self.turn = turn = <double><long long>(clamp(turn, self.max_turn_rate) * 100) / 100
        self.wanted_left = clamp(forward - turn * self.wheel_separation / 2, self.max_speed)
        self.wanted_right = clamp(forward + turn * self.wheel_separation / 2, self.max_speed)

    def put_down(self, place):
        self.body.x, self.body.y = place

    cpdef advance(self, double seconds):
        cdef int substeps = <int>ceil(seconds / SUBSTEP - 1e-6)
        if substeps <= 0 or not (self.wanted_left or self.wanted_right or self.left or self.right):
            return
        cdef double dt = seconds / substeps, grip_left = self.grip[0], grip_right = self.grip[1]
        cdef double turned_left = 0, turned_right = 0
        for _ in range(substeps):
            self.left += clamp(self.wanted_left - self.left, ACCELERATION * dt)
            self.right += clamp(self.wanted_right - self.right, ACCELERATION * dt)
            turned_left += self.left * dt
            turned_right += self.right * dt
            self.body = self.driven(self.body, self.left * grip_left * dt, self.right * grip_right * dt)
        self.by_wheels = self.driven(self.by_wheels, turned_left, turned_right)
        self.body.yaw = remainder(self.body.yaw, 2 * M_PI)
        self.by_wheels.yaw = remainder(self.by_wheels.yaw, 2 * M_PI)

    cdef Planar driven(self, Planar pose, double left, double right):
        """The pose after each wheel has gone this many metres. The distances must be small."""
        cdef double distance = (left + right) / 2, turn = (right - left) / self.wheel_separation
        cdef double heading = pose.yaw + turn / 2
        return Planar(pose.x + distance * cos(heading), pose.y + distance * sin(heading), pose.yaw + turn)


cdef inline double clamp(double value, double limit):
    return limit if value > limit else -limit if value < -limit else value
