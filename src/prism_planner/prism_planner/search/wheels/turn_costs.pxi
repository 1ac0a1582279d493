# Re-routes a plan for robots on wheels, which lose time in turns and when they follow each other closely.
#
# Idea: take each new path in turn, and keep all the others fixed. Search again with A* over cell, heading and step. A
# turn costs part of a step. So does entering a cell just as another robot leaves it, because the follower must slow
# down. On a fitted floor, or one with speed limits, a move costs its driving time: see travel_costs.pxi.
#
# Guarantee: the plan stays free of conflicts, and obeys the same constraints. No path gets more than one step longer,
# except to save driving time on such a floor.

cdef enum:  # in hundredths of a step; measured on the virtual clock with a Burger on cells of 0.5 m
    STEP_COST = 100
    TURN_COST = 15
    ABOUT_TURN_COST = 70
    FOLLOWING_COST = 10  # in line
    CROSSING_COST = 50  # behind a robot that leaves to the side

cdef enum:
    MOST_MOVES_OFF_COURSE = 2  # as many as it takes to step aside and back

cdef double STRAIGHT_ON = 0.9  # the cosine of the largest angle that is no turn


cdef struct TurnNode:
    int cell
    int heading  # the last move, as a difference of cells; 0 after a wait, in which the robot turns at no cost
    int step
    int cost
    int parent  # index in `nodes`, or NONE


