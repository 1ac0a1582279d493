# The optimal plan for a few robots, by A* over their joint moves.
# This is Meta-Agent CBS (Sharon et al., 2015) with all robots merged into one agent.
#
# Idea: in a tight puzzle, CBS meets the same few configurations again and again, under different constraints. A*
# expands each configuration only once.
#
# Guarantee: given enough budget, it finds a plan of least cost, or proves that there is none. The plan may have cycle
# conflicts.

@cython.final
cdef class JointAStar:
    """A state is each robot's packed cell and whether it has finished, and then the step."""

    cdef Instance instance
    cdef int count  # of members
    cdef int horizon  # From this step on no constraint changes, so later steps need no states of their own.
    cdef list constraint_table  # of each member
    cdef vector[vector[int]] states
    cdef vector[int] costs, parents  # by index in `states`
    cdef vector[int] before, after  # the state being expanded, and the successor being put together
    cdef dict explored  # for each state's key, the index of its cheapest copy
    cdef priority_queue[pair[int64_t, int]] open_list

    def __init__(self, Instance instance):
        cdef Robot robot
        cdef Route route
        cdef ConstraintTable constraint_table
        self.instance, self.count, self.constraint_table, self.explored = instance, instance.count, [], {}
        for robot in instance.robots:
            constraint_table = ConstraintTable(instance.graph.size)
            instance.build_constraint_table(constraint_table, robot, None)
            for slot, route in enumerate(instance.routes[self.count:]):
                reserve_virtual(constraint_table.cells, slot, route)
                self.horizon = max(self.horizon, route.end() + 1)
            self.horizon = max([self.horizon] + [constraint.step + 1 for constraint in robot.old_constraints])
            self.constraint_table.append(constraint_table)
            self.after.push_back(pack_state(robot.start, False))
        self.after.push_back(0)

    cdef object run(self, int64_t work_limit):
        cdef int index
        self.push(0, NONE)
        while not self.open_list.empty():
            if self.instance.search.expanded > work_limit:
                return Outcome.GAVE_UP
            index = self.open_list.top().second
            self.open_list.pop()
            self.before = self.states[index]
            if self.explored[state_key(self.before)] != index:
                continue
            if all([state_is_done(self.before[slot]) for slot in range(self.count)]):
                self.write_routes(index)
                return Outcome.SOLVED
            self.after = self.before
            self.after[self.count] = min(self.before[self.count] + 1, self.horizon)
            self.move_from(0, self.costs[index], index)
        return Outcome.IMPOSSIBLE

    cdef int move_from(self, int slot, int cost, int parent) except -1:
        """Try each move of this robot, and for each all moves of the robots after it."""
        if slot == self.count:
            return self.push(cost, parent)
        cdef Graph graph = self.instance.graph
        cdef Robot robot = self.instance.robots[slot]
        cdef ConstraintTable constraint_table = self.constraint_table[slot]
        cdef int cell = state_cell(self.before[slot]), step = self.before[self.count], direction, onward
        if state_is_done(self.before[slot]) or cell == robot.goal and (
                not robot.stays_at_goal or constraint_table.cells.free_from(cell) <= step):
            self.after[slot] = pack_state(cell, True)
            if not self.collides(slot):
                self.move_from(slot + 1, cost, parent)
            if state_is_done(self.before[slot]) or not robot.stays_at_goal:
                return 0
        cost += cost_of(robot, 1) if self.parents[parent] == NONE else 1
        for direction in range(-1, graph.degree[cell]):
            onward = cell if direction < 0 else graph.neighbours[4 * cell + direction]
            if onward != cell and not robot.graph.has_move(cell, onward):
                continue
            self.after[slot] = pack_state(onward, False)
            if may_step(constraint_table, cell, onward, step + 1) and not self.collides(slot):
                self.move_from(slot + 1, cost, parent)
        return 0

    cdef inline bint is_gone(self, int slot):
        return state_is_done(self.after[slot]) and not (<Robot>self.instance.robots[slot]).stays_at_goal

    cdef bint collides(self, int slot):
        cdef int other, other_target, source = state_cell(self.before[slot]), target = state_cell(self.after[slot])
        for other in range(slot):
            other_target = state_cell(self.after[other])
            if other_target == target or other_target == source and state_cell(self.before[other]) == target:
                if not self.is_gone(slot) and not self.is_gone(other):
                    return True
        return False

    cdef int push(self, int cost, int parent) except -1:
        cdef int64_t h = 0
        cdef int slot
        self.instance.spend(2)
        key = state_key(self.after)
        if key in self.explored and self.costs[self.explored[key]] <= cost:
            return 0
        self.explored[key] = self.states.size()
        for slot in range(self.count):
            h += self.instance.table(self.instance.robots[slot]).steps[state_cell(self.after[slot])]
        self.open_list.push(pair[int64_t, int](-((cost + h) << 28 | h), self.states.size()))
        self.states.push_back(self.after)
        self.costs.push_back(cost)
        self.parents.push_back(parent)
        return 0

    cdef int write_routes(self, int last) except -1:
        cdef vector[int] cells
        cdef int slot, index
        for slot in range(self.count):
            cells.clear()
            index = last
            while index != NONE:
                if not state_is_done(self.states[index][slot]):
                    cells.insert(cells.begin(), state_cell(self.states[index][slot]))
                index = self.parents[index]
            self.instance.routes[slot] = new_route(self.instance.robots[slot], cells)
        return 0


def merged_search(Instance instance, budget):
    return JointAStar(instance).run(instance.search.expanded + budget)
