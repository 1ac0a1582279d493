# A crowd's plan for the next few steps: PIBT, improved by large-neighbourhood search (WPPL: Jiang et al., 2024).
#
# Idea: the next meeting undoes most of a crowd's plan, so resolve conflicts only within a window. Judge a path by its
# regret, which is how much more it costs than following the guidance. A member follows its last plan up to the first
# conflict. So the improvements of one plan carry over to the next.
# Guarantee: members have no conflict within the window. Packets are avoided wherever a member has another move.

cdef enum:
    TRUSTED_OVERDUE = 12  # A member that is more overdue than this drops its last plan.
    PLANNED_PRIORITY = 13  # A member with a higher priority chooses before the members that follow their last plans.
    SWAP_PRIORITY = 6  # Above this priority, a corridor swap is left as PIBT planned it.
    MOST_REST_LOST = 8  # steps. A higher cost for moving a resting member would make others wait out the window.
    BASE_WEIGHT = 16  # of a member's regret; each step that it is overdue adds 1
    LARGEST_WINDOW_NEIGHBOURHOOD = 6
    WINDOW_TRIES = 10  # The search ends early after this many failures in a row for each delayed member.
    WALK_NOISE = 40  # a little over one UNIT, so that a walk sometimes waits or takes a costlier move


cdef struct WindowNode:
    int state  # its cell, and whether it has visited its goal
    int step
    int regret
    int parent  # index in `nodes`, or NONE