@cython.final
cdef class TurnSearch:
    cdef Instance instance
    cdef ReservationTable reservations  # all the other robots
    cdef ConstraintTable constraint_table
    cdef Ways ways  # None where every move takes one step
    cdef TravelCosts costs  # those of `ways`
    cdef dict courses  # by slot, the quickest
    cdef int64_t budget
    cdef vector[TurnNode] nodes
    cdef unordered_map[int64_t, int] least_cost  # of each state

    def __init__(self, Instance instance, Ways ways, int64_t budget):
        cdef vector[Conflict] conflicts
        self.instance, self.reservations = instance, instance.space.reservations
        self.constraint_table = instance.space.constraint_table
        self.ways = ways
        self.budget = budget
        self.courses = {}
        reserve_all(instance.routes, instance.count, self.reservations, conflicts)

    cdef bint reroute(self, int slot, int heading, bint is_last_try) except -1:
        """Returns whether another try may help, once the others have been re-routed."""
        cdef Route route = self.instance.routes[slot]
        cdef bint has_strayed = False
        if route.end() == 0 or route.robot.is_free or route.cells.back() != route.robot.goal:
            return False
        self.reservations.remove(slot, route.cells)
        self.instance.load_constraints(route.robot, None)
        if self.ways is None:
            self.improve(slot, heading)
        else:
            has_strayed = self.reroute_on_ways(slot, heading, is_last_try)
        reserve_route(self.reservations, slot, self.instance.routes[slot])
        return has_strayed

    cdef bint reroute_on_ways(self, int slot, int heading, bint is_last_try) except -1:
        """Returns whether the path strays from the quickest course. On the last try such a path is pulled taut."""
        cdef Robot robot = self.instance.robots[slot]
        cdef int* is_obstacle = self.instance.space.marks.data()
        cdef Route route
        cdef int cell
        cdef vector[int] obstacles = robot.obstacles
        self.ways.begin(robot, is_obstacle)
        self.costs = self.ways.costs
        if not (heading and 0 <= robot.start - heading < robot.graph.size):
            heading = 0
        try:
            for cell in obstacles:
                is_obstacle[cell] = slot
            if slot not in self.courses and self.ways.clearance is not None:
                self.courses[slot] = self.ways.lines.quickest(self.instance, robot.start, robot.goal)
            self.costs.set_course(self.courses.get(slot))
            self.costs.open_cells(robot, False)
            self.improve(slot, heading)
            if self.costs.course is None or self.moves_off_course(self.instance.routes[slot]) <= MOST_MOVES_OFF_COURSE:
                return False
            if is_last_try:
                route = self.instance.routes[slot]
                self.costs.set_course(self.ways.lines.pulled_taut(self.instance, route.cells))
                self.costs.open_cells(robot, True)  # or a route that another robot blocks would use up the budget
                self.improve(slot, heading)
            return True
        finally:
            for cell in obstacles:
                is_obstacle[cell] = NONE

    cdef int moves_off_course(self, Route route) except -1:
        cdef int step, cell, count = 0
        for step in range(route.end()):
            cell = route.cells[step]
            count += route.cells[step + 1] != cell and not self.costs.is_on_course(cell, route.cells[step + 1])
        return count

    cdef int improve(self, int slot, int heading) except -1:
        cdef Route route = self.instance.routes[slot]
        cdef vector[int] cells
        cdef int bound = self.cost_along(route.cells, heading), limit = route.end() + 1
        if self.ways is not None:
            self.costs.search_backwards(self.instance, route.robot, bound)
            limit = FOREVER - 1
        if self.find(route.robot, heading, limit, bound, self.instance.search.expanded + self.budget, cells):
            self.instance.routes[slot] = new_route(route.robot, cells)
        return 0

    cdef int cost_along(self, vector[int]& cells, int heading) except -1:
        cdef int step, cost = 0
        for step in range(1, <int>cells.size()):
            cost = min(cost + self.move_cost(cells[step - 1], cells[step], heading, step), <int>FOREVER)
            heading = cells[step] - cells[step - 1]
        return cost

    cdef inline int move_cost(self, int cell, int onward, int heading, int step) except -1:
        """The cost of the move or wait that ends at `step`. It includes the delay to a robot that follows this one."""
        cdef const int* sources = self.instance.graph.sources
        cdef int cost, edge, behind
        cdef const Reservation* other
        if onward == cell:
            return STEP_COST
        cost = STEP_COST if self.ways is None else self.costs.of_move(cell, onward)
        if heading != 0:
            cost += self.turn_cost(cell - heading, cell, onward)
        other = self.reservations.leaving(onward, step)
        if other != NULL:
            cost += CROSSING_COST if self.turn_cost(cell, onward, other.next_cell) else FOLLOWING_COST
        for edge in range(4 * cell, 4 * cell + 4):
            behind = sources[edge]
            other = self.reservations.leaving(behind, step)
            if other != NULL and other.next_cell == cell:
                cost += CROSSING_COST if self.turn_cost(behind, cell, onward) else FOLLOWING_COST
        return cost

    cdef inline int turn_cost(self, int before, int cell, int onward):
        """There is no turn between two moves of a course."""
        cdef double cosine
        if self.ways is None:
            return 0 if onward - cell == cell - before else ABOUT_TURN_COST if onward == before else TURN_COST
        if self.costs.is_on_course(before, cell) and self.costs.is_on_course(cell, onward):
            return 0
        cosine = self.ways.cosine(before, cell, cell, onward)
        return 0 if cosine > STRAIGHT_ON else ABOUT_TURN_COST if cosine < -STRAIGHT_ON else TURN_COST

    cdef inline bint is_allowed(self, int cell, int onward, int step) except -1:
        cdef int until = FOREVER
        cdef ReservationTable forbidden = self.constraint_table.cells
        if forbidden.count_at(onward, step, &until) or self.reservations.count_at(onward, step, &until):
            return False
        return onward == cell or not (
            self.constraint_table.next_allowed(cell, onward, step) != step
            or self.reservations.closes_cycle(cell, onward, step, self.instance.search.longest_cycle)
        )

    cdef bint find(self, Robot robot, int heading, int limit, int bound, int64_t work_limit,
                   vector[int]& cells) except -1:
        """A path that ends by step `limit` and costs less than `bound`."""
        cdef Graph graph = robot.graph
        cdef const int* distance = self.instance.table(robot).steps.data()
        cdef priority_queue[pair[int64_t, int]] open_list  # the negated f-value and h-value, and the node's index
        cdef TurnNode here = TurnNode(robot.start, heading, 0, 0, NONE), child
        cdef int finish_from = 0, index, direction
        cdef int64_t to_go, f, state
        if robot.stays_at_goal:
            finish_from = max(self.constraint_table.cells.free_from(robot.goal), self.reservations.free_from(robot.goal))
        self.least_cost.clear()
        self.nodes.assign(1, here)
        open_list.push(pair[int64_t, int](0, 0))
        while not open_list.empty() and self.instance.search.expanded < work_limit:
            index = open_list.top().second
            open_list.pop()
            here = self.nodes[index]
            if here.cell == robot.goal and here.step >= finish_from:
                return self.trace_back(index, cells)
            self.instance.spend(1)
            for direction in range(graph.degree[here.cell] + 1):
                child.cell = graph.neighbours[4 * here.cell + direction - 1] if direction else here.cell
                child.heading, child.step, child.parent = child.cell - here.cell, here.step + 1, index
                if child.step + distance[child.cell] > limit or not self.is_allowed(here.cell, child.cell, child.step):
                    continue
                child.cost = here.cost + self.move_cost(here.cell, child.cell, here.heading, child.step)
                to_go = STEP_COST * distance[child.cell] if self.ways is None else self.costs.to_go[child.cell]
                f = child.cost + max(to_go, STEP_COST * <int64_t>(finish_from - child.step))
                state = <int64_t>child.step * graph.size + child.cell
                state = 5 * state + heading_index(graph, child.cell, child.heading)
                if f < bound and (not self.least_cost.count(state) or child.cost < self.least_cost[state]):
                    self.least_cost[state] = child.cost
                    open_list.push(pair[int64_t, int](-(f << 24 | distance[child.cell]), self.nodes.size()))
                    self.nodes.push_back(child)
        return False

    cdef bint trace_back(self, int index, vector[int]& cells) except -1:
        cells.resize(self.nodes[index].step + 1)
        while index != NONE:
            cells[self.nodes[index].step] = self.nodes[index].cell
            index = self.nodes[index].parent
        return True


cdef inline int heading_index(Graph graph, int cell, int heading):
    """The side from which the robot has come to the cell; 4 after a wait."""
    return side_of(graph.sources + 4 * cell, cell - heading) if heading else 4


def reroute_for_wheels(Instance instance, headings, budget, Ways ways=None):
    """`headings` has the last move of each member that may be re-routed, by its slot. `budget` is for each search."""
    cdef TurnSearch search = TurnSearch(instance, ways, budget)
    strayed = [slot for slot, heading in headings.items() if search.reroute(slot, heading, len(headings) == 1)]
    for slot in strayed if len(headings) > 1 else ():
        search.reroute(slot, headings[slot], True)
