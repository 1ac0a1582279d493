# The low-level search for one robot's path.
# It is from Phillips and Likhachev (2011), "SIPP: Safe Interval Path Planning for Dynamic Environments". Other robots
# are soft obstacles, as in SIPPS (Li et al., 2022, MAPF-LNS2).
#
# Idea: each cell's future splits into a few intervals, and nothing changes on the cell during one interval. Within an
# interval, an earlier arrival is never worse than a later one. So a state of A* is a cell and an interval, and a long
# wait adds no states.
#
# Guarantee: the path obeys the constraint table. The search finds a path if one exists within the limit. That path is a
# shortest one, unless the mode is FEWEST_CONFLICTS.

cdef enum SippMode:
    SHORTEST          # other robots only break ties
    FEWEST_CONFLICTS  # cross as few other robots as the limit allows
    NO_CONFLICTS      # other robots are hard obstacles


cdef struct EdgeConstraint:
    int from_cell
    int cell
    int first  # The move may not arrive at any step from `first` to `last`.
    int last


cdef struct SippNode:
    int cell
    int step        # of arrival: the g-value
    int until       # the interval's last step; NONE marks the node that ends a path
    int conflicts   # with other robots, along the path so far
    int parent      # index in `nodes`, or NONE
    int sibling     # the previous node on the same cell, or NONE
    bint dominated  # a better node has replaced it, so it is not expanded


@cython.final
cdef class ConstraintTable:
    """All constraints on one robot, in the form that the low-level search reads."""

    cdef ReservationTable cells  # vertex constraints, and the paths of virtual robots
    cdef vector[EdgeConstraint] moves
    cdef int earliest_finish, latest_finish  # length constraints: bounds on the step of the last move

    def __init__(self, int size):
        self.cells = ReservationTable(size)

    cdef int clear(self) except -1:
        self.cells.clear()
        self.moves.clear()
        self.earliest_finish = 0
        self.latest_finish = FOREVER - 1
        return 0

    cdef int forbid_move(self, int from_cell, int cell, int first, int last) except -1:
        cdef EdgeConstraint move
        move.from_cell, move.cell, move.first, move.last = from_cell, cell, first, last
        self.moves.push_back(move)
        return 0

    cdef inline int next_allowed(self, int from_cell, int cell, int step) except -1:
        """The first step, from `step` on, at which that move may arrive."""
        cdef size_t index = 0
        cdef const EdgeConstraint* move
        while index < self.moves.size():
            move = &self.moves[index]
            index += 1
            if move.cell == cell and move.from_cell == from_cell and move.first <= step <= move.last:
                step = move.last + 1
                index = 0
        return step