@cython.final
cdef class WindowPlan:
    """A graph has one WindowPlan, which is reused for each instance."""

    cdef Instance instance
    cdef Pibt pibt
    cdef Guidance guidance
    cdef int count, window, size
    cdef ReservationTable virtual_robots
    cdef vector[int] cells  # of each member, at each step from 0 to the window
    cdef vector[int] occupants  # the member on each cell at each step, or NONE
    cdef vector[int] regrets, weights  # by member
    cdef vector[int] goals, rested, priorities
    cdef vector[char] is_fixed  # A swap gains only after the window, so `improve` would undo it if it could.
    cdef vector[char] stays_at_goal
    cdef vector[int] trusted, step_priorities, order  # of the first plan
    cdef vector[pair[int64_t, int]] ranking
    cdef vector[int] neighbourhood, old_cells, new_regrets
    # The state of the search for one path:
    cdef vector[WindowNode] nodes
    cdef vector[int64_t] open_list  # in rising order
    cdef vector[int] closed  # for each state within reach, the last search that expanded it
    cdef int span  # the width and the height of the square of cells within reach
    cdef int searches
    cdef vector[int] extended  # a member's whole path

    def __init__(self, Graph graph):
        self.guidance = Guidance(graph)
        self.pibt = Pibt.__new__(Pibt)
        self.size = graph.size

    cdef int begin(self, Instance instance) except -1:
        cdef Robot robot
        cdef int slot
        self.instance = instance
        self.count = instance.count
        if self.window != instance.space.reservations.window or self.searches > FOREVER:
            self.window = instance.space.reservations.window
            self.occupants.assign(<size_t>self.size * (self.window + 1), NONE)
            self.span = 2 * self.window * instance.graph.stride + 1
            self.closed.assign(2 * (self.window + 1) * <size_t>self.span * self.span, 0)
            self.searches = 0
        self.cells.resize(self.count * (self.window + 1))
        self.goals.resize(self.count)
        self.priorities.resize(self.count)
        self.rested.resize(self.count)
        self.stays_at_goal.resize(self.count)
        self.weights.resize(self.count)
        for slot, robot in enumerate(instance.robots):
            self.path(slot)[0] = robot.start
            self.goals[slot] = robot.goal
            self.priorities[slot] = robot.priority
            self.rested[slot] = robot.rested if robot.start == robot.goal else 0
            self.stays_at_goal[slot] = robot.stays_at_goal
            self.weights[slot] = BASE_WEIGHT + min(robot.overdue, <int>LONGEST_REST)
        self.pibt.begin(instance, self.guidance)
        self.virtual_robots = self.pibt.virtual_robots
        return 0

    cdef inline int* path(self, int slot):
        return &self.cells[slot * (self.window + 1)]

    cdef inline int* occupant(self, int cell, int step):
        return self.occupants.data() + <size_t>cell * (self.window + 1) + step

    cdef inline int mark(self, int slot, int value) except -1:
        cdef int step
        for step in range(self.window + 1):
            self.occupant(self.path(slot)[step], step)[0] = value

    cdef int find_trusted_steps(self) except -1:
        """Copy each member's present path, and find the last step up to which the member can follow it."""
        cdef int slot, step, last, cell, other
        cdef int* path
        cdef Route route
        self.trusted.assign(self.count, 0)
        for slot in range(self.count):
            route = self.instance.routes[slot]
            path = self.path(slot)
            last = 0 if route is None else self.window if self.stays_at_goal[slot] else min(self.window, route.end())
            if route is not None and route.robot.overdue <= TRUSTED_OVERDUE:
                self.trusted[slot] = route.end()
            for step in range(1, self.window + 1):
                cell = path[step] = path[0] if route is None else route.at(step)
                if step > last:
                    continue
                other = self.occupant(cell, step)[0]
                if other == NONE and self.occupant(cell, step - 1)[0] == self.occupant(path[step - 1], step)[0]:
                    other = self.occupant(path[step - 1], step)[0]
                if other != NONE:
                    self.trusted[other] = min(self.trusted[other], step - 1)
                if other != NONE or self.meets_virtual_robot(path[step - 1], cell, step):
                    self.trusted[slot] = min(self.trusted[slot], step - 1)
            for step in range(last + 1):
                self.occupant(path[step], step)[0] = slot
        for slot in range(self.count):
            self.mark(slot, NONE)
        return 0

    cdef int roll_out(self) except -1:
        """The first plan: a step of PIBT for each step of the window."""
        cdef vector[int] nothing_fixed
        cdef Pibt pibt = self.pibt
        cdef int slot, step, cell, partner
        self.find_trusted_steps()
        self.step_priorities = self.priorities
        self.rank_members()
        for step in range(1, self.window + 1):
            for slot in range(self.count):
                cell = pibt.q_from[slot] = self.path(slot)[step - 1]
                pibt.is_free[slot] |= self.is_done(slot, cell)
                pibt.planned[slot] = self.path(slot)[step] if step <= self.trusted[slot] else NONE
                if pibt.is_free[slot] or cell == self.goals[slot]:
                    self.step_priorities[slot] = 0
                else:
                    self.step_priorities[slot] += 1
            self.choose_order(step)
            pibt.step = step
            pibt.generate(self.order, nothing_fixed)  # It fails only where a member cannot avoid a virtual robot.
            for slot in range(self.count):
                if self.path(slot)[step] != pibt.q_to[slot]:
                    self.trusted[slot] = 0
                self.path(slot)[step] = pibt.q_to[slot]
            self.instance.spend(self.count)
        self.is_fixed.assign(self.count, False)
        self.regrets.resize(self.count)
        for slot in range(self.count):
            self.regrets[slot] = self.regret_of_path(slot)
            partner = pibt.swap_partners[slot]
            if partner != NONE and max(self.priorities[slot], self.priorities[partner]) > SWAP_PRIORITY:
                self.is_fixed[slot] = True
        return 0

    cdef int rank_members(self) except -1:
        """Sort by priority. Ties go by slot if the members were held up, and otherwise by the lowest cost to go."""
        cdef int slot
        cdef int64_t key
        self.ranking.resize(self.count)
        for slot in range(self.count):
            key = <int64_t>self.priorities[slot] << 30
            key -= 0 if self.priorities[slot] else self.guidance.cost_to_go(slot, self.path(slot)[0])
            self.ranking[slot] = pair[int64_t, int](-key, slot)
        sort(self.ranking.begin(), self.ranking.end())
        return 0

    cdef int choose_order(self, int step) except -1:
        """The order is: members of high priority, members that follow their plans, the rest, members on a goal."""
        cdef int tier, index, slot, own, filled = 0
        self.order.resize(self.count + 1)
        for tier in range(4):
            for index in range(self.count):
                slot = self.ranking[index].second
                own = (0 if self.step_priorities[slot] > PLANNED_PRIORITY else 1 if self.pibt.planned[slot] != NONE
                       else 2 if self.step_priorities[slot] >= step else 3)
                self.order[filled] = slot
                filled += own == tier
        self.order.pop_back()
        return 0

    cdef inline int rest_lost(self, int slot, int cell, int step):
        """A member that leaves its goal loses the steps that it has rested there."""
        return UNIT * min(self.rested[slot] + step - 1, <int>MOST_REST_LOST) if cell == self.goals[slot] else 0

    cdef inline bint is_done(self, int slot, int cell):
        return cell == self.goals[slot] and not self.stays_at_goal[slot]

    cdef int regret_of_path(self, int slot):
        cdef const int* path = self.path(slot)
        cdef int step, total = 0
        cdef Guide guide
        for step in range(self.window):
            if self.is_done(slot, path[step]):
                break
            self.guidance.find_guide(slot, path[step], &guide)
            total += self.guidance.regret(&guide, path[step], path[step + 1])
            if path[step + 1] != path[step]:
                total += self.rest_lost(slot, path[step], step + 1)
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
        """Start with this member. Add members that block a better path of a member that is already selected."""
        cdef size_t size = 2 + self.instance.random(LARGEST_WINDOW_NEIGHBOURHOOD - 1), walk
        cdef int step, cell, onward, side, choice, least, cost
        cdef Guide guide
        self.neighbourhood.assign(1, slot)
        for walk in range(size):
            step = self.instance.random(self.window) if self.instance.random(2) else 0
            cell = self.path(slot)[step]
            while step < self.window and self.neighbourhood.size() < size:
                self.guidance.find_guide(slot, cell, &guide)
                onward, least = cell, self.guidance.regret_of_wait(&guide) + self.instance.random(WALK_NOISE)
                for side in range(4):
                    choice = self.guidance.exit(slot, cell, side)
                    if choice != NONE:
                        cost = guide.regret[side] + self.instance.random(WALK_NOISE)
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
        """Prioritized planning for the neighbourhood. Returns whether the weighted regret fell."""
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
        cdef Guide guide
        cdef WindowNode node
        self.searches += 1
        self.nodes.clear()
        self.open_list.clear()
        self.push(pack_state(start, self.is_done(slot, start)), 0, 0, NONE)
        while not self.open_list.empty():
            index = self.open_list.back() & 0xFFFFFF
            self.open_list.pop_back()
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
            self.guidance.find_guide(slot, cell, &guide)
            for side in range(5):  # The wait comes last, and so wins ties.
                onward = cell if side == 4 else self.guidance.exit(slot, cell, side ^ turn)
                if onward == NONE or self.occupant(onward, node.step + 1)[0] != NONE:
                    continue
                regret = node.regret
                if not state_is_done(node.state):
                    if side == 4:
                        regret += self.guidance.regret_of_wait(&guide)
                    else:
                        regret += guide.regret[side ^ turn] + self.rest_lost(slot, cell, node.step + 1)
                if regret <= most_regret and self.may_move(cell, onward, node.step + 1):
                    self.push(pack_state(onward, state_is_done(node.state) or self.is_done(slot, onward)),
                              node.step + 1, regret, index)
        return NONE

    cdef inline int push(self, int state, int step, int regret, int parent) except -1:
        """The node with the least regret comes first. Ties go to the latest step, and then to the newest node."""
        cdef int64_t key = (<int64_t>-regret << 32) + (<int64_t>step << 24) + self.nodes.size()
        cdef size_t index = self.open_list.size()
        self.open_list.push_back(key)
        while index and self.open_list[index - 1] > key:  # The list is short, so this is quicker than a heap.
            self.open_list[index] = self.open_list[index - 1]
            index -= 1
        self.open_list[index] = key
        self.nodes.push_back(WindowNode(state, step, regret, parent))
        return 0

    cdef inline bint may_move(self, int cell, int onward, int step) except -1:
        """Whether a move avoids swaps, forbidden cycles and virtual robots. No member may be on `onward` at `step`."""
        cdef int other = self.occupant(onward, step - 1)[0]
        while other != NONE:
            if self.path(other)[step] == cell:
                return False
            other = NONE if self.instance.allow_cycles else self.occupant(self.path(other)[step], step - 1)[0]
        return not self.meets_virtual_robot(cell, onward, step)

    cdef inline bint meets_virtual_robot(self, int cell, int onward, int step) except -1:
        cdef int until = FOREVER
        return self.virtual_robots.is_used[onward] and (self.virtual_robots.count_at(onward, step, &until)
                                                        or self.virtual_robots.closes_cycle(cell, onward, step, 2))

    cdef int write_route(self, int slot, size_t most_cells) except -1:
        """Beyond the window, the route follows the guidance and then a shortest path. It ignores other robots there."""
        cdef Robot robot = self.instance.robots[slot]
        cdef Route old = self.instance.routes[slot]
        cdef vector[int]* cells = &self.extended
        cdef int step
        cells.clear()
        for step in range(self.window + 1):
            cells.push_back(self.path(slot)[step])
            if self.is_done(slot, cells.back()):
                break
        self.guidance.follow(slot, cells[0], most_cells)
        if cells.back() != robot.goal and not self.guidance.is_on_lanes:
            extend_to_goal(self.instance.graph, self.instance.table(robot).steps.data(), cells[0])
        while cells.size() > 1 and cells.back() == cells[0][cells.size() - 2]:
            cells.pop_back()
        if old is None or old.cells != cells[0]:
            self.instance.routes[slot] = new_route(robot, cells[0])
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


cdef bint solve_in_window(Instance instance, int64_t budget, size_t most_cells, list constraints=None) except -1:
    """Returns False if a member has no way to its goal. On lanes, a path is cut off after `most_cells`."""
    cdef int slot
    if instance.space.window_plan is None:
        instance.space.window_plan = WindowPlan(instance.graph)
    cdef WindowPlan plan = instance.space.window_plan
    if not plan.guidance.prepare(instance, instance.space.reservations.window):
        return False
    plan.begin(instance)
    plan.roll_out()
    try:
        for slot in range(plan.count):
            plan.mark(slot, slot)
        plan.improve(instance.search.expanded + budget)
        for slot in range(plan.count):
            plan.write_route(slot, most_cells)
            if constraints is not None:
                constraints.append(plan.explain(slot))
        return True
    finally:
        for slot in range(plan.count):
            plan.mark(slot, NONE)
        plan.instance = plan.pibt.instance = None


def plan_window(Instance instance, budget):
    """Plan within the instance's window, and improve the plan for `budget` search nodes.

    Returns each member's constraints, or None if a member has no way to its goal.
    """
    constraints = []
    return constraints if solve_in_window(instance, budget, FOREVER, constraints) else None
