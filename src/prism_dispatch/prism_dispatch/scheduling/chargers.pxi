# Decides which robot charges when, where, and for how long. The timetable asks before each trip of a robot.
#
# Idea: a robot that lacks the charge for its next task must charge first. A robot that will need charge later tops up
# while a charger is free, so that the fleet does not run low all at once. A turn ends when the robot has what its
# schedule needs. It ends sooner if another robot waits: the nearer the waiting robot is to flat, the shorter the turn.
# Guarantee: a charger has one robot at a time. A charger that comes free goes to a waiting robot, if there is one.

cdef enum:  # percentage points
    TURN = 8  # the least that a turn is worth
    SHORTEST_TURN = 3  # while another robot is about to run flat

cdef enum:  # moves
    CHANGEOVER = 3  # from when one robot leaves a charger until one that waits beside it is on it
    NEAR = 8

cdef enum:
    BUSY_PERCENT = 100  # Above this load, the chargers must not stand idle.


cdef struct Demand:
    bint has_task
    bint has_work_ahead  # The schedules do not have all the work that is to come.
    bint may_skip  # whether its task may go before a top-up
    bint may_cut_short  # a top-up that has begun
    bint is_urgent, is_early
    bint is_best_gap  # whether this gap in its sequence is the best for its next charge
    int64_t slack  # until it must set off
    int64_t need  # the level with which it may set off
    int64_t rest  # the level that would take it through its whole sequence
    int64_t plenty  # the level that would do that, and leave it no reason to charge until the others have ended
    int slot  # of a task that it has yet to pick up


