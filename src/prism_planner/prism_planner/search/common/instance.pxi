# One network's problem in the kernel's own types, with the plan found so far. Every solver works on an Instance.

cdef enum:
    CHECKPOINT_WORK = 20000  # a millisecond or two
    LONGEST_REST = 1 << 16  # steps. A longer rest counts as this, so that costs stay far below FOREVER.


cdef enum ConstraintKind:
    VERTEX  # not on `cell` at any step from `first` to `last`
    EDGE  # not from `from_cell` to `cell`, arriving at step `first`
    FINISH_AFTER  # a length constraint: the last move comes after step `first`
    FINISH_BY  # a length constraint: the last move comes at step `first` or before
    AVOID_PACKET  # no conflict with any of the path of the virtual robot in `virtual_slot`


@cython.final
@cython.no_gc
cdef class CbsConstraint:
    """A constraint of CBS, linked to the earlier ones on the same robot. Its kind says which fields it uses."""

    cdef CbsConstraint earlier
    cdef ConstraintKind kind
    cdef int cell, from_cell
    cdef int first, last  # steps
    cdef int virtual_slot
    cdef object record  # the Constraint that is sent to the robot, or None


@cython.final
@cython.no_gc
cdef class Robot:
    """A Member or a VirtualRobot of problem.py. Its slot is its index in a list of routes."""

    cdef int name  # its number in the fleet
    cdef Graph graph  # the part on which it may drive. Its distance tables have FOREVER on all other cells.
    cdef int start, goal
    cdef int rested, overdue, priority  # as in Member
    cdef bint stays_at_goal  # It occupies its last cell for ever, and does not only visit it.
    cdef bint is_free  # It may end on any cell.
    cdef bint is_virtual  # It comes from an info packet, so its path is fixed.
    cdef bint is_outside_group  # Independence detection is now planning other robots, so its path only breaks ties.
    cdef object obstacles  # the cells of its infinite packets
    cdef object old_constraints  # from earlier plans, caused by robots outside the network
    cdef DistanceTable table  # fetched at first use, since most members of a network are never searched
    cdef LaneTable lane_table  # likewise


@cython.final
@cython.no_gc
cdef class Route:
    """A robot's path, with the constraints it was found under. The path never changes, so search nodes share it."""

    cdef Robot robot
    cdef vector[int] cells  # one for each step, from step 0
    cdef int cost
    cdef int bound  # no path under these constraints costs less
    cdef bint kept  # It comes from an earlier plan.
    cdef bint cannot_avoid  # A search for an equally short path with no conflict has failed.
    cdef CbsConstraint constraints  # the newest, or None
    cdef int64_t constraints_id  # identifies that list of constraints, as a key for caches
    cdef Mdd mdd  # built at first use

    cdef inline int end(self):
        return self.cells.size() - 1

    cdef inline int at(self, int step):
        return self.cells[min(step, self.end())]


cdef inline int cost_of(Robot robot, int length):
    """A robot's cost is the step of its last move, so leaving its goal also costs the steps that it has rested."""
    return length + robot.rested if length and robot.start == robot.goal else length


cdef Route new_route(Robot robot, vector[int]& cells):
    cdef Route route = Route.__new__(Route)
    route.robot = robot
    route.cells = cells
    route.cost = route.bound = cost_of(robot, route.end())
    return route


@cython.final
cdef class Workspace:
    """Arrays as large as the map, made once and reused by every search on it."""

    cdef ConstraintTable constraint_table
    cdef Sipp search
    cdef ReservationTable reservations
    cdef ReservationTable pair_reservations  # for the two-robot searches of the WDG heuristic
    cdef ReservationTable no_reservations  # always empty
    cdef vector[int] marks, other_marks  # NONE everywhere between uses
    cdef WindowPlan window_plan  # made by the first plan for a crowd

    def __init__(self, Graph graph):
        self.constraint_table = ConstraintTable(graph.size)
        self.search = Sipp(graph, self.constraint_table)
        self.reservations = ReservationTable(graph.size)
        self.pair_reservations = ReservationTable(graph.size)
        self.no_reservations = ReservationTable(graph.size)
        self.marks.assign(graph.size, NONE)
        self.other_marks.assign(graph.size, NONE)


