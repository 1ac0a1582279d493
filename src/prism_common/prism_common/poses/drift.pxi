# Estimates how much of a change in the pose may be a localizer's correction, and not a motion of the robot.
#
# Idea: a localizer such as AMCL follows odometry, and corrects its pose each time that the robot has moved far enough.
# These corrections do not show as noise, so they are measured separately. The measure is the sideways shift of the pose
# in each such stretch, which wheel slip cannot explain. A robot with odometry first assumes a poor localizer, and then
# believes its measurements.
# Guarantee: the allowance is zero without odometry, and never more than `MOST_ALLOWED`. With motion capture it falls to
# a few centimetres after some metres of driving.

cdef double STRETCH_METRES = 0.25, STRETCH_RADIANS = 0.2  # after which AMCL corrects a pose, by default
cdef double FIRST_SHIFT = 0.025  # metres
cdef int FIRST_WEIGHT = 3, MOST_WEIGHT = 30  # stretches
cdef double SHIFTS_ALLOWED = 12  # Corrections add up like a random walk, and a turn on the spot makes a dozen.
cdef double OUTLIER = 4  # times the mean shift
cdef double MOST_ALLOWED = 0.25  # metres
cdef double ERROR_PER_SHIFT = 3  # A correction changes only a part of the error.


cdef class Drift:
    cdef readonly double allowance  # metres to which the corrections of a robot in motion may add up
    cdef double mean_shift
    cdef int weight
    cdef double guessed  # the part of that mean which was not measured
    cdef double stretch  # the share of a stretch that the robot has moved
    cdef double shift  # in this stretch

    def __init__(self):
        self.mean_shift = self.guessed = FIRST_SHIFT
        self.weight = FIRST_WEIGHT

    @property
    def error(self):
        """The measured error of the poses, in metres on each axis."""
        return ERROR_PER_SHIFT * max(0.0, self.mean_shift - self.guessed) if self.allowance else 0.0

    def see(self, Correction step not None, double yaw, bint has_odometry):
        if step.distance or step.rotation:
            self.stretch += max(step.distance / STRETCH_METRES, step.rotation / STRETCH_RADIANS)
            self.shift += step.y * cos(yaw) - step.x * sin(yaw)
        if self.stretch >= 1:
            self.weight = min(MOST_WEIGHT, self.weight + 1)
            # A push must not raise its own allowance.
            self.mean_shift += (min(fabs(self.shift), OUTLIER * self.mean_shift) - self.mean_shift) / self.weight
            self.guessed -= self.guessed / self.weight
            self.stretch = self.shift = 0.0
        self.allowance = min(MOST_ALLOWED, SHIFTS_ALLOWED * self.mean_shift) if has_odometry else 0.0