@cython.final
cdef class Chargers:
    cdef vector[int] cells
    cdef vector[char] is_in_the_way  # A robot on it cuts the floor in two.
    cdef int64_t low, charged
    cdef int most_top_ups
    cdef int load  # in percent, if each robot drives half of the time. The higher it is, the sooner robots top up.
    # While the timetable is worked out:
    cdef vector[char] is_taken
    cdef int taken
    cdef int at_work  # how many robots have tasks left
    cdef vector[void*] waiting  # robots

    def __init__(self, cells, in_the_way, double low, double charged):
        self.cells = cells
        self.is_in_the_way = [cell in in_the_way for cell in cells]
        self.low = in_shares(low)
        self.charged = in_shares(charged)

    cdef void clear(self):
        self.is_taken.assign(self.cells.size(), False)
        self.taken = 0
        self.at_work = 0
        self.waiting.clear()

    cdef inline int64_t share(self, int percent):
        """The level that lies `percent` of the way from `low` to `charged`."""
        return self.low + (self.charged - self.low) * percent // 100

    cdef void take(self, Robot* robot, int charger):
        robot.charger = charger
        self.is_taken[charger] = True
        self.taken += 1

    cdef Robot* release(self, Robot* robot):
        """Returns the robot whose turn it is now, if one waits."""
        cdef int charger = robot.charger, index = self.next_in_turn(charger, robot.time)
        robot.charger = NONE
        self.is_taken[charger] = False
        self.taken -= 1
        if index == NONE:
            return NULL
        cdef Robot* waiter = <Robot*>self.waiting[index]
        self.waiting.erase(self.waiting.begin() + index)
        self.take(waiter, charger)
        return waiter

    cdef int nearest_for(self, Robot* robot):
        """The nearest charger that the robot may use, or NONE."""
        cdef Trips trips = <Trips>robot.trips
        cdef int charger, nearest = NONE
        for charger in range(<int>self.cells.size()):
            if robot.may_use[charger]:
                if nearest == NONE or trips.to_charger(robot.cell, charger) < trips.to_charger(robot.cell, nearest):
                    nearest = charger
        return nearest

    cdef int free_for(self, Robot* robot, Demand* demand):
        """The free charger that is least out of its way, or NONE."""
        cdef Trips trips = <Trips>robot.trips
        cdef int charger, best = NONE
        cdef int64_t moves, least = NEVER
        for charger in range(<int>self.cells.size()):
            if self.is_taken[charger] or not self.can_reach(robot, charger, robot.level):
                continue
            moves = 2 * trips.to_charger(robot.cell, charger) + FAR * self.holds_others_up(charger, demand)
            if demand.slot != NONE:
                moves += trips.from_cell(self.cells[charger], demand.slot)
            if moves < least:
                best = charger
                least = moves
        return best

    cdef int top_up_for(self, Robot* robot, Demand* demand):
        """The charger for a top-up of a robot that could go on without one, or NONE."""
        cdef bint is_due = demand.is_early or demand.is_best_gap
        if demand.has_work_ahead or self.load > BUSY_PERCENT:
            is_due |= robot.level < self.share(max(50, min(75, self.load)))
        if not is_due or robot.level > self.charged - points(TURN) or self.taken >= self.most_top_ups:
            return NONE
        if not self.waiting.empty() or not (demand.has_work_ahead or robot.level < demand.rest):
            return NONE
        cdef int charger = self.free_for(robot, demand)
        if charger == NONE or self.holds_others_up(charger, demand):
            return NONE
        cdef int64_t trip = (<Trips>robot.trips).to_charger(robot.cell, charger) * robot.pace + robot.dock_time
        cdef bint has_time = demand.slack > 2 * trip + points(SHORTEST_TURN) // robot.gain
        return NONE if self.skips_top_up(robot, demand, self.share(25)) and not has_time else charger

    cdef int64_t stay(self, Robot* robot, Demand* demand):
        """How long the robot stays on its charger until this is asked again. 0 ends its turn."""
        cdef int64_t enough = min(demand.need + points(SPARE), points(NEARLY_FULL + 1))
        cdef int64_t target = self.charged
        if self.holds_others_up(robot.charger, demand):
            target = demand.need + points(TURN // 2)
        elif demand.has_task and not demand.has_work_ahead:
            target = min(target, max(demand.rest, demand.plenty) + points(SPARE))
            target = max(target, min(self.charged, robot.level + min(demand.slack, <int64_t>LONGEST) * robot.gain))
        target = max(target, enough)
        cdef int index = self.next_in_turn(robot.charger, robot.time)
        if index != NONE:
            target = min(target, self.end_of_turn(robot, <Robot*>self.waiting[index], enough, demand))
        cdef int64_t stay = (min(target - robot.level, points(TURN // 2)) + robot.gain - 1) // robot.gain
        if robot.level >= enough and self.skips_top_up(robot, demand, self.share(40)) and demand.may_cut_short:
            stay = min(stay, demand.slack)
        elif robot.level < enough:
            stay = min(stay, (enough - robot.level + robot.gain - 1) // robot.gain)
        return max(0, stay)

    cdef int64_t end_of_turn(self, Robot* robot, Robot* waiter, int64_t enough, Demand* demand):
        """The level at which the robot gives its charger to `waiter`."""
        cdef int64_t trip = (<Trips>waiter.trips).to_charger(waiter.cell, robot.charger) * waiter.pace
        cdef int64_t level = level_at(waiter, robot.time) - trip * (waiter.drain - waiter.standing_drain)
        cdef int64_t gap = self.changeover(waiter, robot.charger, robot.time)
        cdef int64_t time_left = (level - points(RESERVE)) // waiter.standing_drain - gap
        cdef int64_t turn = points(TURN) // robot.gain + CHANGEOVER * waiter.pace + 2 * robot.dock_time
        cdef int64_t turns = (self.waiting.size() + self.taken - 1) // self.taken
        if time_left <= 0:
            return level + points(SHORTEST_TURN)
        if time_left < turns * turn:
            is_nearly_ready = demand.has_task and 2 * turns * ((enough - robot.level) // robot.gain) < time_left
            return enough if is_nearly_ready else level + points(TURN)
        if robot.cell != self.cells[robot.charger] and robot.level >= enough:  # It has not begun its top-up.
            return 0
        if gap > NEAR * waiter.pace and waiter.awaited == robot.charger:  # The charger need not stand idle meanwhile.
            return FULL
        if waiter.has_task and not (demand.has_task or demand.has_work_ahead):  # It only has to stay alive.
            return min(level, points(RESERVE)) + points(TURN)
        if demand.has_task and not demand.has_work_ahead:
            return max(enough, min(self.share(60), demand.rest + points(SPARE)))
        return max(enough, self.share(60))

    cdef int64_t changeover(self, Robot* waiter, int charger, int64_t time):
        """How long `waiter` would take to get onto this charger, if its turn came at `time`."""
        cdef Trips trips = <Trips>waiter.trips
        cdef int64_t beside = waiter.time + trips.to_charger(waiter.cell, waiter.awaited) * waiter.pace
        if charger == waiter.awaited:
            return max(beside - time, CHANGEOVER * waiter.pace)
        return trips.to_charger(self.cells[waiter.awaited] if beside <= time else waiter.cell, charger) * waiter.pace

    cdef inline bint skips_top_up(self, Robot* robot, Demand* demand, int64_t least):
        """The search cannot see what low batteries cost future work.

        So with work ahead, only a robot above `least` may skip.
        """
        return demand.is_urgent or (demand.may_skip and (not demand.has_work_ahead or robot.level >= least))

    cdef inline bint holds_others_up(self, int charger, Demand* demand):
        return self.is_in_the_way[charger] and self.at_work > demand.has_task

    cdef bint can_reach(self, Robot* robot, int charger, int64_t level):
        """Whether the robot's charge takes it to this charger. The nearest always counts, as its best chance."""
        cdef int64_t trip = (<Trips>robot.trips).to_charger(robot.cell, charger) * robot.pace
        if not robot.may_use[charger]:
            return False
        return level >= trip * robot.drain + points(RESERVE) or charger == self.nearest_for(robot)

    cdef int next_in_turn(self, int charger, int64_t time):
        """The index of the waiting robot that gets this charger, or NONE.

        The emptiest robot wins. A distant robot counts as fuller, by what the charger could give while it drives there.
        """
        cdef Robot* waiter
        cdef int index, best = NONE
        cdef int64_t level, least = NEVER
        for index in range(<int>self.waiting.size()):
            waiter = <Robot*>self.waiting[index]
            level = level_at(waiter, time)
            if level < least and (charger == waiter.awaited or self.can_reach(waiter, charger, level)):
                level += self.changeover(waiter, charger, time) * waiter.gain
                if level < least:
                    best = index
                    least = level
        return best


cdef inline int64_t level_at(Robot* robot, int64_t time):
    """The robot's level at `time`, if it stands until then."""
    return robot.level - (time - robot.time) * robot.standing_drain