@cython.final
cdef class Instance:
    """`checkpoint` is called every millisecond or so: it lets other threads run, and may raise to stop.

    With a `window`, only conflicts up to that step count. With `counts_risk`, ties between paths go to the one
    that robots out of range are least likely to lengthen. With `lanes`, a plan within the window follows them.
    """

    cdef Graph graph
    cdef Workspace space
    cdef Sipp search
    cdef list robots    # members
    cdef list routes    # members' (None where there is none yet), then virtual robots'
    cdef int count      # of members
    cdef bint allow_cycles  # Three or more robots may rotate in one step. Real robots cannot.
    cdef Random rng
    cdef int64_t last_constraints_id  # the last `constraints_id` given out
    cdef int64_t next_checkpoint  # in search nodes
    cdef object checkpoint
    cdef int held_tables  # by members
    cdef Lanes lanes

    def __init__(self, Graph graph, members, virtual_robots=(), bint allow_cycles=True, seed=0, checkpoint=None,
                 window=None, bint counts_risk=False, Lanes lanes=None):
        cdef Robot robot
        self.begin(graph, len(members), allow_cycles, seed, checkpoint, FOREVER if window is None else window)
        self.search.counts_risk = counts_risk
        self.lanes = lanes
        for name, start, goal, hold, path, rested, overdue, obstacles, old_constraints, _, priority in members:
            robot = Robot.__new__(Robot)
            robot.name, robot.start, robot.goal = name, graph.checked(start), graph.checked(goal)
            robot.graph = graph.for_robot(robot.name)
            robot.stays_at_goal, robot.is_free = hold is not VISIT, hold is FREE
            robot.rested, robot.overdue, robot.priority = min(rested, <int>LONGEST_REST), overdue, priority
            robot.obstacles, robot.old_constraints = obstacles, old_constraints
            self.add_member(robot, self.kept_route(robot, path) if path else None)
        self.add_virtual_robots(virtual_robots)

    cdef int begin(self, Graph graph, int count, bint allow_cycles, seed, checkpoint, int window) except -1:
        if graph.workspace is None:
            graph.workspace = Workspace(graph)
        self.graph, self.space, self.search = graph, graph.workspace, graph.workspace.search
        self.count, self.allow_cycles, self.checkpoint = count, allow_cycles, checkpoint
        self.search.longest_cycle = 2 if allow_cycles else max(2, self.count)
        self.space.reservations.window = self.space.pair_reservations.window = window
        self.search.expanded = 0
        self.next_checkpoint = CHECKPOINT_WORK
        self.rng.state = seed & 0xFFFFFFFFFFFFFFFF
        self.robots, self.routes = [], []
        return 0

    cdef inline int add_member(self, Robot robot, Route route) except -1:
        self.robots.append(robot)
        self.routes.append(route)
        # The seed depends only on what the network knows. It changes while a robot makes no progress.
        self.rng.state = self.rng.state * 1000003 + robot.start + 8191 * <uint64_t>robot.overdue
        return 0

    cdef int add_virtual_robots(self, virtual_robots) except -1:
        cdef Robot robot
        for name, path in virtual_robots:
            robot = Robot.__new__(Robot)
            robot.name, robot.goal, robot.is_virtual = name, NONE, True
            self.routes.append(self.kept_route(robot, path))
        return 0

    @property
    def work(self):
        """Search nodes spent so far."""
        return self.search.expanded

    def conflicts(self):
        """How many conflicts there are among the paths so far. Cycle conflicts, if forbidden, count as one."""
        cdef vector[Conflict] conflicts
        reserve_all(self.routes, self.count, self.space.reservations, conflicts)
        if not conflicts.empty() or self.allow_cycles or None in self.routes:
            return conflicts.size()
        return int(bool(find_cycle_conflict(self.routes, self.count, self.space.reservations)))

    def cost(self):
        """The sum of the members' costs."""
        cdef Route route
        return sum([route.cost for route in self.routes[:self.count]])

    def set_paths(self, paths):
        """Take a plan that was made elsewhere, to check or improve it. A free robot now ends where its path does."""
        cdef Robot robot
        cdef Route route
        for slot, robot in enumerate(self.robots):
            if robot.is_free:
                robot.goal, robot.table = self.graph.checked(paths[slot][len(paths[slot]) - 1]), None
            route = self.routes[slot] = self.kept_route(robot, paths[slot])
            route.kept = False

    def new_paths(self):
        """For each member its path, or None where it keeps the one it came with."""
        cdef Route route
        return [None if route.kept else tuple(route.cells) for route in self.routes[:self.count]]

    def tree_constraints(self, int member):
        """The constraints that CBS put on a member, oldest first."""
        cdef CbsConstraint constraint = (<Route>self.routes[member]).constraints
        records = []
        while constraint is not None:
            if constraint.record is not None:
                records.append(constraint.record)
            constraint = constraint.earlier
        records.reverse()
        return records

    def implied_constraints(self):
        """For each member with a new path, the constraints that explain that path. For solvers with no tree."""
        return explain_detours(self)

    cdef Route kept_route(self, Robot robot, path):
        cdef vector[int] cells
        if not path:
            raise ValueError(f"robot {robot.name} has an empty path")
        cells.reserve(len(path))
        for cell in path:
            cells.push_back(self.graph.checked(cell))
        cdef Route route = new_route(robot, cells)
        route.kept = True
        return route

    cdef inline DistanceTable table(self, Robot robot):
        """The robot's distance table. Beyond the cap it is only borrowed from the cache, so use it at once."""
        if robot.table is None:
            if self.held_tables >= self.graph.most_held:
                return robot.graph.table(robot.goal)
            robot.table = robot.graph.table(robot.goal)
            self.held_tables += 1
        return robot.table

    cdef inline int shortest(self, Robot robot) except -1:
        return self.table(robot).steps[robot.start]

    cdef inline int random(self, int bound):
        return random_below(&self.rng, bound)

    cdef inline int spend(self, int work) except -1:
        """Count work against the budget, in units of about one low-level node."""
        check_memory()
        self.search.expanded += work
        if self.search.expanded >= self.next_checkpoint:
            self.next_checkpoint = self.search.expanded + CHECKPOINT_WORK
            if self.checkpoint is not None:
                self.checkpoint()
        return 0

    cdef inline int load_constraints(self, Robot robot, CbsConstraint constraint) except -1:
        """Give the low-level search this robot's obstacles, its old constraints, and a list of new ones."""
        return self.build_constraint_table(self.space.constraint_table, robot, constraint)

    cdef int build_constraint_table(self, ConstraintTable constraint_table, Robot robot,
                                    CbsConstraint constraint) except -1:
        cdef int step, cell, from_cell
        constraint_table.clear()
        for cell in robot.obstacles:
            constraint_table.cells.reserve(self.graph.checked(cell), 1, FOREVER)
        for _, step, cell, from_cell in robot.old_constraints:
            if from_cell == NONE:
                constraint_table.cells.reserve(self.graph.checked(cell), step, step)
            else:
                constraint_table.forbid_move(from_cell, cell, step, step)
        while constraint is not None:
            if constraint.kind == VERTEX:
                constraint_table.cells.reserve(constraint.cell, constraint.first, constraint.last)
            elif constraint.kind == EDGE:
                constraint_table.forbid_move(constraint.from_cell, constraint.cell, constraint.first, constraint.first)
            elif constraint.kind == FINISH_AFTER:
                constraint_table.earliest_finish = max(constraint_table.earliest_finish, constraint.first + 1)
            elif constraint.kind == FINISH_BY:
                constraint_table.latest_finish = min(constraint_table.latest_finish, constraint.first)
            else:
                reserve_virtual(constraint_table.cells, constraint.virtual_slot, self.routes[constraint.virtual_slot])
            constraint = constraint.earlier
        return self.spend(4 + constraint_table.cells.used_cells.size() // 4)

    cdef Route find_route(self, Robot robot, ReservationTable reservations, SippMode mode, int limit=FOREVER):
        """A route under the loaded constraints, or None."""
        if not self.search.find(robot.start, robot.goal, self.table(robot), robot.stays_at_goal, reservations,
                                mode, limit):
            return None
        return new_route(robot, self.search.path)


cdef object VISIT = Hold.VISIT
cdef object FREE = Hold.FREE


cdef int reserve_virtual(ReservationTable reservations, int slot, Route route) except -1:
    """Reserve a virtual robot's path from step 1. At step 0, an old packet could clash with a member's true cell."""
    cdef size_t index
    reservations.add(slot, route.cells, False)
    cdef vector[Reservation]* entries = reservations.by_cell[route.cells[0]]
    for index in range(entries.size()):
        if entries[0][index].robot == slot and entries[0][index].first == 0:
            entries[0][index].first = 1
    return 0


cdef inline int reserve_route(ReservationTable reservations, int slot, Route route) except -1:
    if route.robot.is_virtual:
        return reserve_virtual(reservations, slot, route)
    return reservations.add(slot, route.cells, route.robot.stays_at_goal)
