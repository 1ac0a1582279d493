# The complete solver: depth-first search over configurations. A configuration has one cell for each robot.
# It is from Okumura (2023), "LaCAM: Search-Based Algorithm for Quick Multi-Agent Pathfinding".
#
# Idea: a configuration has a huge number of successors. So make them lazily, one at a time, with the most promising
# first. PIBT makes each successor. Each time the search returns to a configuration, it gives PIBT a new low-level
# constraint, which fixes the moves of more and more robots. So every successor is made in the end.
#
# Here a configuration also records which robots have visited their goals. While there are virtual robots, it records
# the step too.
#
# Guarantee: given enough budget, it finds a plan if there is one. Otherwise it proves that there is none.

@cython.final
@cython.no_gc
cdef class HighLevelNode:
    cdef vector[int] config  # for each robot, its packed cell and whether it is done with its goal
    cdef vector[int] priorities  # for each robot, the steps for which it has been away from its goal
    cdef vector[int] order  # the robots, highest priority first
    # The paper keeps a queue for the breadth-first search of each node's constraint tree. Here only the current
    # low-level node is kept: a move for each of the first robots in `order`. Its length is the depth in that tree.
    cdef vector[char] low_level_constraint
    cdef int parent  # index in `nodes`, or NONE
    cdef int step
    cdef int unsatisfied  # robots that are not on their goals and not done
    cdef int64_t distance_left  # the sum of their distances


