# A crowd's plan for the next few steps: PIBT, improved by large-neighbourhood search (WPPL: Jiang et al., 2024).
#
# Idea: the next meeting undoes most of a crowd's plan, so resolve conflicts only within a window, and judge a path by
# its regret: how much more it costs than following the guidance. Members keep to their last plan as far as that is
# free of conflicts, so the improvements of one plan carry over to the next.
# Guarantee: members have no conflict within the window. Packets are avoided wherever a member has another move.

cdef enum:
    TRUSTED_OVERDUE = 12  # A member that is more overdue than this does not keep to its last plan,
    PLANNED_PRIORITY = 13  # and one with a higher priority than this chooses before those that do.
    SWAP_PRIORITY = 6  # Above this, a corridor swap is left as PIBT planned it.
    MOST_REST_LOST = 8  # steps. A higher cost for moving a resting member would make others wait out the window.
    BASE_WEIGHT = 16  # of a member's regret; each step that it is overdue adds 1
    LARGEST_WINDOW_NEIGHBOURHOOD = 6
    WINDOW_TRIES = 10  # for each delayed member, in a row without gain, before the search ends early
    WALK_NOISE = 40  # a little over one UNIT, so that a walk sometimes waits or takes a dearer move


cdef struct WindowNode:
    int state  # its cell, and whether it has visited its goal
    int step
    int regret
    int parent  # index in `nodes`, or NONE