@cython.final
cdef class Sipp:
    cdef const int* neighbours  # the graph's
    cdef const char* degree
    cdef ConstraintTable constraint_table
    cdef vector[SippNode] nodes
    cdef vector[int] latest_node  # for each cell, the head of its list of siblings
    cdef priority_queue[pair[int64_t, int64_t]] open_list  # the negated key; the negated risk and the node's index
    cdef int64_t expanded  # search nodes of all solvers, which is what budgets count
    cdef int longest_cycle  # the most robots in a cycle that counts as a conflict; 2 means swaps only
    cdef bint counts_risk  # to break ties
    cdef vector[int] stack  # for finding risks
    # The current query:
    cdef DistanceTable table
    cdef ReservationTable reservations  # the other robots
    cdef const int* distance  # to the goal: the heuristic
    cdef SippMode mode
    cdef int goal
    cdef int finish_from, limit  # the first and the last step at which the path may end
    cdef bint stays_at_goal
    # Its result:
    cdef vector[int] path
    cdef int conflicts

    def __init__(self, Graph graph, ConstraintTable constraint_table):
        self.neighbours = graph.neighbours.data()
        self.degree = graph.degree.data()
        self.constraint_table = constraint_table
        self.latest_node.assign(graph.size, NONE)

    cdef bint find(self, int start, int goal, DistanceTable table, bint stays_at_goal, ReservationTable reservations,
                   SippMode mode, int limit, int first_step=0) except -1:
        """Look for a path that ends by step `limit` under the loaded constraints; on success it is in `path`."""
        cdef int until = FOREVER, index
        self.reset()
        self.goal, self.stays_at_goal, self.reservations, self.mode = goal, stays_at_goal, reservations, mode
        self.table, self.distance = table, table.steps.data()
        if self.counts_risk and table.risks.empty():
            table.risks.assign(table.steps.size(), UNKNOWN_RISK)
        self.limit = min(limit, self.constraint_table.latest_finish)
        self.finish_from = self.constraint_table.earliest_finish
        if stays_at_goal:
            self.finish_from = max(self.finish_from, self.constraint_table.cells.free_from(goal))
            if mode == NO_CONFLICTS:
                self.finish_from = max(self.finish_from, reservations.free_from(goal))
        if self.constraint_table.cells.count_at(start, first_step, &until):
            return False
        reservations.count_at(start, first_step, &until)
        self.arrive(start, first_step, until, 0, NONE)
        while not self.open_list.empty():
            index = self.open_list.top().second & 0xFFFFFFFFLL
            self.open_list.pop()
            if self.nodes[index].until == NONE:
                self.trace_back(index, first_step)
                return True
            if not self.nodes[index].dominated:
                self.expanded += 1
                self.expand(index)
        return False

    cdef int reset(self) except -1:
        cdef priority_queue[pair[int64_t, int64_t]] empty
        cdef size_t index
        for index in range(self.nodes.size()):
            self.latest_node[self.nodes[index].cell] = NONE
        self.nodes.clear()
        self.open_list.swap(empty)
        return 0

    cdef inline int expand(self, int index) except -1:
        """Move to each neighbour, or wait into this cell's next interval."""
        cdef SippNode here = self.nodes[index]
        cdef int direction, until = FOREVER, occupants
        for direction in range(self.degree[here.cell]):
            self.move(&here, index, self.neighbours[4 * here.cell + direction])
        if here.until < FOREVER and self.mode != NO_CONFLICTS:
            if not self.constraint_table.cells.count_at(here.cell, here.until + 1, &until):
                occupants = self.reservations.count_at(here.cell, here.until + 1, &until)
                self.push(here.cell, here.until + 1, until, here.conflicts + occupants, index)
        return 0

    cdef inline int move(self, const SippNode* here, int index, int cell) except -1:
        """Enter each interval of a neighbour that can be reached from this one, as early as possible."""
        cdef int step = here.step + 1, until, occupants, forbidden, allowed
        cdef int latest = min(here.until + 1, self.limit - self.distance[cell])
        while step <= latest:
            allowed = self.constraint_table.next_allowed(here.cell, cell, step)
            if allowed != step:
                step = allowed
                continue
            until = FOREVER
            forbidden = self.constraint_table.cells.count_at(cell, step, &until)
            occupants = self.reservations.count_at(cell, step, &until)
            if step == here.until + 1:  # only now can another robot be entering the cell that is left
                forbidden += self.constraint_table.cells.closes_cycle(here.cell, cell, step, 2)
                occupants += self.reservations.closes_cycle(here.cell, cell, step, self.longest_cycle)
            if not forbidden and not (occupants and self.mode == NO_CONFLICTS):
                self.arrive(cell, step, until, here.conflicts + occupants, index)
                if cell == self.goal and step < self.finish_from <= until:
                    until = self.finish_from - 1  # a later entry to this same interval may end the path
            step = until + 1
        return 0

    cdef inline int arrive(self, int cell, int step, int until, int conflicts, int parent) except -1:
        """Push a node. On the goal, also push one that ends the path, with the conflicts of staying there."""
        cdef int later_conflicts = 0
        cdef size_t index
        if cell == self.goal and step >= self.finish_from:
            if self.stays_at_goal:
                for index in range(self.reservations.by_cell[cell].size()):
                    later_conflicts += self.reservations.by_cell[cell][0][index].first > step
            self.enqueue(cell, step, NONE, conflicts + later_conflicts, parent, NONE)
            if later_conflicts == 0:
                return 0
        return self.push(cell, step, until, conflicts, parent)

    cdef inline int push(self, int cell, int step, int until, int conflicts, int parent) except -1:
        """Add a node unless another in the same interval dominates it: as early, and with as few conflicts."""
        cdef int other = self.latest_node[cell]
        cdef SippNode* sibling_node
        if max(step + self.distance[cell], self.finish_from) > self.limit:
            return 0
        while other != NONE:
            sibling_node = &self.nodes[other]
            if sibling_node.until == until:
                if sibling_node.step <= step and sibling_node.conflicts <= conflicts:
                    return 0
                if step <= sibling_node.step and conflicts <= sibling_node.conflicts:
                    sibling_node.dominated = True
            other = sibling_node.sibling
        self.enqueue(cell, step, until, conflicts, parent, self.latest_node[cell])
        self.latest_node[cell] = self.nodes.size() - 1
        return 0

    cdef inline int enqueue(self, int cell, int step, int until, int conflicts, int parent, int sibling) except -1:
        """The key packs the f-value and the conflicts, in the order that the mode gives, and then the h-value."""
        cdef int64_t h = self.distance[cell]
        cdef int64_t f = max(step + h, self.finish_from)
        cdef int64_t capped_conflicts = min(conflicts, 0x3FFF)
        cdef int64_t key = capped_conflicts << 24 | f if self.mode == FEWEST_CONFLICTS else f << 14 | capped_conflicts
        cdef SippNode node
        node.cell, node.step, node.until, node.conflicts = cell, step, until, conflicts
        node.parent, node.sibling, node.dominated = parent, sibling, False
        cdef int64_t risk = self.table.risks[cell] if self.counts_risk else 0
        if risk == UNKNOWN_RISK:
            risk = find_risk(self.table, self.neighbours, cell, self.stack)
        key = key << 24 | h + (until != NONE)
        self.open_list.push(pair[int64_t, int64_t](-key, <int64_t>self.nodes.size() - (risk << 32)))
        self.nodes.push_back(node)
        return 0

    cdef int trace_back(self, int index, int first_step) except -1:
        cdef int step = self.nodes[index].step
        self.conflicts = self.nodes[index].conflicts
        self.path.resize(step + 1 - first_step)
        while index != NONE:
            while step >= self.nodes[index].step:
                self.path[step - first_step] = self.nodes[index].cell
                step -= 1
            index = self.nodes[index].parent
        return 0
