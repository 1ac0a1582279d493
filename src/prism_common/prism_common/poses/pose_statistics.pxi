# Measures how noisy poses are, and how often they come.
#
# Idea: over a fraction of a second a robot moves almost evenly. So the distance of a pose from the line between the
# poses before and after it is nearly all noise.
# Guarantee: it uses medians, so that a start, a stop or a jump does not change the result.

cdef double LEAST_NOISE_INTERVAL = 0.04  # seconds; poses that come faster add work and little knowledge
cdef enum:
    LEAST_SAMPLES = 6
    MOST_SAMPLES = 120
cdef double FEW_SAMPLES_INTERVAL = 0.3  # seconds; with slower poses, fewer samples must do, or the robot waits too long
# The median size of a normal error with deviation 1, in two dimensions and in one.
cdef double MEDIAN_IN_PLANE = 1.177, MEDIAN_ON_LINE = 0.674


cdef class PoseStatistics:
    cdef public double position, yaw  # standard deviations: metres on each axis, and radians
    cdef public double interval  # seconds
    cdef long long count, sampled
    cdef Planar earlier, last  # the two poses before
    cdef double earlier_at, last_at
    cdef double offsets[MOST_SAMPLES]  # These three are rings.
    cdef double turns[MOST_SAMPLES]
    cdef double intervals[MOST_SAMPLES]

    def __init__(self):
        self.earlier_at = self.last_at = INFINITY

    @property
    def is_known(self):
        return self.has_enough()

    cdef bint has_enough(self):
        return self.count >= (LEAST_SAMPLES if self.interval < FEW_SAMPLES_INTERVAL else 2)

    @property
    def least_position(self):
        """The position's noise is very likely to be at least this."""
        return self.position / (1 + 2.5 / sqrt(self.samples() or 1))

    def add(self, pose, double now):
        self.take(planar(pose), now)

    cdef take(self, Planar pose, double now):
        if 0 <= now - self.last_at < LEAST_NOISE_INTERVAL:
            return
        cdef Planar a = self.earlier, b = self.last
        cdef double first = self.earlier_at, middle = self.last_at
        self.earlier, self.earlier_at = b, middle
        self.last, self.last_at = pose, now
        if not first < middle < now:
            return
        self.count += 1
        if is_same(b, pose) and self.position:
            return  # Tracking is frozen, which says nothing of its noise.
        cdef double share = (middle - first) / (now - first)
        cdef double scale = sqrt(1 + share * share + (1 - share) * (1 - share))
        cdef int slot = self.sampled % MOST_SAMPLES
        self.offsets[slot] = hypot(a.x + share * (pose.x - a.x) - b.x, a.y + share * (pose.y - a.y) - b.y) / scale
        self.turns[slot] = fabs(share * wrap(pose.yaw - b.yaw) - (1 - share) * wrap(b.yaw - a.yaw)) / scale
        self.intervals[slot] = now - middle
        self.sampled += 1
        if self.count <= 20 or self.count % 10 == 0:
            self.position = self.median(self.offsets) / MEDIAN_IN_PLANE
            self.yaw = self.median(self.turns) / MEDIAN_ON_LINE
            self.interval = self.median(self.intervals)

    cdef int samples(self):
        return self.sampled if self.sampled < MOST_SAMPLES else MOST_SAMPLES

    cdef double median(self, double *ring):
        cdef double values[MOST_SAMPLES]
        cdef int place, size = self.samples()
        for place in range(size):
            values[place] = ring[place] if ring[place] < INFINITY else INFINITY  # NaN cannot be sorted.
        cdef double *middle = &values[size // 2]
        nth_element(&values[0], middle, &values[0] + size)
        return ((middle if size % 2 else max_element(&values[0], middle))[0] + middle[0]) / 2
