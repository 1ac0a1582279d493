# Estimates the time from a command to the pose that shows its effect.
#
# Idea: stamps cannot give this time, because machines share no clock and commands are late too. So compare each
# measured drive and turn with the commands at many earlier times. Take the delay that has fitted best recently.
# Guarantee: while the first command shows no effect, the estimate grows with the wait. Poses that never change are
# never judged to be too late.

cdef double STEP = 2 * PERIOD  # between the delays that are tried
cdef enum:
    TRIED = 31
    BASELINE = 3  # A motion is measured over so many poses, to stand out from the noise.
cdef int ALLOWED = round(MAX_DELAY / STEP) + 3  # how many delays may be used; the last two allow for estimation error
cdef double LONGEST_DELAY = (ALLOWED - 1) * STEP
cdef double LEAST_DELAY_INTERVAL = 0.09  # seconds between the poses that are used
cdef double LONGEST_BASELINE = 1.2  # seconds; in more, a robot may make over half a turn
cdef double DECAY = 0.98
cdef double PREFERENCE = 0.2  # the misfit added for each step of delay, so that noise alone gives a short delay
cdef double CLEAR_MISFIT = 40.0


cdef struct Sample:
    double time
    Planar pose
    double distances[TRIED]  # by odometry, for each delay that is tried
    double yaws[TRIED]
    long long moves  # as of the longest delay


cdef class DelayEstimator:
    cdef readonly double delay  # seconds, up to LONGEST_DELAY
    cdef readonly object excess  # the delay, if it is clearly longer than that, or else None
    cdef double misfits[TRIED]
    cdef vector[Sample] samples

    cpdef add(self, pose, double now, Odometry odometry, PoseStatistics noise):
        if not self.samples.empty() and 0 <= now - self.samples.back().time < LEAST_DELAY_INTERVAL:
            return
        cdef Sample sample
        cdef int place
        sample.time = now
        sample.pose = planar(pose)
        sample.moves = odometry.back(2 * (TRIED - 1)).moves
        for place in range(TRIED):
            sample.distances[place] = odometry.back(2 * place).distance
            sample.yaws[place] = odometry.back(2 * place).yaw
        self.samples.push_back(sample)
        # Slow poses need no longer baseline than a second.
        while self.samples.size() > BASELINE + 1 or (self.samples.size() > 2 and now - self.samples[0].time >= 1):
            self.samples.erase(self.samples.begin())
        if 0 < now - self.samples[0].time < LONGEST_BASELINE and odometry.back(0).moves != self.samples[0].moves:
            self.compare(&self.samples[0], &sample, noise)

    cdef compare(self, Sample *first, Sample *last, PoseStatistics noise):
        cdef double turn = wrap(last.pose.yaw - first.pose.yaw)
        cdef double heading = first.pose.yaw + turn / 2
        cdef double distance = (last.pose.x - first.pose.x) * cos(heading) + (last.pose.y - first.pose.y) * sin(heading)
        # Slip and an uneven floor make errors too.
        cdef double per_metre = 1 / (0.008 + 1.4 * noise.position), per_radian = 1 / (0.05 + 1.4 * noise.yaw)
        cdef double misfits[TRIED]
        cdef double ahead, around, least = INFINITY, most = 0
        cdef int place
        for place in range(TRIED):
            ahead = (last.distances[place] - first.distances[place] - distance) * per_metre
            around = (last.yaws[place] - first.yaws[place] - turn) * per_radian
            misfits[place] = ahead * ahead + around * around
            least = min(least, misfits[place])
            most = max(most, misfits[place])
        if most - least > 1:  # Steady motion fits every delay, and must not make the older evidence decay.
            for place in range(TRIED):
                self.misfits[place] = DECAY * self.misfits[place] + misfits[place]
            self.decide()

    cdef decide(self):
        cdef int allowed = self.best_of(ALLOWED), best = self.best_of(TRIED)
        self.delay = allowed * STEP
        # The longest delay must fit worse than the best. If it does not, the command's effect has not been seen yet.
        is_clear = min(self.score(allowed), self.score(TRIED - 1)) > 2 * self.score(best) + CLEAR_MISFIT
        self.excess = best * STEP if is_clear else None

    cdef inline int best_of(self, int count):
        cdef int place, best = 0
        for place in range(count):
            if self.score(place) < self.score(best):
                best = place
        return best

    cdef inline double score(self, int place):
        return self.misfits[place] + PREFERENCE * place
