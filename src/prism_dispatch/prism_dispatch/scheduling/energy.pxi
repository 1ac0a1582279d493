# The charge that one robot's tasks take, and the best places in its sequence to stop at a charger.
#
# Idea: follow the level through the sequence until it is too low for a task. Look at the gaps between tasks up to
# there. Charge in the gap that has the shortest detour for the charge that it gives. Then go on from that gap.
# Guarantee: the level that `need` returns takes the robot through the task and on to a charger, with a reserve. A task
# that is too long for a full battery is begun nearly full, with charges between its stops.

cdef enum:  # percentage points
    RESERVE = 4  # at the least, when a robot reaches a charger after a task
    LOADED_RESERVE = 1  # the reserve of a loaded robot. It is smaller, so that a small error does not turn it away.
    SPARE = 2  # that a robot charges beyond what it needs
    LONG_TASK = 92  # with which a robot leaves its charger for a task that takes all its charge, or more

cdef enum:
    MARGIN_PERCENT = 110  # of the drain that is expected, for traffic
    TURN_BACK_MOVES = 4  # that a top-up must save, for a robot that has set off for a task


cdef int NEARLY_FULL = round(100 * battery.NEARLY_FULL)  # percentage points


cdef struct Gap:  # before a task
    int64_t level  # if the robot does not charge
    int64_t need
    int64_t detour  # the ticks that a visit to a charger adds to the driving


cdef struct Charges:
    int64_t time  # that they take, with their detours
    int64_t rest  # the level that would take the robot through its whole sequence with none
    int64_t spent  # on that sequence
    bint is_first_now