@cython.final
cdef class Lacam:
    cdef Instance instance
    cdef Pibt pibt  # the configuration generator
    cdef int count  # of members
    cdef int last_virtual_step  # After this no virtual robot is left, so the step is no longer part of a state.
    cdef vector[int] goals
    cdef vector[char] stays_at_goal
    cdef list nodes  # every high-level node so far
    cdef dict explored  # for each configuration's key, its index in `nodes`
    cdef int best  # the index of the solution, or else of the node that is nearest to one

    def __init__(self, Instance instance):
        cdef Robot robot
        cdef Route route
        self.instance, self.count, self.pibt = instance, instance.count, Pibt(instance)
        self.nodes, self.explored = [], {}
        for robot in instance.robots:
            self.goals.push_back(robot.goal)
            self.stays_at_goal.push_back(robot.stays_at_goal)
        for route in instance.routes[self.count:]:
            self.last_virtual_step = max(self.last_virtual_step, route.end())

    cdef object run(self, int64_t work_limit):
        cdef vector[int] open_list, cells
        cdef HighLevelNode node
        cdef Robot robot
        cdef int successor
        cdef bint is_generated
        for robot in self.instance.robots:
            cells.push_back(robot.start)
        open_list.push_back(self.find_or_add_node(cells, NONE))
        while not open_list.empty():
            node = self.nodes[open_list.back()]
            if node.unsatisfied == 0 and node.step >= self.last_virtual_step:
                self.best = open_list.back()
                return Outcome.SOLVED
            if <int>node.low_level_constraint.size() > self.count:  # All its successors have been generated.
                open_list.pop_back()
                continue
            if self.instance.search.expanded > work_limit:
                return Outcome.GAVE_UP
            self.instance.spend(4 + self.count)
            # Generate one successor. The node stays in OPEN, to generate another if the search returns to it.
            is_generated = self.generate_successor(node)
            self.next_low_level_constraint(node, self.pibt.failed_index)
            if is_generated:  # A configuration that was explored before is also pushed again.
                successor = self.find_or_add_node(self.pibt.q_to, open_list.back())
                if successor != open_list.back():
                    open_list.push_back(successor)
        return Outcome.IMPOSSIBLE

    cdef bint generate_successor(self, HighLevelNode node) except -1:
        """Run PIBT under the node's current low-level constraint."""
        cdef Graph graph = self.instance.graph
        cdef vector[int] fixed_cells
        cdef int robot, index, cell, choice
        for robot in range(self.count):
            self.pibt.q_from[robot] = state_cell(node.config[robot])
            self.pibt.is_free[robot] = state_is_done(node.config[robot])
        for index in range(<int>node.low_level_constraint.size()):
            cell = self.pibt.q_from[node.order[index]]
            choice = (node.low_level_constraint[index] + node.step + cell) % (graph.degree[cell] + 1)
            fixed_cells.push_back(cell if choice == graph.degree[cell] else graph.neighbours[4 * cell + choice])
        self.pibt.step = node.step + 1
        return self.pibt.generate(node.order, fixed_cells)

    cdef int next_low_level_constraint(self, HighLevelNode node, int failed_at) except -1:
        """Go to the next constraint in breadth-first order. Skip those that begin with moves that failed."""
        cdef int index = node.low_level_constraint.size() - 1, cell
        while 0 <= failed_at < index:
            node.low_level_constraint[index] = 0
            index -= 1
        while index >= 0:
            node.low_level_constraint[index] += 1
            cell = state_cell(node.config[node.order[index]])
            if node.low_level_constraint[index] <= self.instance.graph.degree[cell]:
                return 0
            node.low_level_constraint[index] = 0
            index -= 1
        node.low_level_constraint.push_back(0)
        return 0

    cdef int find_or_add_node(self, vector[int]& cells, int parent_index) except -1:
        """The index of the node with these cells. It is made now if it has not been explored."""
        cdef HighLevelNode parent = None if parent_index == NONE else self.nodes[parent_index]
        cdef HighLevelNode new = HighLevelNode.__new__(HighLevelNode)
        cdef int robot
        cdef bint is_free
        new.parent, new.step = parent_index, 0 if parent is None else parent.step + 1
        for robot in range(self.count):
            if parent is None:
                is_free = (<Robot>self.instance.robots[robot]).is_free
            else:
                is_free = state_is_done(parent.config[robot])
            is_free |= cells[robot] == self.goals[robot] and not self.stays_at_goal[robot]
            new.config.push_back(pack_state(cells[robot], is_free))
        new.config.push_back(min(new.step, self.last_virtual_step))  # only for the key
        index = self.explored.setdefault(state_key(new.config), len(self.nodes))
        new.config.pop_back()
        if index == len(self.nodes):
            self.set_priorities(new, parent)
            self.nodes.append(new)
            if is_nearer(new, self.nodes[self.best]):
                self.best = index
        return index

    cdef int set_priorities(self, HighLevelNode new, HighLevelNode parent) except -1:
        """PIBT's priorities: longest away from its goal first, and among equals the one that started farthest."""
        cdef vector[pair[int64_t, int]] ranking
        cdef int slot, left, priority
        cdef int64_t key
        cdef Robot robot
        for slot in range(self.count):
            robot = self.instance.robots[slot]
            left = 0 if state_is_done(new.config[slot]) else self.pibt.distance[slot][state_cell(new.config[slot])]
            priority = 0 if left == 0 else 1 + (robot.overdue if parent is None else parent.priorities[slot])
            new.priorities.push_back(priority)
            new.unsatisfied += left > 0
            new.distance_left += left
            key = (<int64_t>priority << 30) + self.pibt.distance[slot][robot.start]
            ranking.push_back(pair[int64_t, int](-key, slot))
        sort(ranking.begin(), ranking.end())
        for slot in range(self.count):
            new.order.push_back(ranking[slot].second)
        return 0

    cdef int write_routes(self) except -1:
        """Give the instance the paths that lead to the best configuration."""
        cdef list chain = []
        cdef HighLevelNode node
        cdef vector[int] cells
        cdef Robot robot
        cdef int index = self.best, slot
        while index != NONE:
            node = self.nodes[index]
            chain.append(node)
            index = node.parent
        chain.reverse()
        for slot, robot in enumerate(self.instance.robots):
            cells.clear()
            for node in chain:
                cells.push_back(state_cell(node.config[slot]))
                if not robot.stays_at_goal and cells.back() == robot.goal:
                    break
            while cells.size() > 1 and cells.back() == cells[cells.size() - 2]:
                cells.pop_back()
            if cells.back() != robot.goal:  # so that improving the plan keeps the robot where it ends
                robot.goal, robot.stays_at_goal, robot.table = cells.back(), True, None
            self.instance.routes[slot] = new_route(robot, cells)
        return 0


cdef inline bint is_nearer(HighLevelNode new, HighLevelNode best):
    if new.unsatisfied != best.unsatisfied:
        return new.unsatisfied < best.unsatisfied
    return new.distance_left < best.distance_left


def lacam(Instance instance, budget, bint allow_partial=False):
    """Search within `budget` nodes. With `allow_partial`, a failed search leaves the plan that got nearest."""
    cdef Lacam search = Lacam(instance)
    outcome = search.run(instance.search.expanded + budget)
    if outcome is Outcome.SOLVED or allow_partial:
        search.write_routes()
    return outcome
