# Finds each robot's sequence of tasks. It is a local search with threshold accepting (Dueck and Scheuer, 1990) over
# cross-exchanges (Taillard et al., 1997).
#
# Idea: the empty trips are what can best be saved, so try to put each task after a task that ends near its start. A
# move is judged first by the estimates for the two robots that it changes. Robots may depend on each other through
# queues, chargers or `after`. If they do, a move that looks good is then judged by the whole timetable.
# Guarantee: every task is in exactly one sequence, of a robot that may do it, and no task waits for itself. A search
# never leaves the schedules worse than it found them. Memory is bounded: tasks beyond the graph's cap get no table.

cdef enum:
    NEAR_PREDECESSORS = 10
    LONG_SHOTS = 8  # One in so many moves that only a shorter queue could make good is tried on the timetable.
    MOVES_PER_CHECKPOINT = 1024


@cython.final
cdef class Schedules:
    cdef Timetable table
    cdef object graph, allows
    cdef mt19937 rng
    cdef list sizes  # the Trips of each size of robot, the smallest first
    cdef dict slot_of  # by task id
    cdef dict blockers  # by cell
    cdef unordered_map[int, int] station_of  # by cell
    cdef vector[int] open_slots  # of the tasks that are in a sequence
    cdef vector[int] drafts[2]  # the sequences that a move would give
    cdef vector[int] done, progress  # for `has_cycle`
    cdef bint is_coupled, has_followers, has_batteries
    cdef int64_t cost  # of the timetable, while `is_coupled`
    cdef readonly int held_tables

    def __init__(self, graph, paces, allows):
        """`allows(robot, task)` says whether that robot may do that task."""
        cdef Robot* robot
        self.graph = graph
        self.allows = allows
        self.slot_of = {}
        self.blockers = {}
        self.table = Timetable()
        self.table.chargers = Chargers((), (), 0, 1)
        self.table.blockers = []
        self.table.energy = Energy()
        self.table.energy.slots = &self.table.slots
        self.table.robots.resize(len(paces))
        parts = dict.fromkeys(map(graph.for_robot, sorted(range(len(paces)), key=graph.radius)))
        sizes = {part: Trips(part) for part in parts}
        self.sizes = list(sizes.values())
        for number, pace in enumerate(paces):
            trips = sizes[graph.for_robot(number)]
            robot = &self.table.robots[number]
            robot.trips = <void*>trips
            robot.pace = max(1, in_ticks(pace.move))
            robot.stop_time = in_ticks(pace.stop)
            robot.dock_time = in_ticks(pace.dock)
            robot.carried = robot.heading_for = robot.start_charger = NONE
            robot.has_battery = robot.is_waiting = False
            robot.start_level = robot.drain = robot.standing_drain = robot.lost = 0

    def set_chargers(self, cells, in_the_way, double low, double charged):
        cdef Trips trips
        cdef int slot
        self.table.chargers = Chargers(cells, in_the_way, low, charged)
        self.table.energy.chargers = cells
        self.table.energy.low = in_shares(low)
        self.table.energy.charged = in_shares(charged)
        for trips in self.sizes:
            trips.to_chargers = [Distances(trips.graph, cell) for cell in cells]
            for slot in self.table.used:
                trips.find_homes(slot, self.table.slots[slot].cells)

    def set_batteries(self, powers, double standing_share, int most_top_ups):
        """`powers` has a Power or None for each robot. Call `set_chargers` first."""
        cdef Robot* robot
        cdef Chargers chargers = self.table.chargers
        cdef int number, cell
        cdef int64_t load = 0, count = max(1, <int>chargers.cells.size()), turn
        cdef int64_t ahead = max(0, len(powers) - powers.count(None) - count)  # if all were to queue at once
        chargers.most_top_ups = most_top_ups
        self.has_batteries = False
        for number, power in enumerate(powers):
            robot = &self.table.robots[number]
            robot.has_battery = power is not None
            robot.start_charger = NONE
            robot.start_level = robot.drain = robot.standing_drain = 0
            if power is None:
                continue
            self.has_batteries = True
            robot.start_level = in_shares(power.level)
            robot.least = in_shares(power.least)
            robot.drain = max(1, in_shares(power.drain) // TICKS)
            robot.standing_drain = max(1, in_shares(power.drain * standing_share) // TICKS)
            robot.gain = max(1, in_shares(power.gain) // TICKS)
            robot.start_charger = index_of(chargers.cells, power.charger)
            robot.is_waiting = power.is_waiting
            robot.is_low = power.is_low
            robot.may_use.clear()
            for cell in chargers.cells:
                robot.may_use.push_back(cell not in power.barred)
            robot.may_use_all = not power.barred
            turn = points(TURN) // robot.gain + CHANGEOVER * robot.pace + 2 * robot.dock_time
            robot.reserve = points(RESERVE) + min(points(TURN), ahead * turn * robot.standing_drain // count)
            load += 50 * (robot.drain + robot.standing_drain) // robot.gain
        chargers.load = load // count

    def set_blockers(self, standing):
        """For each robot that stands in a narrow place: the robot, its cell, that cell's neighbours, and the steps."""
        cdef Blocker blocker
        known, self.blockers = self.blockers, {}
        for robot, cell, sides, steps in standing:
            blocker = self.blockers[cell] = known.get(cell) or Blocker(self.graph, cell, sides)
            blocker.robot = robot
            blocker.until = in_ticks(steps)
        self.table.blockers = list(self.blockers.values())

    def carry(self, job, int robot):
        """This robot has picked the task up."""
        cdef int slot = self.slot_of[job.task] if job.task in self.slot_of else self.store(job, False)
        self.take_out(slot)
        self.table.slots[slot].is_carried = True
        self.table.slots[slot].holder = robot
        self.table.slots[slot].after.clear()

    def remove(self, int task):
        """Remove the task. The tasks that come after it no longer wait for it."""
        cdef int slot = self.slot_of.pop(task), other, index
        cdef Slot* job = &self.table.slots[slot]
        self.take_out(slot)
        self.table.used.erase(self.table.used.begin() + index_of(self.table.used, slot))
        if job.has_followers:
            for other in self.table.used:
                index = index_of(self.table.slots[other].after, slot)
                if index != NONE:
                    self.table.slots[other].after.erase(self.table.slots[other].after.begin() + index)
        job.task = job.holder = NONE

    def set_weight(self, int task, int64_t weight):
        self.table.slots[self.slot_of[task]].weight = weight

    def holder(self, int task):
        return self.table.slots[self.slot_of[task]].holder

    def place(self, double now, starts, bint has_work_ahead):
        """Begin a revision, with a Start for each robot. Call `set_batteries` and `carry` first."""
        cdef Robot* robot
        cdef int number
        self.table.now = in_ticks(now)
        self.table.has_work_ahead = has_work_ahead
        self.table.ranking.clear()
        for number in range(<int>self.table.robots.size()):
            robot = &self.table.robots[number]
            cell, task, stop, stand, delay, rest = starts[number]
            if not 0 <= cell < self.graph.size:
                raise ValueError(f"cell {cell} is outside the grid")
            robot.start_cell = robot.free_cell = cell
            robot.carried = NONE if task == NONE else self.slot_of[task]
            robot.start_stop = stop
            robot.stand = NONE if stand is None else in_ticks(stand)
            robot.delay = robot.free_at = in_ticks(delay)
            robot.rest = in_ticks(rest)
            robot.heading_for = robot.sequence[0] if robot.carried == NONE and robot.sequence.size() else NONE
            robot.lost = 0
            robot.has_chargers = robot.has_battery and (<Trips>robot.trips).home_from(cell) < FAR
            robot.free_level = robot.start_level
            if robot.carried != NONE:
                self.find_delivery(robot)
            self.table.ranking.push_back(pair[int64_t, int](robot.start_level, number))
        sort(self.table.ranking.begin(), self.table.ranking.end())

    def aim(self, double target, double spread, double switch):
        """A robot that ends after `target` steps costs extra, and with a `spread` more and more so.

        A robot is turned away from the task that it is driving to only for a gain of `switch` steps of work.
        """
        self.table.target = in_ticks(target) if target >= 0 else -in_ticks(-target)
        self.table.spread = in_ticks(spread)
        self.table.switch_cost = WORK_WEIGHT * in_ticks(switch)

    def append(self, jobs):
        """Each robot takes the nearest of these jobs as it comes free. No job here may have `after`."""
        cdef vector[int] fresh = [self.store(job, True) for job in jobs]
        cdef priority_queue[pair[int64_t, int]] free_robots
        cdef Robot* robot
        cdef int number, index, best, trip, nearest
        for number in range(<int>self.table.robots.size()):
            free_robots.push(pair[int64_t, int](-self.end_alone(number), -number))
        while not (free_robots.empty() or fresh.empty()):
            number = -free_robots.top().second
            free_robots.pop()
            self.graph.spend(fresh.size())
            robot = &self.table.robots[number]
            best = NONE
            nearest = 2 * FAR
            for index in range(<int>fresh.size()):
                trip = self.trip(robot, robot.sequence.back() if robot.sequence.size() else NONE, fresh[index])
                if trip < nearest and self.may_do(number, fresh[index]):
                    best = index
                    nearest = trip
            if best != NONE:
                self.put_in(fresh[best], number, robot.sequence.size())
                fresh.erase(fresh.begin() + best)
                free_robots.push(pair[int64_t, int](-self.end_alone(number), -number))
        if not fresh.empty():
            raise ValueError(f"no robot may do task {self.table.slots[fresh[0]].task}")

    def insert(self, job):
        """Put the job where the estimate is best. A job with `after` goes last, so that it closes no cycle."""
        cdef int slot = self.store(job, True), number, place, best_robot = NONE, best_place = 0, size
        cdef int64_t before, extra, least = 0
        cdef Robot* robot
        for number in range(<int>self.table.robots.size()):
            if not self.may_do(number, slot):
                continue
            robot = &self.table.robots[number]
            size = robot.sequence.size()
            self.graph.spend(size * size // 4)
            before = self.table.estimate(robot, robot.sequence)
            for place in range(0 if self.table.slots[slot].after.empty() else size, size + 1):
                self.drafts[0] = robot.sequence
                self.drafts[0].insert(self.drafts[0].begin() + place, slot)
                extra = self.table.estimate(robot, self.drafts[0]) - before
                if best_robot == NONE or extra <= least - (number != best_robot):
                    best_robot = number
                    best_place = place
                    least = extra
        if best_robot == NONE:
            raise ValueError(f"no robot may do task {job.task}")
        self.put_in(slot, best_robot, best_place)

    def improve(self, int64_t moves, int64_t events, double first_threshold, tasks=()):
        """Try each of `tasks` first on each robot. Then try that many moves, or until that many events are played.

        A move is taken if it costs less than a threshold, in steps of work, which falls to nothing.
        """
        cdef int64_t move = 0, threshold = WORK_WEIGHT * in_ticks(first_threshold), used, began, first_cost
        cdef vector[vector[int]] first_sequences
        cdef vector[TopUp] first_top_ups
        cdef int number, slot
        self.evaluate()
        if self.open_slots.empty():
            return
        self.find_near_predecessors()
        began = self.table.events_played
        for task in tasks:
            self.bring_forward(self.slot_of[task], began + events)
        first_cost = self.total_cost()
        for number in range(<int>self.table.robots.size()):
            first_sequences.push_back(self.table.robots[number].sequence)
        for slot in self.open_slots:
            first_top_ups.push_back(self.table.slots[slot].top_up)
        began = self.table.events_played
        while move < moves and self.table.events_played - began < events:
            used = max(1024 * move // moves, 1024 * (self.table.events_played - began) // events)
            self.try_move(max(0, threshold - threshold * used // 900))
            move += 1
            if move % MOVES_PER_CHECKPOINT == 0:
                self.graph.spend(50 * MOVES_PER_CHECKPOINT)
        if self.total_cost() > first_cost:
            for number in range(<int>self.table.robots.size()):
                self.table.robots[number].sequence = first_sequences[number]
                self.note_holder(number)
            for number in range(<int>self.open_slots.size()):
                self.table.slots[self.open_slots[number]].top_up = first_top_ups[number]

    def ends(self):
        """When each robot would end, in steps from now."""
        self.evaluate()
        return [self.table.robots[number].lost / <double>TICKS + self.end_alone(number) / <double>TICKS
                for number in range(<int>self.table.robots.size())]

    def mean_trip(self):
        """The mean length of the present empty trips, in steps."""
        cdef int64_t total = 0
        cdef int number, slot, before
        for number in range(<int>self.table.robots.size()):
            before = NONE
            for slot in self.table.robots[number].sequence:
                total += self.trip(&self.table.robots[number], before, slot) * self.table.robots[number].pace
                before = slot
        return total / <double>TICKS / max(1, <int>self.open_slots.size())

    def outlooks(self):
        """End a revision, with an Outlook for each robot."""
        cdef Robot* robot
        cdef int number
        self.table.play()
        outlooks = []
        for number in range(<int>self.table.robots.size()):
            robot = &self.table.robots[number]
            outlooks.append(Outlook(
                self.table.slots[robot.sequence[0]].task if robot.sequence.size() else NONE,
                self.table.slots[robot.sequence[1]].task if robot.sequence.size() > 1 else NONE,
                (self.table.now + robot.departure) / <double>TICKS,
                (self.table.now + robot.end) / <double>TICKS,
                NONE if robot.first_charger == NONE else self.table.chargers.cells[robot.first_charger],
                robot.first_need / <double>FULL,
                robot.is_stuck,
            ))
        return outlooks

    def arrival(self, int task):
        """The step at which the task reaches its goal, as of `outlooks`. None if the timetable does not finish it."""
        cdef int64_t arrival = self.table.slots[self.slot_of[task]].arrival
        return None if arrival == NEVER else (self.table.now + arrival) / <double>TICKS

    def sequence(self, int robot):
        return [self.table.slots[slot].task for slot in self.table.robots[robot].sequence]

    cdef int store(self, job, bint is_open) except -1:
        cdef Trips trips
        cdef int cell, before, slot = 0
        cdef bint has_table = is_open and self.held_tables < self.graph.most_held_tables
        for cell in job.stops:
            if not 0 <= cell < self.graph.size:
                raise ValueError(f"cell {cell} is outside the grid")
        if self.table.used.size() == self.table.slots.size():
            self.add_slots()
        while self.table.slots[slot].task != NONE:
            slot += 1
        cdef Slot* own = &self.table.slots[slot]
        self.slot_of[job.task] = slot
        self.table.used.push_back(slot)
        own.task = job.task
        own.owner = job.owner
        own.holder = NONE
        own.is_carried = own.has_followers = False
        own.release = in_ticks(job.release)
        own.deadline = NEVER if job.deadline is None else in_ticks(job.deadline)
        own.weight = job.weight
        own.top_up = BY_RULE
        own.cells = job.stops
        own.dwells = [in_ticks(dwell) for dwell in job.dwells]
        own.dwells.resize(own.cells.size(), 0)
        own.dwell = sum(own.dwells)
        own.stations.clear()
        for cell in own.cells:
            if not self.station_of.count(cell):
                self.station_of[cell] = self.table.free_at.size()
                self.table.free_at.push_back(0)
            own.stations.push_back(self.station_of[cell])
        own.near.clear()
        own.after = [self.slot_of[task] for task in dict.fromkeys(job.after) if task in self.slot_of]
        for before in own.after:
            self.table.slots[before].has_followers = True
        if is_open:
            self.open_slots.push_back(slot)
        for trips in self.sizes:
            trips.store(slot, own.cells, has_table, self.open_slots)
            self.held_tables += has_table
        return slot

    cdef int add_slots(self) except -1:
        cdef Trips trips
        cdef int slot, before = self.table.slots.size()
        self.table.slots.resize(2 * before + 16)
        for slot in range(before, <int>self.table.slots.size()):
            self.table.slots[slot].task = self.table.slots[slot].holder = NONE
        for trips in self.sizes:
            trips.grow(self.table.slots.size(), self.open_slots)
        return 0

    cdef void put_in(self, int slot, int robot, int place):
        self.table.robots[robot].sequence.insert(self.table.robots[robot].sequence.begin() + place, slot)
        self.table.slots[slot].holder = robot

    cdef int take_out(self, int slot) except -1:
        """Take the task out of its sequence, if it is in one."""
        cdef Trips trips
        cdef int index = index_of(self.open_slots, slot), holder = self.table.slots[slot].holder
        if index == NONE:
            return 0
        self.open_slots.erase(self.open_slots.begin() + index)
        if holder != NONE:
            index = index_of(self.table.robots[holder].sequence, slot)
            self.table.robots[holder].sequence.erase(self.table.robots[holder].sequence.begin() + index)
        for trips in self.sizes:
            self.held_tables -= trips.drop_table(slot)
        return 0

    cdef int find_delivery(self, Robot* robot) except -1:
        """Work out where and when the robot has delivered the task that it carries."""
        cdef Trips trips = <Trips>robot.trips
        cdef Slot* job = &self.table.slots[robot.carried]
        cdef int stop
        robot.start_stop = min(robot.start_stop, <int>job.cells.size() - 1)
        robot.start_moves = 0
        if robot.stand == NONE:
            robot.start_moves = trips.distance(robot.start_cell, job.cells[robot.start_stop])
            robot.free_at += robot.start_moves * robot.pace + robot.stop_time + job.dwells[robot.start_stop]
        else:
            robot.start_cell = job.cells[robot.start_stop]
            robot.free_at += robot.stand
        for stop in range(robot.start_stop + 1, <int>job.cells.size()):
            robot.free_at += trips.legs[robot.carried][stop] * robot.pace + robot.stop_time + job.dwells[stop]
        robot.free_cell = job.cells.back()
        robot.free_level -= self.table.energy.to_deliver(robot, robot.carried, robot.start_stop, robot.start_moves)
        return 0

    cdef int find_near_predecessors(self) except -1:
        """For each task, rank the tasks that end nearest to its start. This is needed only after new tasks."""
        cdef Trips trips = self.sizes[0]
        cdef vector[pair[int, int]] ranking
        cdef int slot, other, count, new = 0
        for slot in self.open_slots:
            new += self.table.slots[slot].near.empty()
        for slot in self.open_slots:
            # Among very many tasks, ranking them all again for each new one would take too long.
            if not self.table.slots[slot].near.empty() and (not new or trips.matrix.empty()):
                continue
            self.graph.spend(2 * self.open_slots.size())
            ranking.clear()
            for other in self.open_slots:
                if other != slot:
                    ranking.push_back(pair[int, int](trips.between(other, slot), other))
            count = min(<int>NEAR_PREDECESSORS, <int>ranking.size())
            partial_sort(ranking.begin(), ranking.begin() + count, ranking.end())
            self.table.slots[slot].near.clear()
            for other in range(count):
                self.table.slots[slot].near.push_back(ranking[other].second)
        return 0

    cdef inline bint may_do(self, int robot, int slot) except -1:
        cdef Slot* job = &self.table.slots[slot]
        if job.holder == robot or job.owner != NONE:
            return robot == job.holder or robot == job.owner
        return self.allows(robot, job.task)

    cdef inline int trip(self, Robot* robot, int before, int slot):
        if before == NONE:
            return (<Trips>robot.trips).from_cell(robot.free_cell, slot)
        return (<Trips>robot.trips).between(before, slot)

    cdef inline int64_t end_alone(self, int robot):
        self.table.estimate(&self.table.robots[robot], self.table.robots[robot].sequence)
        return self.table.robots[robot].end

    cdef void evaluate(self):
        self.has_followers = False
        cdef int slot
        for slot in self.open_slots:
            self.has_followers |= not self.table.slots[slot].after.empty()
        self.is_coupled = self.has_followers or self.has_batteries or len(self.blockers) > 0 or self.has_queues()
        if self.is_coupled:
            self.cost = self.table.play()
        self.note_losses()

    cdef void note_losses(self):
        """Call it after the timetable has been played, if robots depend on each other."""
        cdef Robot* robot
        cdef int64_t end
        cdef int number
        for number in range(<int>self.table.robots.size()):
            robot = &self.table.robots[number]
            end = robot.end
            robot.lost = max(0, end - self.end_alone(number)) if self.is_coupled else 0
            robot.estimate = self.table.estimate(robot, robot.sequence)
            robot.hidden = OVER_WEIGHT * robot.lost + robot.cost - robot.estimate if self.is_coupled else 0

    cdef bint has_queues(self):
        """Whether a robot stands at a stop that another stop shares."""
        cdef Slot* job
        cdef int slot, stop
        for slot in self.table.used:
            for stop in self.table.slots[slot].stations:
                self.table.free_at[stop] = 0
        for slot in self.table.used:
            for stop in self.table.slots[slot].stations:
                self.table.free_at[stop] += 1
        for slot in self.table.used:
            job = &self.table.slots[slot]
            for stop in range(<int>job.cells.size()):
                if job.dwells[stop] and self.table.free_at[job.stations[stop]] > 1:
                    return True
        return False

    cdef bint has_cycle(self):
        """Whether the sequences and `after` together make some task wait for itself."""
        cdef int number, slot, before, left = self.open_slots.size(), last_left = 0
        cdef bint is_ready
        self.done.assign(self.table.slots.size(), 0)
        self.progress.assign(self.table.robots.size(), 0)
        while left and left != last_left:
            last_left = left
            for number in range(<int>self.table.robots.size()):
                is_ready = True
                while is_ready and self.progress[number] < <int>self.table.robots[number].sequence.size():
                    slot = self.table.robots[number].sequence[self.progress[number]]
                    for before in self.table.slots[slot].after:
                        is_ready &= self.done[before] or self.table.slots[before].is_carried
                    self.done[slot] = is_ready
                    self.progress[number] += is_ready
                    left -= is_ready
        return left > 0

    cdef int64_t total_cost(self):
        cdef int64_t cost = 0
        cdef int number
        for number in range(<int>self.table.robots.size()):
            cost += self.table.robots[number].estimate
        return self.cost if self.is_coupled else cost

    cdef inline int below(self, int bound):
        """A random number from 0 up to `bound`."""
        return <uint64_t>self.rng() * <uint64_t>bound >> 32

    cdef int bring_forward(self, int slot, int64_t last_event) except -1:
        """Try the task at the front of each robot's sequence, starting with the robot that would arrive soonest."""
        cdef vector[pair[int64_t, int]] ranking
        cdef Robot* robot
        cdef int number, giver, source
        for number in range(<int>self.table.robots.size()):
            robot = &self.table.robots[number]
            ranking.push_back(pair[int64_t, int](robot.free_at + self.trip(robot, NONE, slot) * robot.pace, number))
        sort(ranking.begin(), ranking.end())
        for number in range(<int>ranking.size()):
            giver = self.table.slots[slot].holder
            source = index_of(self.table.robots[giver].sequence, slot)
            if self.table.events_played > last_event:
                break
            if giver != ranking[number].second:
                self.exchange(giver, source, source + 1, ranking[number].second, 0, 0, 0, True)
            elif source:
                self.reorder(giver, 0, 0, source, source + 1, 0, True)
        return 0

    cdef int try_move(self, int64_t threshold) except -1:
        """Move a random run of tasks to just after a near predecessor, or to the front of a near robot's sequence."""
        cdef int slot = self.open_slots[self.below(self.open_slots.size())], giver = self.table.slots[slot].holder
        cdef int taker = self.below(self.table.robots.size()), target = 0, other, kind = self.below(16)
        cdef vector[int]* near = &self.table.slots[slot].near
        if kind == 0 and self.has_batteries and not self.below(2):
            return self.change_top_up(giver, threshold)
        if kind < 4 and self.table.spread:  # Any place may make the loads more even.
            target = self.below(self.table.robots[taker].sequence.size() + 1)
        elif kind < 12 and not near.empty():
            other = near[0][self.below(near.size())]
            if self.table.slots[other].holder == NONE or self.table.slots[other].is_carried:
                return 0
            taker = self.table.slots[other].holder
            target = index_of(self.table.robots[taker].sequence, other) + 1
        else:
            for _ in range(self.below(6)):
                other = self.below(self.table.robots.size())
                if self.trip(&self.table.robots[other], NONE, slot) < self.trip(&self.table.robots[taker], NONE, slot):
                    taker = other
        cdef int source = index_of(self.table.robots[giver].sequence, slot)
        cdef int source_end = self.segment_end(giver, source, 1), target_end = self.segment_end(taker, target, 0)
        if giver != taker:
            return self.exchange(giver, source, source_end, taker, target, target_end, threshold, False)
        if source < target:
            return self.reorder(giver, source, min(source_end, target), target, target_end, threshold, False)
        return self.reorder(giver, target, min(target_end, source), source, source_end, threshold, False)

    cdef int change_top_up(self, int robot, int64_t threshold) except -1:
        """Change the top-up before one of the robot's first tasks. Later tasks will be revised anyway."""
        cdef vector[int]* sequence = &self.table.robots[robot].sequence
        cdef Slot* job = &self.table.slots[sequence[0][self.below(1 + self.below(sequence.size()))]]
        cdef TopUp before = job.top_up
        job.top_up = <TopUp>((<int>before + 1 + self.below(2)) % 3)
        # A robot is not sent to a charger, or called back, for a small gain.
        if not self.is_better(threshold - self.table.switch_cost):
            job.top_up = before
        return 0

    cdef inline int segment_end(self, int robot, int begin, int least):
        cdef int size = self.table.robots[robot].sequence.size()
        return size if self.below(3) == 0 else min(size, begin + least + self.below(3))

    cdef int exchange(self, int a, int a_begin, int a_end, int b, int b_begin, int b_end, int64_t threshold,
                      bint is_thorough) except -1:
        cdef vector[int]* of_a = &self.table.robots[a].sequence
        cdef vector[int]* of_b = &self.table.robots[b].sequence
        self.drafts[0].clear()
        self.drafts[1].clear()
        extend(self.drafts[0], of_a, 0, a_begin)
        extend(self.drafts[0], of_b, b_begin, b_end)
        extend(self.drafts[0], of_a, a_end, of_a.size())
        extend(self.drafts[1], of_b, 0, b_begin)
        extend(self.drafts[1], of_a, a_begin, a_end)
        extend(self.drafts[1], of_b, b_end, of_b.size())
        return self.judge(a, b, threshold, is_thorough)

    cdef int reorder(self, int robot, int begin, int end, int later_begin, int later_end, int64_t threshold,
                     bint is_thorough) except -1:
        cdef vector[int]* sequence = &self.table.robots[robot].sequence
        self.drafts[0].clear()
        extend(self.drafts[0], sequence, 0, begin)
        extend(self.drafts[0], sequence, later_begin, later_end)
        extend(self.drafts[0], sequence, end, later_begin)
        extend(self.drafts[0], sequence, begin, end)
        extend(self.drafts[0], sequence, later_end, sequence.size())
        return 0 if self.drafts[0] == sequence[0] else self.judge(robot, NONE, threshold, is_thorough)

    cdef int judge(self, int a, int b, int64_t threshold, bint is_thorough) except -1:
        """Take the drafts as the sequences of these robots, if that is good enough. `b` may be NONE."""
        cdef int numbers[2]
        cdef int64_t estimates[2]
        cdef int64_t extra = 0, hidden = 0
        cdef int index, slot, count = 1 if b == NONE else 2
        cdef Robot* robot
        numbers[0] = a
        numbers[1] = b
        for index in range(count):
            robot = &self.table.robots[numbers[index]]
            estimates[index] = self.table.estimate(robot, self.drafts[index])
            extra += estimates[index] - robot.estimate
            hidden += robot.hidden
        if extra >= threshold and not (self.is_coupled and is_thorough):
            if extra >= threshold + hidden or self.below(LONG_SHOTS):
                return 0
        for index in range(count):
            for slot in self.drafts[index]:
                if not self.may_do(numbers[index], slot):
                    return 0
        self.swap_drafts(numbers, count)
        if not self.is_coupled:
            for index in range(count):
                self.table.robots[numbers[index]].estimate = estimates[index]
        elif (self.has_followers and self.has_cycle()) or not self.is_better(threshold):
            self.swap_drafts(numbers, count)
        return 0

    cdef void swap_drafts(self, int* numbers, int count):
        cdef int index
        for index in range(count):
            self.table.robots[numbers[index]].sequence.swap(self.drafts[index])
            self.note_holder(numbers[index])

    cdef void note_holder(self, int robot):
        cdef int slot
        for slot in self.table.robots[robot].sequence:
            self.table.slots[slot].holder = robot

    cdef bint is_better(self, int64_t threshold) except -1:
        """Whether the timetable of the sequences as they stand is good enough to keep."""
        cdef int64_t began = self.table.events_played, cost = self.table.play()
        self.graph.spend(10 * (self.table.events_played - began))
        if cost >= self.cost + threshold:
            return False
        self.cost = cost
        self.note_losses()
        return True


cdef inline void extend(vector[int]& draft, vector[int]* source, int begin, int end):
    cdef int index
    for index in range(begin, end):
        draft.push_back(source[0][index])
