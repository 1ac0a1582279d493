# Improves a plan by large-neighbourhood search (LNS).
# It is from Li et al. (2021), "Anytime Multi-Agent Path Finding via Large Neighborhood Search".
#
# Idea: take a delayed robot and a few robots that are in its way. Plan them again one by one, round all the other
# robots. Keep the result unless it costs more, and repeat.
#
# Guarantee: the plan stays free of conflicts, and its cost never rises.

cdef enum:
    LARGEST_NEIGHBOURHOOD = 8
    TRIES_PER_DELAYED_ROBOT = 3  # in a row without gain, before the search ends early


@cython.final
cdef class Lns:
    cdef Instance instance
    cdef ReservationTable reservations  # always holds the instance's plan, except during `replan`
    cdef vector[int] neighbourhood  # slots
    cdef vector[int] least_cost  # of each member alone, or NONE until needed

    def __init__(self, Instance instance):
        cdef vector[Conflict] conflicts
        self.instance, self.reservations = instance, instance.space.reservations
        self.least_cost.assign(instance.count, NONE)
        reserve_all(instance.routes, instance.count, self.reservations, conflicts)

    cdef int run(self, int64_t work_limit) except -1:
        cdef vector[int] delayed
        cdef int slot, failures = 0
        while True:
            delayed.clear()
            for slot in range(self.instance.count):
                if not (<Route>self.instance.routes[slot]).kept and self.delay(slot) > 0:
                    delayed.push_back(slot)
            if failures >= TRIES_PER_DELAYED_ROBOT * <int>delayed.size():
                return 0
            self.shuffle(delayed)
            for slot in delayed:
                if self.instance.search.expanded > work_limit:
                    return 0
                if self.delay(slot) > 0:
                    self.select_neighbourhood(slot)
                    failures = 0 if self.replan() else failures + 1

    cdef int delay(self, int slot) except -1:
        cdef Route route = self.instance.routes[slot]
        if self.least_cost[slot] == NONE:
            self.least_cost[slot] = cost_of(route.robot, self.instance.shortest(route.robot))
        return route.cost - self.least_cost[slot]

    cdef int shuffle(self, vector[int]& slots) except -1:
        cdef int index, other
        for index in range(1, <int>slots.size()):
            other = self.instance.random(index + 1)
            slots[index], slots[other] = slots[other], slots[index]
        return 0

    cdef int select_neighbourhood(self, int slot) except -1:
        """The agent-based neighbourhood: this robot, and those that block a shorter path for one of its members."""
        cdef size_t size = 2 + self.instance.random(LARGEST_NEIGHBOURHOOD - 1), walk
        self.neighbourhood.assign(1, slot)
        for walk in range(size):
            self.random_walk(self.neighbourhood[self.instance.random(self.neighbourhood.size())], size)
        return 0

    cdef int random_walk(self, int slot, size_t size) except -1:
        """Walk straight to the goal from some point of a robot's path, and add the robots that are met."""
        cdef Graph graph = self.instance.graph
        cdef Route route = self.instance.routes[slot]
        cdef const int* distance = self.instance.table(route.robot).steps.data()
        cdef int step = self.instance.random(route.end() + 1) if self.instance.random(2) else 0
        cdef int cell = route.cells[step], turn, direction, onward = cell
        while 0 < distance[cell] < FOREVER and self.neighbourhood.size() < size:
            turn = self.instance.random(12)
            for direction in range(graph.degree[cell]):
                onward = graph.neighbours[4 * cell + (direction + turn) % graph.degree[cell]]
                if distance[onward] < distance[cell]:
                    break
            cell, step = onward, step + 1
            self.add_robots_on(cell, step - 1, step, size)
        if route.robot.stays_at_goal:
            self.add_robots_on(route.robot.goal, step, FOREVER, size)
        return self.instance.spend(1 + route.end() // 8)

    cdef int add_robots_on(self, int cell, int first, int last, size_t size) except -1:
        cdef Reservation entry
        for entry in self.reservations.by_cell[cell][0]:
            if entry.first <= last and entry.last >= first and entry.robot < self.instance.count:
                if self.neighbourhood.size() < size and index_of(self.neighbourhood, entry.robot) == NONE:
                    self.neighbourhood.push_back(entry.robot)
        return 0

    cdef bint replan(self) except -1:
        """Prioritized planning for the neighbourhood, in a random order. True if that lowered the cost."""
        cdef Instance instance = self.instance
        cdef Route route
        cdef Robot robot
        cdef int slot, limit
        cdef int spare = 0  # the delay that the new paths may still have without costing more than the old
        cdef list new_routes = []
        self.shuffle(self.neighbourhood)
        for slot in self.neighbourhood:
            spare += self.delay(slot)
            self.reservations.remove(slot, (<Route>instance.routes[slot]).cells)
        for slot in self.neighbourhood:
            robot = instance.robots[slot]
            limit = self.least_cost[slot] + spare
            limit = max(0, 2 * limit - cost_of(robot, limit))  # from a cost to a length
            instance.load_constraints(robot, None)
            route = instance.find_route(robot, self.reservations, NO_CONFLICTS, limit)
            if route is None:
                break
            spare -= route.cost - self.least_cost[slot]
            reserve_route(self.reservations, slot, route)
            new_routes.append(route)
        if len(new_routes) == <int>self.neighbourhood.size():
            for slot, route in zip(self.neighbourhood, new_routes):
                instance.routes[slot] = route
            return spare > 0
        for slot, route in zip(self.neighbourhood, new_routes):  # One robot found no path, so restore the old ones.
            self.reservations.remove(slot, route.cells)
        for slot in self.neighbourhood:
            reserve_route(self.reservations, slot, instance.routes[slot])
        return False


def improve(Instance instance, budget):
    """Lower the cost of the instance's plan, within `budget` nodes."""
    Lns(instance).run(instance.search.expanded + budget)
