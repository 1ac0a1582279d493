# The times, levels and cost that follow from the robots' sequences of tasks.
#
# Idea: a discrete-event simulation of the whole fleet. Robots queue at a stop in the order of their arrival. They wait
# for releases and for the tasks in `after`, and charge as chargers.pxi says. So the search has to choose only the
# sequences. `estimate` works out the cost for one robot alone, and is much quicker.
# The cost is a sum of the robots' working time, the time by which each robot ends after a target, each task's wait
# times its weight, and penalties for missed deadlines and flat batteries.
# Guarantee: no robot sets off for a task with less charge than energy.pxi says that it needs.

cdef enum:
    OVER_WEIGHT = 12  # of a tick after the target
    LATE_WEIGHT = 256  # of a tick after a deadline
    MISS_STEPS = 40  # A missed deadline costs as much as so many more steps of lateness.
    TIGHT_WEIGHT = 64  # of a tick in the last part of the time to a deadline, which traffic may use up
    TIGHT_PERCENT = 12
    UNDONE_STEPS = 100000  # of lateness, for a task that is not finished or a battery that runs flat
    CHANGEOVER_MOVES = 2  # from when one robot leaves a stop until the next is on it
    EVENTS_PER_STOP = 30  # at most. Too few chargers could keep the robots taking turns for ever.