@cython.final
cdef class Energy:
    cdef vector[Slot]* slots
    cdef vector[int] chargers  # their cells
    cdef int64_t low, charged
    cdef vector[Gap] gaps

    cdef inline int64_t of_trip(self, Robot* robot, int64_t moves, int64_t dwell):
        cdef int64_t driving = min(moves * robot.pace * MARGIN_PERCENT // 100, <int64_t>LONGEST)
        return min(driving * robot.drain + min(dwell, <int64_t>LONGEST) * robot.standing_drain, 4 * FULL)

    cdef inline int64_t of_task(self, Robot* robot, int slot, int64_t extra_moves):
        cdef Slot* job = &self.slots[0][slot]
        cdef int64_t moves = (<Trips>robot.trips).lengths[slot] + extra_moves
        return self.of_trip(robot, moves, job.dwell + job.cells.size() * robot.stop_time)

    cdef inline int home_of(self, Robot* robot, int slot, int stop):
        """The moves from a stop to the nearest charger that the robot may use."""
        cdef int nearest = (<Trips>robot.trips).homes[slot][stop]
        return nearest if robot.may_use_all else self.home_from(robot, self.slots[0][slot].cells[stop])

    cdef inline int last_home(self, Robot* robot, int slot):
        return self.home_of(robot, slot, <int>self.slots[0][slot].cells.size() - 1)

    cdef int home_from(self, Robot* robot, int cell):
        """The moves to the nearest usable charger, or else to the nearest of all. 0 if there is no way to any."""
        cdef Trips trips = <Trips>robot.trips
        cdef int charger, least = FAR
        for charger in range(<int>self.chargers.size()):
            if robot.may_use[charger]:
                least = min(least, trips.to_charger(cell, charger))
        return least if least < FAR else trips.home_from(cell) % FAR

    cdef int64_t need(self, Robot* robot, int slot, int stop, int moves):
        """The level that the robot needs to set off for this stop, which is `moves` away.

        The need falls steadily as the robot comes nearer, so a robot that has set off is not called back.
        """
        cdef int64_t need, most = points(NEARLY_FULL)
        if stop:  # A loaded robot goes on for as long as it could still reach a charger.
            need = self.of_trip(robot, moves + self.home_of(robot, slot, stop), self.slots[0][slot].dwells[stop])
            return min(need + points(LOADED_RESERVE), most)
        need = max(self.of_task(robot, slot, self.last_home(robot, slot)) + robot.reserve, robot.least)
        if not robot.has_chargers:
            return need + self.of_trip(robot, moves, 0)
        need = min(need, points(LONG_TASK) - self.of_trip(robot, self.home_of(robot, slot, 0), 0))
        return min(max(need, robot.least) + self.of_trip(robot, moves, 0), most)

    cdef int64_t to_deliver(self, Robot* robot, int slot, int first, int64_t moves):
        """The charge that the rest of a task takes, starting `moves` before the stop `first`."""
        cdef Slot* job = &self.slots[0][slot]
        cdef int64_t dwell = job.dwells[first]
        cdef int stop
        for stop in range(first + 1, <int>job.cells.size()):
            moves += (<Trips>robot.trips).legs[slot][stop]
            dwell += job.dwells[stop] + robot.stop_time
        return self.of_trip(robot, moves, dwell)

    cdef bint can_ever_do(self, Robot* robot, int slot, bint must_charge):
        """Whether the robot can do the task with a charge before it, and more charges between its stops."""
        cdef Trips trips = <Trips>robot.trips
        cdef Slot* job = &self.slots[0][slot]
        cdef int64_t most = points(NEARLY_FULL - RESERVE)
        cdef int stop
        if must_charge and self.low + self.of_trip(robot, trips.homes[slot][0], 0) > points(NEARLY_FULL + 1):
            return False  # It would be low again at the pick-up.
        if self.of_task(robot, slot, trips.homes[slot][0] + trips.homes[slot].back()) <= most:
            return True
        for stop in range(<int>job.cells.size()):
            if self.of_trip(robot, 2 * trips.homes[slot][stop], job.dwells[stop]) > most:
                return False
        return True

    cdef Charges charges(self, Robot* robot, vector[int]& sequence, int first, int cell, int64_t level):
        """The charges for the tasks from `first` on. The robot starts at `cell` with `level`, and never queues."""
        cdef Trips trips = <Trips>robot.trips
        cdef Charges charges = Charges(0, 0, 0, False)
        cdef int64_t spent = 0, need
        cdef int index, slot, moves
        self.gaps.clear()
        for index in range(first, <int>sequence.size()):
            slot = sequence[index]
            moves = trips.from_cell(cell, slot) if index == first else trips.between(sequence[index - 1], slot)
            need = self.need(robot, slot, 0, moves)
            self.gaps.push_back(Gap(level - spent, need, moves))
            charges.rest = max(charges.rest, spent + need)
            spent += self.of_task(robot, slot, moves) * 100 // MARGIN_PERCENT
        charges.spent = spent
        if level >= charges.rest or not robot.has_chargers:
            return charges
        for index in range(<int>self.gaps.size()):
            slot = sequence[first + index]
            moves = trips.via_charger(NONE if index == 0 else sequence[first + index - 1], cell, slot, self.chargers)
            moves += TURN_BACK_MOVES * (slot == robot.heading_for) - self.gaps[index].detour
            self.gaps[index].detour = max(0, moves) * robot.pace + robot.stop_time + 2 * robot.dock_time
        self.place_charges(robot, charges.rest - level, &charges)
        return charges

    cdef int place_charges(self, Robot* robot, int64_t lack, Charges* charges):
        cdef int64_t added = 0, gain, best_gain, price, best_price
        cdef int earliest = 0, short_gap, index, best
        cdef Gap* gap
        for short_gap in range(<int>self.gaps.size()):
            while earliest <= short_gap and self.gaps[short_gap].level + added < self.gaps[short_gap].need:
                best_price = NEVER
                for index in range(earliest, short_gap + 1):
                    gap = &self.gaps[index]
                    gain = min(max(self.charged, gap.need) - gap.level, lack + points(SPARE)) - added
                    price = (gap.detour + 2 * robot.pace) * (FULL // 64) // max(<int64_t>1, gain // 1024)
                    if price < best_price or index == earliest:
                        best = index
                        best_gain = max(<int64_t>0, gain)
                        best_price = price
                added += best_gain
                gap = &self.gaps[best]
                charges.time += gap.detour + (best_gain + gap.detour * robot.drain) // robot.gain
                charges.is_first_now |= best == 0
                earliest = best + 1
        return 0
