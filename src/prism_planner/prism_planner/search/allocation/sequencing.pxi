# Each robot's sequence of tasks, by local search with threshold accepting (Dueck and Scheuer, 1990) over
# cross-exchanges (Taillard et al., 1997).
#
# Idea: only the empty trips between tasks can be saved, so try to put each task after one that ends near its start.
# Finishing after the deadline costs extra, which keeps the makespan down.
# Guarantee: every task is in exactly one sequence, of a robot that may do it. Memory is bounded: tasks beyond the
# graph's cap on tables get none, and the trips to them are estimated by Manhattan distance.

cdef enum:
    NEAR_PREDECESSORS = 10
    LATE_WEIGHT = 3
    SWITCH_COST = 2  # so that a robot is not turned around for no gain


@cython.final
cdef class Sequencer:
    """Tasks live in numbered slots, which are reused."""

    cdef Graph graph
    cdef Random rng
    cdef int robots, capacity  # how many robots, and how many slots
    cdef int64_t deadline  # the step after which finishing costs extra
    # By robot:
    cdef vector[void*] trips  # those of its size
    cdef vector[vector[int]] sequences  # its slots, in order
    cdef vector[int64_t] costs  # of that sequence
    cdef vector[int] free_cell, free_step  # where and when it finishes the task that it carries
    cdef vector[int] idle_cost  # of ending its rest
    cdef vector[int] heading_for  # the slot whose start it is driving to, or NONE
    # By slot:
    cdef vector[int] task_ids  # NONE marks a free slot
    cdef vector[int] owners  # the only robot that may do it, or NONE
    cdef vector[int] holders  # the robot whose sequence has it, or NONE
    cdef vector[vector[int]] near  # the slots whose goals are nearest to its start

    cdef list sizes  # the Trips of each size of robot, the smallest first
    cdef vector[int] used  # the slots that hold a task
    cdef vector[int] first_draft, second_draft  # the sequences that a move would give
    cdef dict slots  # by task id
    cdef object refused, absent
    cdef readonly int held_tables

    def __init__(self, Graph graph, int robots, refused, absent, seed=0):
        """The caller updates two sets: `refused` has forbidden (robot, task) pairs, and `absent` has robots."""
        self.graph, self.robots, self.refused, self.absent = graph, robots, refused, absent
        self.rng.state = seed & 0xFFFFFFFFFFFFFFFF
        self.sequences.resize(robots)
        self.costs.resize(robots)
        self.free_cell.resize(robots)
        self.free_step.resize(robots)
        self.idle_cost.resize(robots)
        self.heading_for.resize(robots)
        self.slots = {}
        parts = dict.fromkeys(map(graph.for_robot, sorted(range(robots), key=graph.radius)))
        sizes = {part: Trips(part) for part in parts}
        self.sizes = list(sizes.values())
        for robot in range(robots):
            trips = sizes[graph.for_robot(robot)]
            self.trips.push_back(<void*>trips)

    def place_robots(self, robots):
        """For each: its cell, the goal of the task it carries or -1, and what it would cost to end its rest."""
        cdef int robot, cell, goal, idle_cost
        for robot in range(self.robots):
            cell, goal, idle_cost = robots[robot]
            self.free_cell[robot] = self.graph.checked(cell if goal == NONE else goal)
            self.free_step[robot] = 0
            if goal != NONE:
                self.free_step[robot] = self.graph.for_robot(robot).moves(cell, goal)
            self.idle_cost[robot] = idle_cost
            self.heading_for[robot] = NONE
            if goal == NONE and self.sequences[robot].size():
                self.heading_for[robot] = self.sequences[robot][0]

    def remove(self, int task):
        cdef int slot = self.slots.pop(task)
        cdef Trips trips
        cdef vector[int]* sequence = &self.sequences[self.holders[slot]]
        sequence.erase(sequence.begin() + index_of(sequence[0], slot))
        self.used.erase(self.used.begin() + index_of(self.used, slot))
        self.task_ids[slot] = self.holders[slot] = NONE
        for trips in self.sizes:
            self.held_tables -= trips.tables[slot] is not None
            trips.tables[slot] = None

    def add(self, tasks):
        """Append tasks, each robot taking the nearest as it comes free.

        A task is its id, its start, its goal, its owner or -1, and the robots that are too wide for it.
        """
        cdef vector[int] fresh
        cdef priority_queue[pair[int64_t, int]] free_robots
        cdef int robot, index, best, last
        cdef int64_t nearest, trip
        for task in tasks:
            fresh.push_back(self.store(task[0], task[1], task[2], task[3], task[4]))
        self.find_near_predecessors()
        for robot in range(self.robots):
            free_robots.push(pair[int64_t, int](-self.finish(robot, self.sequences[robot]), -robot))
        while not free_robots.empty():
            robot, best, nearest = -free_robots.top().second, NONE, FOREVER
            free_robots.pop()
            self.graph.spend(fresh.size())
            last = self.sequences[robot].back() if self.sequences[robot].size() else NONE
            for index in range(<int>fresh.size()):
                trip = self.trip(robot, last, fresh[index])
                if trip < nearest and self.allows(robot, fresh[index]):
                    best, nearest = index, trip
            if best != NONE:
                self.sequences[robot].push_back(fresh[best])
                self.holders[fresh[best]] = robot
                fresh.erase(fresh.begin() + best)
                free_robots.push(pair[int64_t, int](-self.finish(robot, self.sequences[robot]), -robot))
        if not fresh.empty():
            raise ValueError(f"no robot may do task {self.task_ids[fresh[0]]}")

    def improve(self, int64_t deadline, int64_t moves, int first_threshold):
        """Try that many moves, taking any that costs less than a threshold which falls to nothing."""
        cdef int64_t move
        cdef int robot
        self.deadline = deadline
        for robot in range(self.robots):
            self.costs[robot] = self.cost(robot, self.sequences[robot])
        if not self.used.empty():
            for move in range(moves):
                self.try_move(max(0, first_threshold - 9 * first_threshold * move // (8 * moves)))

    def sequence(self, int robot, int most):
        cdef int count = min(most, <int>self.sequences[robot].size())
        return [self.task_ids[self.sequences[robot][index]] for index in range(count)]

    def finishing_steps(self):
        return [self.finish(robot, self.sequences[robot]) for robot in range(self.robots)]

    def mean_trip(self):
        """The mean length of the empty trips as they stand."""
        cdef int64_t total = sum(self.finishing_steps()) - sum(self.free_step)
        cdef int slot
        for slot in self.used:
            total -= (<Trips>self.trips[self.holders[slot]]).lengths[slot]
        return total // max(1, <int>self.used.size())

    cdef int store(self, int task, int start, int goal, int owner, too_wide) except -1:
        cdef Trips trips
        cdef int robot
        cdef bint has_table = self.held_tables < self.graph.most_held
        self.graph.checked(start)
        self.graph.checked(goal)
        if <int>self.used.size() == self.capacity:
            self.add_slots()
        cdef int slot = index_of(self.task_ids, NONE)
        self.slots[task] = slot
        self.task_ids[slot] = task
        self.owners[slot] = owner
        self.used.push_back(slot)
        self.near[slot].clear()
        for trips in self.sizes:
            trips.store(slot, start, goal, has_table, self.used)
            self.held_tables += has_table
        for robot in too_wide:
            if not 0 <= robot < self.robots:
                raise ValueError(f"there is no robot {robot}")
            (<Trips>self.trips[robot]).lengths[slot] = FOREVER
        return slot

    cdef int add_slots(self) except -1:
        cdef Trips trips
        self.capacity = 2 * self.capacity + 16
        self.task_ids.resize(self.capacity, NONE)
        self.owners.resize(self.capacity)
        self.holders.resize(self.capacity, NONE)
        self.near.resize(self.capacity)
        for trips in self.sizes:
            trips.grow(self.capacity, self.used)
        return 0

    cdef int find_near_predecessors(self) except -1:
        cdef Trips trips = self.sizes[0]
        cdef vector[pair[int, int]] ranking
        cdef int slot, other, count
        for slot in self.used:
            if trips.matrix.empty() and not self.near[slot].empty():
                continue  # Among so many tasks, ranking them all again for each new one would take too long.
            self.graph.spend(2 * self.used.size())
            ranking.clear()
            for other in self.used:
                if other != slot:
                    ranking.push_back(pair[int, int](trips.between(other, slot), other))
            count = min(<int>NEAR_PREDECESSORS, <int>ranking.size())
            partial_sort(ranking.begin(), ranking.begin() + count, ranking.end())
            self.near[slot].clear()
            for other in range(count):
                self.near[slot].push_back(ranking[other].second)
        return 0

    cdef inline bint allows(self, int robot, int slot) except -1:
        if self.absent and robot in self.absent:
            return False
        if self.graph.parts and (<Trips>self.trips[robot]).lengths[slot] == FOREVER:
            return False
        if self.owners[slot] != NONE:
            return self.owners[slot] == robot
        return not self.refused or (robot, self.task_ids[slot]) not in self.refused

    cdef inline int trip(self, int robot, int before, int slot):
        if before == NONE:
            return (<Trips>self.trips[robot]).from_cell(self.free_cell[robot], slot)
        return (<Trips>self.trips[robot]).between(before, slot)

    cdef inline int64_t finish(self, int robot, vector[int]& sequence):
        cdef Trips trips = <Trips>self.trips[robot]
        cdef int64_t step = self.free_step[robot]
        cdef int before = NONE, slot
        for slot in sequence:
            step += trips.from_cell(self.free_cell[robot], slot) if before == NONE else trips.between(before, slot)
            step += trips.lengths[slot]
            before = slot
        return step

    cdef inline int64_t cost(self, int robot, vector[int]& sequence):
        cdef int64_t finish = self.finish(robot, sequence)
        cdef int64_t cost = finish + LATE_WEIGHT * max(0, finish - self.deadline)
        if self.heading_for[robot] != NONE and (sequence.empty() or sequence[0] != self.heading_for[robot]):
            cost += SWITCH_COST
        return cost if sequence.empty() else cost + self.idle_cost[robot]

    cdef int try_move(self, int threshold) except -1:
        """Bring some task, with some that follow it, to just after a near predecessor or to a near robot's front."""
        cdef int slot = self.used[random_below(&self.rng, self.used.size())], giver = self.holders[slot]
        cdef int taker = random_below(&self.rng, self.robots), target = 0, other
        if random_below(&self.rng, 4) and not self.near[slot].empty():
            other = self.near[slot][random_below(&self.rng, self.near[slot].size())]
            if self.holders[other] == NONE:
                return 0
            taker = self.holders[other]
            target = index_of(self.sequences[taker], other) + 1
        else:
            for _ in range(random_below(&self.rng, 6)):
                other = random_below(&self.rng, self.robots)
                if self.trip(other, NONE, slot) < self.trip(taker, NONE, slot):
                    taker = other
        cdef int source = index_of(self.sequences[giver], slot)
        cdef int source_end = self.segment_end(giver, source, 1), target_end = self.segment_end(taker, target, 0)
        if giver != taker:
            return self.exchange(giver, source, source_end, taker, target, target_end, threshold)
        if source < target:
            return self.reorder(giver, source, min(source_end, target), target, target_end, threshold)
        return self.reorder(giver, target, min(target_end, source), source, source_end, threshold)

    cdef inline int segment_end(self, int robot, int begin, int least):
        cdef int size = self.sequences[robot].size()
        return size if random_below(&self.rng, 3) == 0 else min(size, begin + least + random_below(&self.rng, 3))

    cdef int exchange(self, int a, int a_begin, int a_end, int b, int b_begin, int b_end, int threshold) except -1:
        cdef vector[int]* of_a = &self.sequences[a]
        cdef vector[int]* of_b = &self.sequences[b]
        cdef int slot
        self.first_draft.clear()
        self.second_draft.clear()
        extend(self.first_draft, of_a, 0, a_begin)
        extend(self.first_draft, of_b, b_begin, b_end)
        extend(self.first_draft, of_a, a_end, of_a.size())
        extend(self.second_draft, of_b, 0, b_begin)
        extend(self.second_draft, of_a, a_begin, a_end)
        extend(self.second_draft, of_b, b_end, of_b.size())
        cdef int64_t a_cost = self.cost(a, self.first_draft), b_cost = self.cost(b, self.second_draft)
        if a_cost + b_cost >= self.costs[a] + self.costs[b] + threshold:
            return 0
        for slot in self.first_draft:
            if not self.allows(a, slot):
                return 0
        for slot in self.second_draft:
            if not self.allows(b, slot):
                return 0
        self.accept(a, self.first_draft, a_cost)
        return self.accept(b, self.second_draft, b_cost)

    cdef int reorder(self, int robot, int begin, int end, int later_begin, int later_end, int threshold) except -1:
        cdef vector[int]* sequence = &self.sequences[robot]
        self.first_draft.clear()
        extend(self.first_draft, sequence, 0, begin)
        extend(self.first_draft, sequence, later_begin, later_end)
        extend(self.first_draft, sequence, end, later_begin)
        extend(self.first_draft, sequence, begin, end)
        extend(self.first_draft, sequence, later_end, sequence.size())
        cdef int64_t cost = self.cost(robot, self.first_draft)
        return self.accept(robot, self.first_draft, cost) if cost < self.costs[robot] + threshold else 0

    cdef int accept(self, int robot, vector[int]& sequence, int64_t cost) except -1:
        cdef int slot
        self.sequences[robot], self.costs[robot] = sequence, cost
        for slot in sequence:
            self.holders[slot] = robot
        return 0


cdef inline void extend(vector[int]& draft, vector[int]* source, int begin, int end):
    cdef int index
    for index in range(begin, end):
        draft.push_back(source[0][index])
