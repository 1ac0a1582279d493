# PIBT: chooses one step for all robots.
# It is from Okumura et al. (2022), "Priority Inheritance with Backtracking for Iterative Multi-agent Path Finding".
#
# Idea: robots choose their next cells in order of priority. If a robot wants an occupied cell, the robot on that cell
# inherits the priority and chooses at once. If that robot cannot move away, the first robot tries its next best cell.
#
# Two robots that meet in a corridor go back to a junction to pass. This swap is from Okumura (2023), "Improving LaCAM
# for Scalable Eventually Optimal Multi-Agent Pathfinding".
#
# Guarantee: a step that it returns has no conflict, and keeps the moves that were fixed beforehand.

@cython.final
cdef class Pibt:
    cdef Instance instance
    cdef Graph graph
    cdef int count  # of members
    cdef int step  # the step of `q_to`
    cdef list tables  # keeps the arrays of `distance` alive
    cdef vector[const int*] distance  # for each robot, to its goal and around its obstacles
    cdef vector[const char*] fits  # for each robot, whether it may use each cell
    cdef Guidance guidance  # if given, it takes the place of `distance`
    cdef vector[int] planned  # for each robot, the cell to try first, or NONE
    cdef vector[int] swap_partners  # for each robot, the other robot of its last swap, or NONE
    cdef vector[int] q_from  # the configuration to move from: each robot's cell
    cdef vector[int] q_to  # the configuration being built; NONE for a robot that has not chosen yet
    cdef vector[char] is_free  # The robot has no goal left, and only makes way.
    cdef int* occupied_now  # for each cell, the robot on it in `q_from`, or NONE
    cdef int* occupied_next  # the same for `q_to`
    cdef int failed_index  # after `generate`, the first fixed move that was impossible, or NONE
    cdef ReservationTable virtual_robots

    def __init__(self, Instance instance):
        self.begin(instance, None)

    cdef int begin(self, Instance instance, Guidance guidance) except -1:
        cdef Robot robot
        cdef DistanceTable table
        cdef int slot
        self.instance, self.graph, self.count = instance, instance.graph, instance.count
        self.occupied_now, self.occupied_next = instance.space.marks.data(), instance.space.other_marks.data()
        self.tables, self.guidance = [], guidance
        self.planned.assign(self.count, NONE)
        self.swap_partners.assign(self.count, NONE)
        self.fits.clear()
        for robot in instance.robots:
            self.fits.push_back(robot.graph.is_free.data())
        for robot in instance.robots if guidance is None else ():
            table = robot.graph.table(robot.goal, robot.obstacles)
            if table.steps[robot.start] == FOREVER:
                table = instance.table(robot)
            self.tables.append(table)
            self.distance.push_back(table.steps.data())
        self.q_from.resize(self.count)
        self.is_free.assign(self.count, False)
        self.virtual_robots = instance.space.reservations
        self.virtual_robots.clear()
        for slot in range(self.count, len(instance.routes)):
            reserve_route(self.virtual_robots, slot, instance.routes[slot])
        return 0

    cdef bint generate(self, vector[int]& order, vector[int]& fixed_cells) except -1:
        """Fill `q_to`, with the first robots of `order` sent to `fixed_cells`. False if that fails."""
        cdef int index, robot
        cdef bint success = True
        self.failed_index = NONE
        self.q_to.assign(self.count, NONE)
        for robot in range(self.count):
            self.occupied_now[self.q_from[robot]] = robot
        for index in range(<int>fixed_cells.size()):
            if not self.can_reserve(order[index], fixed_cells[index]):
                self.failed_index, success = index, False
                break
            self.reserve(order[index], fixed_cells[index])
        if success:
            for robot in order:
                if self.q_to[robot] == NONE:
                    self.pibt(robot)
            for robot in range(self.count):
                if self.occupied_next[self.q_to[robot]] != robot or self.is_forbidden(robot, self.q_to[robot]):
                    success = False
        for robot in range(self.count):
            self.occupied_now[self.q_from[robot]] = NONE
            if self.q_to[robot] != NONE:
                self.occupied_next[self.q_to[robot]] = NONE
        return success

    cdef inline int to_go(self, int robot, int cell):
        return self.distance[robot][cell] if self.guidance is None else self.guidance.cost_to_go(robot, cell)

    cdef inline int rank(self, int robot, int cell, const Guide* guide):
        """Lower is better."""
        if cell == self.planned[robot]:
            return 0
        if self.is_free[robot]:
            return 1 + (cell != self.q_from[robot])
        if self.guidance is None:
            return 1 + self.distance[robot][cell]
        return 1 + self.guidance.regret(guide, self.q_from[robot], cell)

    cdef inline void reserve(self, int robot, int cell):
        self.q_to[robot] = cell
        self.occupied_next[cell] = robot

    cdef inline bint is_forbidden(self, int robot, int cell) except -1:
        cdef int until = FOREVER
        if self.to_go(robot, cell) == FOREVER and not self.may_leave_for_good(robot, cell):
            return True
        if not self.virtual_robots.is_used[cell]:
            return False
        return (self.virtual_robots.count_at(cell, self.step, &until)
                or self.virtual_robots.closes_cycle(self.q_from[robot], cell, self.step, 2))

    cdef bint may_leave_for_good(self, int robot, int cell) except -1:
        """Where a one-way loop is cut, a robot with no goal left may make way to a cell from which it cannot return."""
        if not (self.graph.is_directed and self.is_free[robot] and self.guidance is None and self.fits[robot][cell]):
            return False
        return cell not in (<Robot>self.instance.robots[robot]).obstacles

    cdef inline bint can_reserve(self, int robot, int cell) except -1:
        """Whether the move causes no vertex conflict, swap or forbidden cycle with the moves chosen so far."""
        cdef int other, length = 1
        if self.occupied_next[cell] != NONE or self.is_forbidden(robot, cell):
            return False
        while length < self.instance.search.longest_cycle:
            other = self.occupied_now[cell]
            if other == NONE or other == robot or self.q_to[other] == NONE:
                break
            cell = self.q_to[other]
            if cell == self.q_from[robot]:
                return False
            length += 1
        return True

    cdef bint pibt(self, int robot) except -1:
        """The paper's procedure PIBT. False if the robot can only stay, so the one that pushed it must backtrack."""
        cdef int here = self.q_from[robot], count = self.graph.degree[here] + 1, index, cell, other
        cdef pair[int64_t, int] candidates[5]
        cdef int64_t rank
        cdef Guide guide
        if self.guidance is not None:
            if self.keeps_to_plan(robot):
                return True
            self.guidance.find_guide(robot, here, &guide)
        # Sort the candidates by distance to the goal. Ties go to empty cells, and then by chance.
        for index in range(count):
            cell = here if index == 0 else self.graph.neighbours[4 * here + index - 1]
            other = self.occupied_now[cell]
            rank = 2 * self.rank(robot, cell, &guide) + (other != NONE and other != robot)
            candidates[index].first = rank << 16 | self.instance.random(1 << 16)
            candidates[index].second = cell
        sort(&candidates[0], &candidates[0] + count)
        # For a swap, take the candidates in reverse order, and pull the partner along.
        cdef int partner = self.swap_partner(robot, candidates[0].second)
        if partner != NONE:
            self.swap_partners[robot], self.swap_partners[partner] = partner, robot
        for index in range(count):
            cell = candidates[index if partner == NONE else count - 1 - index].second
            if not self.can_reserve(robot, cell):
                continue
            self.reserve(robot, cell)
            other = self.occupied_now[cell]
            # Priority inheritance: the robot on that cell chooses now. If it cannot leave, try the next candidate.
            if other != NONE and self.q_to[other] == NONE and not self.pibt(other):
                continue
            if index == 0 and partner != NONE and self.q_to[partner] == NONE and self.can_reserve(partner, here):
                self.reserve(partner, here)
            return True
        self.reserve(robot, here)
        return False

    cdef inline bint keeps_to_plan(self, int robot) except -1:
        """Take the planned move, if that is possible. Most robots in a crowd can, and then need not rank their moves.
        """
        cdef int cell = self.planned[robot], other
        if cell == NONE or not self.can_reserve(robot, cell):
            return False
        self.reserve(robot, cell)
        other = self.occupied_now[cell]
        return other == NONE or self.q_to[other] != NONE or self.pibt(other)

    cdef int swap_partner(self, int robot, int wanted) except -2:
        """The robot to lead back to a junction, since the two cannot pass where this one is heading; or NONE."""
        cdef int here = self.q_from[robot], other = self.occupied_now[wanted], direction, cell
        if wanted == here or self.is_free[robot] or wanted == self.planned[robot]:
            return NONE
        if self.is_one_way(here, wanted):
            return NONE
        if other != NONE and self.q_to[other] == NONE and self.is_swap_required(robot, other, here, wanted):
            return other if self.is_swap_possible(robot, wanted, here) else NONE
        for direction in range(self.graph.degree[here]):
            cell = self.graph.neighbours[4 * here + direction]
            other = self.occupied_now[cell]
            if other != NONE and cell != wanted and not self.is_free[other] and not self.is_one_way(here, cell):
                if self.is_swap_required(other, robot, here, wanted):
                    return other if self.is_swap_possible(robot, wanted, here) else NONE
        return NONE

    cdef inline bint is_one_way(self, int cell, int onward):
        return self.graph.is_directed and not self.graph.has_move(onward, cell)

    cdef int count_exits(self, int robot, int behind, int cell, int* onward):
        """Count a robot's exits from a cell, leaving out dead ends in which a robot has finished."""
        cdef int direction, neighbour, other, exits = 0
        for direction in range(self.graph.degree[cell]):
            neighbour = self.graph.neighbours[4 * cell + direction]
            other = self.occupied_now[neighbour]
            if neighbour == behind or not self.fits[robot][neighbour]:
                continue
            if self.graph.degree[neighbour] == 1 and other != NONE and self.to_go(other, neighbour) == 0:
                continue
            exits += 1
            onward[0] = neighbour
        return exits

    cdef bint is_swap_required(self, int pusher, int pushed, int behind, int ahead):
        """Whether pushing the other robot along this corridor would never get it out of the way."""
        cdef int onward = NONE, exits
        while self.to_go(pusher, ahead) < self.to_go(pusher, behind):
            exits = self.count_exits(pushed, behind, ahead, &onward)
            if exits >= 2 or exits == 1 and self.is_one_way(ahead, onward):
                return False
            if exits == 0:
                break
            behind, ahead = ahead, onward
        cdef bint is_stuck = self.to_go(pusher, ahead) < self.to_go(pusher, behind)
        if self.is_free[pushed]:
            return is_stuck
        cdef bint wants_to_pass = self.to_go(pushed, behind) < self.to_go(pushed, ahead)
        return wants_to_pass and (is_stuck or self.to_go(pusher, behind) == 0)

    cdef bint is_swap_possible(self, int robot, int behind, int ahead):
        """Whether the corridor in this direction leads to a junction, where two robots can pass."""
        cdef int origin = behind, onward = NONE, exits, length = 0
        while ahead != origin:
            exits = self.count_exits(robot, behind, ahead, &onward)
            if exits != 1:
                return exits > 1
            length += 1
            if self.is_one_way(ahead, onward) or length > self.graph.size:  # It may have come into a ring.
                return False
            behind, ahead = ahead, onward
        return False