@cython.final
cdef class WindowPlan:
    cdef Instance instance
    cdef Guidance guidance
    cdef int count, window, size
    cdef ReservationTable virtual_robots
    cdef vector[int] cells  # of each member, at each step from 0 to the window
    cdef int* occupants  # the member on each cell at each step, or NONE
    cdef vector[int] regrets, weights  # by member
    cdef vector[int] goals, rested, priorities
    cdef vector[char] is_fixed  # A swap pays only after the window, so the improvement would undo it.
    cdef vector[char] stays_at_goal
    cdef vector[int] neighbourhood, old_cells, new_regrets
    # Of the search for one path:
    cdef vector[WindowNode] nodes
    cdef priority_queue[int64_t] open_list
    cdef vector[int] closed  # for each state within reach, the last search that expanded it
    cdef int span  # the width and the height of the square of cells within reach
    cdef int searches

    def __init__(self, Instance instance):
        cdef Workspace space = instance.space
        cdef Robot robot
        self.instance, self.count, self.size = instance, instance.count, instance.graph.size
        self.window = space.reservations.window
        if space.guidance is None:
            space.guidance = Guidance(instance.graph)
        self.guidance = space.guidance
        if space.occupants.size() < <size_t>self.size * (self.window + 1):
            space.occupants.resize(<size_t>self.size * (self.window + 1), NONE)
        self.occupants = space.occupants.data()
        self.span = 2 * self.window * instance.graph.stride + 1
        self.closed.assign(2 * (self.window + 1) * <size_t>self.span * self.span, 0)
        for robot in instance.robots:
            self.goals.push_back(robot.goal)
            self.priorities.push_back(robot.priority)
            self.rested.push_back(robot.rested if robot.start == robot.goal else 0)
            self.stays_at_goal.push_back(robot.stays_at_goal)
            self.weights.push_back(BASE_WEIGHT + min(robot.overdue, <int>LONGEST_REST))

    cdef inline int* path(self, int slot):
        return &self.cells[slot * (self.window + 1)]

    cdef inline int* occupant(self, int cell, int step):
        return self.occupants + <size_t>cell * (self.window + 1) + step

    cdef inline void mark(self, int slot, int value):
        cdef int step
        for step in range(self.window + 1):
            self.occupant(self.path(slot)[step], step)[0] = value

    cdef vector[int] trusted_steps(self) except *:
        """For each member, the last step up to which it keeps to the path that it came with."""
        cdef vector[Conflict] conflicts
        cdef vector[int] trusted
        cdef Conflict conflict
        cdef Route route
        for route in self.instance.routes[:self.count]:
            trusted.push_back(0 if route is None or route.robot.overdue > TRUSTED_OVERDUE else route.end())
        reserve_all(self.instance.routes, self.count, self.instance.space.reservations, conflicts)
        for conflict in conflicts:
            trusted[conflict.a] = min(trusted[conflict.a], conflict.step - 1)
            if conflict.b < self.count:
                trusted[conflict.b] = min(trusted[conflict.b], conflict.step - 1)
        return trusted

    cdef int roll_out(self) except -1:
        """The first plan: a step of PIBT for each step of the window."""
        cdef vector[int] trusted = self.trusted_steps(), priorities = self.priorities, order, nothing_fixed
        cdef Pibt pibt = Pibt(self.instance, self.guidance)
        cdef int slot, step, cell, partner
        cdef Robot robot
        cdef Route route
        self.virtual_robots = pibt.virtual_robots
        self.cells.resize(self.count * (self.window + 1))
        for slot, robot in enumerate(self.instance.robots):
            self.path(slot)[0] = robot.start
        for step in range(1, self.window + 1):
            for slot in range(self.count):
                route = self.instance.routes[slot]
                cell = pibt.q_from[slot] = self.path(slot)[step - 1]
                pibt.is_free[slot] |= self.is_done(slot, cell)
                if step <= trusted[slot] and cell != route.cells[step - 1]:
                    trusted[slot] = 0
                pibt.planned[slot] = route.cells[step] if step <= trusted[slot] else NONE
                priorities[slot] = 0 if pibt.is_free[slot] or cell == self.goals[slot] else priorities[slot] + 1
            order = self.order_of(priorities, pibt.planned)
            pibt.step = step
            pibt.generate(order, nothing_fixed)  # It fails only where a member cannot avoid a virtual robot.
            for slot in range(self.count):
                self.path(slot)[step] = pibt.q_to[slot]
            self.instance.spend(self.count)
        self.is_fixed.assign(self.count, False)
        for slot in range(self.count):
            self.regrets.push_back(self.regret_of_path(slot))
            partner = pibt.swap_partners[slot]
            if partner != NONE and max(self.priorities[slot], self.priorities[partner]) > SWAP_PRIORITY:
                self.is_fixed[slot] = True
        return 0

    cdef vector[int] order_of(self, vector[int]& priorities, vector[int]& planned) except *:
        """By priority. Among equals, those that were held up keep one order, and else the nearest to its goal leads."""
        cdef vector[pair[int64_t, int]] ranking
        cdef vector[int] order
        cdef int slot
        cdef int64_t key
        for slot in range(self.count):
            key = max(2 * priorities[slot], 0 if planned[slot] == NONE else 2 * PLANNED_PRIORITY + 1)
            key = (key << 30) - (0 if self.priorities[slot] else self.guidance.at(slot, self.path(slot)[0]).to_go)
            ranking.push_back(pair[int64_t, int](-key, slot))
        sort(ranking.begin(), ranking.end())
        for slot in range(self.count):
            order.push_back(ranking[slot].second)
        return order

    cdef inline int regret(self, int slot, int cell, int onward, int step):
        """Of a member that is not yet done."""
        return self.guidance.regret(slot, cell, onward) + (0 if onward == cell else self.rest_lost(slot, cell, step))

    cdef inline int rest_lost(self, int slot, int cell, int step):
        """A member that leaves its goal loses the steps that it has rested there."""
        return UNIT * min(self.rested[slot] + step - 1, <int>MOST_REST_LOST) if cell == self.goals[slot] else 0

    cdef inline bint is_done(self, int slot, int cell):
        return cell == self.goals[slot] and not self.stays_at_goal[slot]

    cdef int regret_of_path(self, int slot):
        cdef const int* path = self.path(slot)
        cdef int step, total = 0
        for step in range(self.window):
            if self.is_done(slot, path[step]):
                break
            total += self.regret(slot, path[step], path[step + 1], step + 1)
        return total

    cdef int improve(self, int64_t work_limit) except -1:
        cdef int slot, failures = 0, delayed
        while True:
            delayed = 0
            for _ in range(self.count):
                slot = self.instance.random(self.count)
                if self.instance.search.expanded > work_limit:
                    return 0
                if self.regrets[slot] > 0 and not self.is_fixed[slot]:
                    delayed += 1
                    self.select_neighbourhood(slot)
                    failures = 0 if self.replan() else failures + 1
            if failures >= WINDOW_TRIES * delayed:
                return 0

    cdef int select_neighbourhood(self, int slot) except -1:
        """This member, and those that stand in the way of a better path for one of the neighbourhood."""
        cdef size_t size = 2 + self.instance.random(LARGEST_WINDOW_NEIGHBOURHOOD - 1), walk
        cdef int step, cell, onward, side, turn, choice, least, cost
        self.neighbourhood.assign(1, slot)
        for walk in range(size):
            step = self.instance.random(self.window) if self.instance.random(2) else 0
            cell = self.path(slot)[step]
            while step < self.window and self.neighbourhood.size() < size:
                onward, least = cell, self.guidance.regret(slot, cell, cell) + self.instance.random(WALK_NOISE)
                for side in range(4):
                    choice = self.guidance.exit(slot, cell, side)
                    if choice != NONE:
                        cost = self.guidance.at(slot, cell).regret[side] + self.instance.random(WALK_NOISE)
                        if cost < least:
                            onward, least = choice, cost
                step += 1
                self.add_neighbour(self.occupant(onward, step)[0])
                if self.occupant(onward, step - 1)[0] == self.occupant(cell, step)[0]:
                    self.add_neighbour(self.occupant(cell, step)[0])
                cell = onward
                self.instance.search.expanded += 1
            slot = self.neighbourhood[self.instance.random(self.neighbourhood.size())]
        return self.instance.spend(1)

    cdef inline int add_neighbour(self, int slot) except -1:
        if slot != NONE and not self.is_fixed[slot] and index_of(self.neighbourhood, slot) == NONE:
            self.neighbourhood.push_back(slot)
        return 0

    cdef bint replan(self) except -1:
        """Prioritized planning for the neighbourhood. True if that lowered the weighted regret."""
        cdef int64_t spare = 0
        cdef int index, other, slot, step, regret, planned = 0, size = self.neighbourhood.size()
        for index in range(1, size):
            other = self.instance.random(index + 1)
            if other or self.instance.random(2):  # The delayed member goes first more often than by chance.
                slot = self.neighbourhood[index]
                self.neighbourhood[index], self.neighbourhood[other] = self.neighbourhood[other], slot
        self.old_cells.clear()
        self.new_regrets.clear()
        for slot in self.neighbourhood:
            spare += <int64_t>self.weights[slot] * self.regrets[slot]
            self.mark(slot, NONE)
            for step in range(self.window + 1):
                self.old_cells.push_back(self.path(slot)[step])
        for slot in self.neighbourhood:
            regret = self.find_path(slot, min(spare // self.weights[slot], <int64_t>FOREVER))
            if regret == NONE:
                break
            spare -= <int64_t>self.weights[slot] * regret
            self.mark(slot, slot)
            self.new_regrets.push_back(regret)
            planned += 1
        if planned == size:
            for index in range(size):
                self.regrets[self.neighbourhood[index]] = self.new_regrets[index]
            return spare > 0
        for index in range(planned):  # One member found no path, so restore the old ones.
            self.mark(self.neighbourhood[index], NONE)
        for index in range(size):
            slot = self.neighbourhood[index]
            for step in range(self.window + 1):
                self.path(slot)[step] = self.old_cells[index * (self.window + 1) + step]
            self.mark(slot, slot)
        return False

    cdef int find_path(self, int slot, int most_regret) except -2:
        """Space-time Dijkstra around all other members. Sets the path and returns its regret, or returns NONE.

        A member that has visited its goal must still be somewhere, but may go anywhere at no cost.
        """
        cdef const Place* places = self.guidance.places
        cdef int start = self.path(slot)[0], span = self.span, index, cell, side, onward, regret, offset, turn
        cdef int* closed
        cdef const Guide* guide
        cdef WindowNode node
        self.searches += 1
        self.nodes.clear()
        while not self.open_list.empty():
            self.open_list.pop()
        self.push(pack_state(start, self.is_done(slot, start)), 0, 0, NONE)
        while not self.open_list.empty():
            index = self.open_list.top() & 0xFFFFFF
            self.open_list.pop()
            node = self.nodes[index]
            cell = state_cell(node.state)
            if node.step == self.window:
                while index != NONE:
                    self.path(slot)[self.nodes[index].step] = state_cell(self.nodes[index].state)
                    index = self.nodes[index].parent
                return node.regret
            offset = (places[cell].y - places[start].y) * span + places[cell].x - places[start].x + span * span // 2
            closed = &self.closed[2 * (node.step * span * span + offset) + state_is_done(node.state)]
            if closed[0] == self.searches:
                continue
            closed[0] = self.searches
            self.instance.search.expanded += 1
            turn = self.instance.random(4)
            guide = self.guidance.at(slot, cell)
            for side in range(5):  # The wait comes last, and so wins ties.
                onward = cell if side == 4 else self.guidance.exit(slot, cell, side ^ turn)
                if onward == NONE or self.occupant(onward, node.step + 1)[0] != NONE:
                    continue
                regret = node.regret
                if not state_is_done(node.state):
                    if side == 4:
                        regret += regret_of_wait(guide)
                    else:
                        regret += guide.regret[side ^ turn] + self.rest_lost(slot, cell, node.step + 1)
                if regret <= most_regret and self.may_move(cell, onward, node.step + 1):
                    self.push(pack_state(onward, state_is_done(node.state) or self.is_done(slot, onward)),
                              node.step + 1, regret, index)
        return NONE

    cdef inline int push(self, int state, int step, int regret, int parent) except -1:
        """Least regret first, then the latest step, then the newest."""
        self.open_list.push((<int64_t>-regret << 32) + (<int64_t>step << 24) + self.nodes.size())
        self.nodes.push_back(WindowNode(state, step, regret, parent))
        return 0

    cdef inline bint may_move(self, int cell, int onward, int step) except -1:
        """Onto a cell that no member has then: whether it avoids swaps, forbidden cycles and the virtual robots."""
        cdef int other = self.occupant(onward, step - 1)[0], until = FOREVER
        while other != NONE:
            if self.path(other)[step] == cell:
                return False
            other = NONE if self.instance.allow_cycles else self.occupant(self.path(other)[step], step - 1)[0]
        if not self.virtual_robots.is_used[onward]:
            return True
        return not (self.virtual_robots.count_at(onward, step, &until)
                    or self.virtual_robots.closes_cycle(cell, onward, step, 2))

    cdef int write_route(self, int slot) except -1:
        """Beyond the window it follows the guidance and then a shortest path, and ignores other robots."""
        cdef Robot robot = self.instance.robots[slot]
        cdef Route old = self.instance.routes[slot]
        cdef vector[int] cells
        cdef int step
        for step in range(self.window + 1):
            cells.push_back(self.path(slot)[step])
            if self.is_done(slot, cells.back()):
                break
        self.guidance.follow(slot, cells)
        if cells.back() != robot.goal:
            extend_to_goal(self.instance.graph, self.instance.table(robot).steps.data(), cells)
        while cells.size() > 1 and cells.back() == cells[cells.size() - 2]:
            cells.pop_back()
        if old is None or old.cells != cells:
            self.instance.routes[slot] = new_route(robot, cells)
        return 0

    cdef list explain(self, int slot):
        """The last conflict that following the guidance would have with each other member, as constraints."""
        cdef vector[int] wanted
        cdef int step, other, from_cell
        cdef dict latest = {}
        if self.regrets[slot] == 0:
            return []
        wanted.push_back(self.path(slot)[0])
        self.guidance.follow(slot, wanted)
        for step in range(1, self.window + 1):
            if step == <int>wanted.size():
                if not self.stays_at_goal[slot]:
                    break
                wanted.push_back(wanted.back())
            other, from_cell = self.occupant(wanted[step], step)[0], NONE
            if other == NONE and self.occupant(wanted[step], step - 1)[0] == self.occupant(wanted[step - 1], step)[0]:
                other, from_cell = self.occupant(wanted[step], step - 1)[0], wanted[step - 1]
            if other != NONE and other != slot:
                latest[other] = step, wanted[step], from_cell
        return [Constraint((<Robot>self.instance.robots[other]).name, *place) for other, place in latest.items()]


cdef int extend_to_goal(Graph graph, const int* distance, vector[int]& cells) except -1:
    cdef int cell = cells.back(), edge
    while distance[cell] > 0:
        edge = 4 * cell
        while distance[graph.neighbours[edge]] >= distance[cell]:
            edge += 1
        cell = graph.neighbours[edge]
        cells.push_back(cell)
    return 0


def plan_window(Instance instance, budget):
    """Plan within the instance's window, and improve that for `budget` nodes.

    Returns each member's constraints, or None if one has no way to its goal.
    """
    cdef WindowPlan plan = WindowPlan(instance)
    cdef int slot
    if not plan.guidance.prepare(instance, plan.window):
        return None
    plan.roll_out()
    try:
        for slot in range(plan.count):
            plan.mark(slot, slot)
        plan.improve(instance.search.expanded + budget)
        for slot in range(plan.count):
            plan.write_route(slot)
        return [plan.explain(slot) for slot in range(plan.count)]
    finally:
        for slot in range(plan.count):
            plan.mark(slot, NONE)