@cython.final
cdef class Timetable:
    cdef vector[Robot] robots
    cdef vector[Slot] slots
    cdef vector[int] used  # the slots that hold a task
    cdef Chargers chargers
    cdef Energy energy
    cdef list blockers
    cdef int64_t now  # from the mission's start
    cdef int64_t target, spread  # Each tick after the target costs extra. That price rises for 2 spreads.
    cdef int64_t switch_cost  # of turning a robot away from the task that it is driving to
    cdef bint has_work_ahead
    cdef int64_t events_played
    # While it is worked out:
    cdef priority_queue[pair[int64_t, int]] events  # the negated time and rank of a robot
    cdef vector[pair[int64_t, int]] ranking  # the level and number of each robot
    cdef vector[int64_t] free_at  # by station
    cdef int tasks_left

    cdef int64_t estimate(self, Robot* robot, vector[int]& sequence):
        """The cost of this sequence, if other robots delay it as much as they delay the present sequence."""
        cdef Trips trips = <Trips>robot.trips
        cdef Slot* job
        cdef int64_t time = 0 if robot.carried == NONE and sequence.empty() else robot.free_at, idle = 0, cost = 0, wait
        cdef int before = NONE, slot, moves
        for slot in sequence:
            job = &self.slots[slot]
            moves = trips.from_cell(robot.free_cell, slot) if before == NONE else trips.between(before, slot)
            time += moves * robot.pace
            wait = max(0, job.release - self.now - time)
            idle += wait
            time += wait + trips.lengths[slot] * robot.pace + job.dwell + job.cells.size() * robot.stop_time
            if job.weight or job.deadline != NEVER:
                cost += self.task_cost(job, time - job.dwells.back())
            before = slot
        if robot.has_battery and not sequence.empty():
            time += self.energy.charges(robot, sequence, 0, robot.free_cell, robot.free_level).time
        robot.end = time
        return cost + self.robot_cost(robot, sequence, time - idle, time + robot.lost * (not sequence.empty()))

    cdef inline int64_t robot_cost(self, Robot* robot, vector[int]& sequence, int64_t busy, int64_t end):
        cdef int64_t cost = WORK_WEIGHT * busy, over = min(end - self.target, <int64_t>LONGEST // 16)
        cdef int64_t curved = min(over, 2 * self.spread)
        if over > 0:
            cost += OVER_WEIGHT * (over + (curved * (2 * over - curved) // self.spread if self.spread else 0))
        if robot.heading_for != NONE and (sequence.empty() or sequence[0] != robot.heading_for):
            cost += self.switch_cost
        return cost if sequence.empty() else cost + WORK_WEIGHT * robot.rest

    cdef inline int64_t task_cost(self, Slot* job, int64_t arrival):
        arrival = min(arrival, <int64_t>LONGEST)
        cdef int64_t cost = job.weight * arrival, left = job.deadline - self.now
        if job.deadline == NEVER:
            return cost
        if left < 0:  # This deadline is missed already, so the task must not make others miss theirs.
            return cost + WORK_WEIGHT * arrival
        cost += TIGHT_WEIGHT * max(0, arrival - left * (100 - TIGHT_PERCENT) // 100 + 2 * TICKS)
        return cost + (LATE_WEIGHT * (arrival - left + MISS_STEPS * TICKS) if arrival > left else 0)

    cdef int64_t play(self):
        """Works the timetable out, and returns its cost."""
        cdef int64_t cost = 0, time, most = EVENTS_PER_STOP * self.begin()
        cdef Robot* robot
        cdef int number, slot
        while not self.events.empty() and most:
            time = -self.events.top().first
            robot = &self.robots[self.ranking[-self.events.top().second].second]
            if time and not self.tasks_left:
                break
            self.events.pop()
            self.events_played += 1
            most -= 1
            if robot.phase == ARRIVING:
                self.arrive(robot)
            else:
                self.decide(robot)
        for number in range(<int>self.robots.size()):
            robot = &self.robots[number]
            robot.cost = robot.penalty + self.robot_cost(robot, robot.sequence, robot.busy, robot.end)
        for slot in self.used:
            robot = &self.robots[self.slots[slot].holder]
            if self.slots[slot].end == NEVER:
                robot.cost += (LATE_WEIGHT + self.slots[slot].weight) * <int64_t>UNDONE_STEPS * TICKS
            else:
                robot.cost += self.task_cost(&self.slots[slot], self.slots[slot].arrival)
        for number in range(<int>self.robots.size()):
            cost += self.robots[number].cost
        return cost

    cdef int begin(self):
        """Returns about how many events there will be without charges."""
        cdef Robot* robot
        cdef int rank, slot, count = 10 * self.ranking.size()
        while not self.events.empty():
            self.events.pop()
        self.chargers.clear()
        self.tasks_left = self.used.size()
        for slot in self.used:
            self.slots[slot].arrival = NEVER
            self.slots[slot].end = NEVER
            count += self.slots[slot].cells.size()
            for rank in self.slots[slot].stations:
                self.free_at[rank] = -NEVER
        for rank in range(<int>self.ranking.size()):
            robot = &self.robots[self.ranking[rank].second]
            robot.rank = rank
            robot.phase = DECIDING  # The last timetable may have left it waiting for a task.
            robot.cell = robot.start_cell
            robot.index = 0 if robot.carried == NONE else NONE
            robot.stop = 0 if robot.carried == NONE else robot.start_stop
            robot.level = robot.start_level
            robot.late_by = robot.delay
            if robot.dock_time and index_of(self.chargers.cells, robot.cell) != NONE:
                robot.late_by = max(robot.delay, robot.dock_time)
            robot.time = robot.busy = robot.end = robot.penalty = robot.first_need = robot.departure = 0
            robot.is_stuck = robot.has_arrived = False
            robot.charger = NONE
            robot.first_charger = NONE
            if robot.start_charger != NONE:
                self.chargers.take(robot, robot.start_charger)
            self.chargers.at_work += self.slot_of(robot) != NONE
        for rank in range(<int>self.ranking.size()):
            robot = &self.robots[self.ranking[rank].second]
            if robot.carried != NONE and robot.stand != NONE:
                self.stand(robot, robot.stand)
            else:
                self.schedule(robot, DECIDING)
        return count

    cdef inline int slot_of(self, Robot* robot):
        if robot.index == NONE:
            return robot.carried
        return robot.sequence[robot.index] if robot.index < <int>robot.sequence.size() else NONE

    cdef inline void schedule(self, Robot* robot, Phase phase):
        robot.phase = phase
        self.events.push(pair[int64_t, int](-robot.time, -robot.rank))

    cdef inline void spend(self, Robot* robot, int64_t time, int64_t drain):
        cdef bint was_flat = robot.level < 0
        robot.time += time
        robot.busy += time if self.slot_of(robot) != NONE else 0
        robot.level = max(-FULL, min(FULL, robot.level - min(time, <int64_t>LONGEST) * drain))
        if robot.level < 0 and not was_flat:
            robot.penalty += LATE_WEIGHT * <int64_t>UNDONE_STEPS * TICKS // 16

    cdef inline void idle_until(self, Robot* robot, int64_t time):
        """Waiting for a task does not count as work."""
        cdef int64_t busy = robot.busy
        self.spend(robot, max(0, time - robot.time), robot.standing_drain)
        robot.busy = busy

    cdef void decide(self, Robot* robot):
        if robot.has_battery and self.charges(robot, self.slot_of(robot)):
            return
        cdef int slot = self.slot_of(robot)  # It may have given its tasks up.
        if slot == NONE:
            robot.phase = DONE
        else:
            self.set_off(robot, slot)

    cdef void set_off(self, Robot* robot, int slot):
        cdef int64_t ready = self.ready_at(slot) if robot.stop == 0 else 0
        if ready == NEVER:
            robot.phase = AWAITING_TASK
            return
        cdef int moves = self.moves_to_stop(robot, slot), goal = self.slots[slot].cells[robot.stop]
        cdef int64_t trip = moves * robot.pace + robot.stop_time
        self.idle_until(robot, ready - trip - robot.late_by)
        if robot.index == 0 and robot.stop == 0:
            robot.departure = robot.time
        cdef int64_t delay = robot.late_by
        if self.blockers:
            delay = max(delay, self.blocked_for(robot, goal, moves))
        robot.late_by = 0
        self.spend(robot, delay, robot.standing_drain)
        self.spend(robot, trip, robot.drain)
        robot.cell = goal
        self.schedule(robot, ARRIVING)

    cdef int64_t blocked_for(self, Robot* robot, int goal, int moves):
        cdef int64_t delay = 0
        cdef Blocker blocker
        for blocker in self.blockers:
            if &self.robots[blocker.robot] != robot:
                delay = max(delay, blocker.delay(robot.cell, goal, moves, robot.time, robot.pace))
        return delay

    cdef void arrive(self, Robot* robot):
        cdef Slot* job = &self.slots[self.slot_of(robot)]
        self.spend(robot, max(0, self.free_at[job.stations[robot.stop]] - robot.time), robot.standing_drain)
        robot.has_arrived = True
        self.stand(robot, job.dwells[robot.stop])

    cdef void stand(self, Robot* robot, int64_t dwell):
        """The robot stands at its present stop for `dwell`, and then goes on."""
        cdef Slot* job = &self.slots[self.slot_of(robot)]
        cdef int64_t arrival = robot.time
        self.spend(robot, dwell, robot.standing_drain)
        if dwell:
            self.free_at[job.stations[robot.stop]] = robot.time + CHANGEOVER_MOVES * robot.pace
        robot.stop += 1
        if robot.stop == <int>job.cells.size():
            job.arrival = arrival
            job.end = robot.end = robot.time
            robot.stop = 0
            robot.index += 1
            self.tasks_left -= 1
            self.chargers.at_work -= self.slot_of(robot) == NONE
            if job.has_followers:
                self.wake_followers()
        if robot.has_battery:  # Its choice depends on what the others have done by then.
            self.schedule(robot, DECIDING)
        else:
            self.decide(robot)

    cdef void wake_followers(self):
        """Wake the robots that wait for a task. They count as having set off early enough to arrive in time."""
        cdef int number
        for number in range(<int>self.robots.size()):
            if self.robots[number].phase == AWAITING_TASK:
                self.set_off(&self.robots[number], self.slot_of(&self.robots[number]))

    cdef inline int64_t ready_at(self, int slot):
        cdef int64_t ready = self.slots[slot].release - self.now
        cdef int before
        for before in self.slots[slot].after:
            ready = max(ready, self.slots[before].end)
        return ready

    cdef inline int moves_to_stop(self, Robot* robot, int slot):
        cdef Trips trips = <Trips>robot.trips
        if robot.index == NONE and robot.stop == robot.start_stop and robot.cell == robot.start_cell:
            return robot.start_moves
        if robot.stop == 0:
            return trips.from_cell(robot.cell, slot)
        if robot.cell == self.slots[slot].cells[robot.stop - 1]:
            return trips.legs[slot][robot.stop]
        # It has charged on the way. The way from a charger is taken to be as long as the way to it.
        return trips.to_charger(self.slots[slot].cells[robot.stop], index_of(self.chargers.cells, robot.cell))

    cdef bint charges(self, Robot* robot, int slot):
        """Returns whether the robot charges, waits for a charger or is stuck, and so does not set off."""
        cdef Chargers chargers = self.chargers
        cdef Demand demand = self.demand_of(robot, slot)
        cdef bint is_first = is_at_start(robot)
        # A robot that is already low needs a little more, so that it does not set off and turn back.
        cdef bint is_short = robot.level < demand.need + (points(SPARE) // 2 if is_first and robot.is_low else 0)
        cdef bint has_had_turn = False
        cdef int charger
        cdef int64_t stay
        if is_first and is_short:
            robot.first_need = demand.need
        if demand.slot != NONE and not (
            self.energy.can_ever_do(robot, slot, is_short) if robot.has_chargers else not is_short
        ):
            robot.is_stuck = robot.index == 0 and robot.carried == NONE
            robot.first_need = 0 if is_first else robot.first_need
            robot.index = robot.sequence.size()
            chargers.at_work -= 1
            return self.charges(robot, NONE)
        if robot.charger != NONE:
            stay = chargers.stay(robot, &demand)
            if stay:
                self.go_on_charging(robot, stay)
                return True
            self.hand_on(robot)
            has_had_turn = True
        if is_short:
            charger = chargers.free_for(robot, &demand)
        elif has_had_turn or robot.stop:
            return False
        else:
            charger = chargers.top_up_for(robot, &demand)
        if charger != NONE:
            chargers.take(robot, charger)
            self.go_on_charging(robot, max(<int64_t>TICKS, chargers.stay(robot, &demand)))
        elif is_short and chargers.nearest_for(robot) != NONE:
            robot.awaited = chargers.nearest_for(robot)
            robot.phase = AWAITING_CHARGER
            robot.has_task = demand.has_task
            chargers.waiting.push_back(robot)
        elif is_short and robot.stop == 0:
            robot.phase = DONE
        else:
            return False
        return True

    cdef void go_on_charging(self, Robot* robot, int64_t stay):
        cdef int moves = (<Trips>robot.trips).to_charger(robot.cell, robot.charger)
        if is_at_start(robot):
            robot.first_charger = robot.charger
        if moves:
            self.spend(robot, moves * robot.pace + robot.stop_time + robot.dock_time, robot.drain)
            robot.cell = self.chargers.cells[robot.charger]
            robot.late_by = robot.dock_time
        else:
            self.spend(robot, max(stay, <int64_t>TICKS // 4), -robot.gain)
        self.schedule(robot, DECIDING)

    cdef void hand_on(self, Robot* robot):
        """End the robot's turn, and give its charger to a robot that waits."""
        cdef Robot* waiter = self.chargers.release(robot)
        cdef int64_t arrival, trip
        if waiter == NULL:
            return
        if robot.time:
            arrival = robot.time + self.chargers.changeover(waiter, waiter.charger, robot.time) + waiter.dock_time
            trip = (<Trips>waiter.trips).to_charger(waiter.cell, waiter.charger) * waiter.pace
            self.spend(waiter, trip, waiter.drain)
            self.spend(waiter, max(0, arrival - waiter.time), waiter.standing_drain)
            waiter.cell = self.chargers.cells[waiter.charger]
            waiter.late_by = waiter.dock_time
        self.go_on_charging(waiter, TICKS)

    cdef Demand demand_of(self, Robot* robot, int slot):
        cdef Demand demand
        cdef int home
        memset(&demand, 0, sizeof(demand))
        demand.has_work_ahead = self.has_work_ahead or robot.is_waiting
        demand.slot = NONE
        if slot == NONE:
            demand.need = robot.least
            if robot.has_chargers:
                home = self.energy.home_from(robot, robot.cell)
                demand.need = max(demand.need, self.energy.of_trip(robot, home, 0) + robot.reserve)
            return demand
        cdef Slot* job = &self.slots[slot]
        cdef int moves = self.moves_to_stop(robot, slot)
        cdef int64_t ready = self.ready_at(slot) if robot.stop == 0 else 0
        cdef int64_t most
        cdef Charges charges
        demand.has_task = True
        demand.slot = slot if robot.stop == 0 else NONE
        demand.is_urgent = job.weight >= URGENT_WEIGHT
        demand.may_skip = job.top_up == SKIP or robot.stop > 0
        demand.has_work_ahead &= not (demand.may_skip and (job.deadline != NEVER or robot.stop > 0))
        demand.may_cut_short = self.has_work_ahead or demand.is_urgent or job.deadline != NEVER or robot.stop > 0
        demand.is_early = job.top_up == EARLY
        if ready != NEVER:
            demand.slack = max(0, ready - moves * robot.pace - robot.stop_time - robot.late_by - robot.time)
        demand.need = self.energy.need(robot, slot, robot.stop, moves)
        if robot.charger == NONE:
            most = max(demand.need, self.chargers.charged)
            demand.need = min(demand.need + demand.slack * robot.standing_drain, most)
        if robot.stop or robot.index == NONE:
            demand.rest = self.energy.to_deliver(robot, slot, robot.stop, moves + self.energy.last_home(robot, slot))
        elif robot.level < self.chargers.charged:
            charges = self.energy.charges(robot, robot.sequence, robot.index, robot.cell, robot.level)
            demand.rest = charges.rest
            demand.plenty = charges.spent + self.last_level(robot)
            demand.is_best_gap = charges.is_first_now
        return demand

    cdef int64_t last_level(self, Robot* robot):
        """The level at which the robot should end, so that the fleet does not rush to charge during the last tasks."""
        cdef int64_t home = self.energy.last_home(robot, robot.sequence.back())
        cdef int64_t wait = 2 * self.spread
        return max(robot.least, self.energy.of_trip(robot, home, 0) + robot.reserve) + wait * robot.standing_drain
