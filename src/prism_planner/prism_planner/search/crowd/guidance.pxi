# Guidance for a crowd: each member's cost to go, where a move against the traffic costs more. This follows Guided PIBT
# (Chen, Harabor, Li and Stuckey, 2024).
#
# Idea: the paths of members and of packets count as flows on the edges. Each member in turn removes its own flow, finds
# its cheapest path through the other flows, and adds that path as its new flow. A move against a flow costs most where
# there is no room to pass. So opposite flows separate. A move's regret is how much more it costs than the best move.
# Guarantee: from a member's start, moves with no regret lead to its goal. A cell with no way to that goal costs
# FOREVER. Only the cells near the member are searched and stored, so time and memory do not grow with the map.

cdef enum:
    # What each other robot adds to the cost of a move. The sum is divided by 4.
    NARROW_CONTRAFLOW = 24  # by coming the other way, where there is no room to pass
    OPEN_CONTRAFLOW = 4  # by coming the other way, where there is room to pass
    THROUGH_FLOW = 1  # by passing through the cell
    RESTING = 4 * UNIT  # by resting on the cell
    RESTING_OUTSIDER = 128 * UNIT  # by resting on the cell, if the member has an infinite packet that says so

    HORIZON = 24  # moves from a member's start, within which the traffic counts
    FAR_MOVE = 36  # the cost of each move beyond that
    LONGEST_DETOUR = 12  # moves
    OUTSIDE = FOREVER - 1  # the cost to go from a cell that was not searched
    MOST_REGRET = 255


cdef struct Guide:
    int to_go
    unsigned char regret[4]  # by side: how much more a move costs than the best one


cdef struct Box:  # the part of the map for which a member has guides
    int left
    int top
    int width
    int height
    size_t first  # index in `guides`


@cython.final
cdef class Guidance:
    """On lanes, the guidance comes from the members' lane tables. No flows are counted, and nothing is searched."""

    cdef const Place* places  # the graph's
    cdef Links links
    cdef bint is_on_lanes
    cdef vector[LaneCosts] lane_tables  # by member
    # By edge:
    cdef const int* beside
    cdef vector[int] edge_costs  # of moving along it backwards, onto the cell
    # By cell:
    cdef vector[int] cell_costs  # of entering it
    cdef vector[int] depth  # moves from the member's start; NONE everywhere between uses
    cdef vector[int] to_go
    cdef vector[char] is_queued
    cdef vector[int] region, queue  # cells
    cdef vector[int] traps  # the cells next to the region from which the member has no way to its goal
    cdef bint has_traps  # for any member
    cdef vector[vector[int]] flows  # by slot, the path that the costs now count
    cdef vector[Box] boxes  # by member
    cdef vector[Guide] guides
    cdef int horizon  # always beyond the window

    def __init__(self, Graph graph):
        graph.find_places()
        self.places = graph.places.data()
        self.links = Links(graph)
        self.beside = self.links.beside.data()
        self.edge_costs.assign(4 * graph.size, 0)
        self.cell_costs.assign(graph.size, 0)
        self.depth.assign(graph.size, NONE)
        self.to_go.resize(graph.size)
        self.is_queued.assign(graph.size, False)

    cdef bint prepare(self, Instance instance, int window) except -1:
        """Make every member's guides. Returns False if a member has no way to its goal."""
        cdef DistanceTable table
        cdef int slot
        cdef Route route
        cdef Robot robot
        self.is_on_lanes = instance.lanes is not None
        if self.is_on_lanes:
            return self.prepare_lanes(instance)
        for slot in range(<int>self.flows.size()):
            self.add_flow(slot, -1)
        self.flows.clear()
        self.flows.resize(len(instance.routes))
        self.boxes.clear()
        self.guides.clear()
        self.has_traps = False
        self.horizon = max(<int>HORIZON, window + 1)
        for slot, route in enumerate(instance.routes):
            if route is not None:
                self.flows[slot].assign(route.cells.begin(), route.cells.begin() + min(route.end(), self.horizon) + 1)
                self.add_flow(slot, 1)
        for slot, robot in enumerate(instance.robots):
            self.add_flow(slot, -1)
            self.flows[slot].clear()
            instance.spend(1 + self.region.size() // 4)
            table = instance.table(robot)
            if table.steps[robot.start] == FOREVER:
                return False
            self.make_guides(robot, table, window)
            self.flows[slot].push_back(robot.start)
            self.follow(slot, self.flows[slot])
            self.add_flow(slot, 1)
        return True

    cdef bint prepare_lanes(self, Instance instance) except -1:
        cdef Robot robot
        self.has_traps = instance.graph.is_directed or bool(instance.graph.parts)
        self.lane_tables.clear()
        for robot in instance.robots:
            if robot.lane_table is None:
                robot.lane_table = instance.lanes.table(robot.graph, robot.goal)
            self.lane_tables.push_back(robot.lane_table.costs)
            if lane_cost(&self.lane_tables.back(), robot.start) == FOREVER:
                return False
        return True

    cdef void add_flow(self, int slot, int sign):
        cdef vector[int]* cells = &self.flows[slot]
        cdef int step, edge, contraflow
        if cells.size() == 1:
            self.cell_costs[cells[0][0]] += sign * RESTING
        for step in range(1, <int>cells.size()):
            self.cell_costs[cells[0][step]] += sign * THROUGH_FLOW
            for edge in range(4 * cells[0][step - 1], 4 * cells[0][step - 1] + 4):
                if self.beside[edge] == cells[0][step]:
                    contraflow = NARROW_CONTRAFLOW if self.links.is_narrow[edge] else OPEN_CONTRAFLOW
                    self.edge_costs[edge] += sign * contraflow

    cdef inline int move_cost(self, int onward, int side_back):
        return UNIT + ((self.edge_costs[4 * onward + side_back] + self.cell_costs[onward]) >> 2)

    cdef int make_guides(self, Robot robot, DistanceTable table, int window) except -1:
        cdef vector[int] obstacles = robot.obstacles
        cdef int cell
        for cell in obstacles:
            if not 0 <= cell < <int>self.depth.size():
                raise ValueError(f"cell {cell} is outside the grid")
        try:
            for cell in obstacles:
                self.cell_costs[cell] += RESTING_OUTSIDER
            self.find_region(robot.start, table.steps.data(), window)
            self.search_backwards(table.steps.data())
            self.store_guides()
        finally:
            for cell in obstacles:
                self.cell_costs[cell] -= RESTING_OUTSIDER
            for cell in self.region:
                self.depth[cell] = NONE
        return 0

    cdef int find_region(self, int start, const int* distance, int window) except -1:
        """Find the cells within the window's reach, and the cells on short detours up to the horizon."""
        cdef int longest = distance[start] + min(<int>LONGEST_DETOUR, 2 + distance[start]), cell, edge, onward, depth
        cdef size_t head = 0
        self.region.assign(1, start)
        self.traps.clear()
        self.depth[start] = 0
        while head < self.region.size():
            cell = self.region[head]
            head += 1
            depth = self.depth[cell] + 1
            if depth > self.horizon:
                break
            for edge in range(4 * cell, 4 * cell + 4):
                onward = self.beside[edge]
                if onward != NONE and self.depth[onward] == NONE:
                    if distance[onward] == FOREVER:
                        self.traps.push_back(onward)
                        self.has_traps = True
                    elif depth <= window or depth + distance[onward] <= longest:
                        self.region.push_back(onward)
                        self.depth[onward] = depth
        return 0

    cdef int search_backwards(self, const int* distance) except -1:
        """Bellman-Ford with a queue, from the goal and from the horizon. Beyond the horizon, traffic is ignored."""
        cdef int cell, side, before, cost
        cdef size_t head = 0
        self.queue.clear()
        for cell in self.region:
            self.to_go[cell] = OUTSIDE
            self.is_queued[cell] = distance[cell] == 0 or self.depth[cell] == self.horizon
            if self.is_queued[cell]:
                self.to_go[cell] = FAR_MOVE * distance[cell]
                self.queue.push_back(cell)
        while head < self.queue.size():
            cell = self.queue[head]
            head += 1
            self.is_queued[cell] = False
            for side in range(4):
                before = self.links.behind[4 * cell + side]
                if before == NONE or self.depth[before] == NONE or self.depth[before] == self.horizon:
                    continue
                cost = self.to_go[cell] + self.move_cost(cell, side)
                if cost < self.to_go[before]:
                    self.to_go[before] = cost
                    if not self.is_queued[before]:
                        self.is_queued[before] = True
                        self.queue.push_back(before)
        return 0

    cdef int store_guides(self) except -1:
        cdef int left = FOREVER, top = FOREVER, right = 0, bottom = 0, cell, side, onward, regret
        cdef size_t index
        cdef Guide blank
        cdef Guide* guide
        for index in range(self.region.size() + self.traps.size()):
            cell = self.region[index] if index < self.region.size() else self.traps[index - self.region.size()]
            left, right = min(left, self.places[cell].x), max(right, self.places[cell].x)
            top, bottom = min(top, self.places[cell].y), max(bottom, self.places[cell].y)
        self.boxes.push_back(Box(left, top, right - left + 1, bottom - top + 1, self.guides.size()))
        blank.to_go = OUTSIDE
        self.guides.resize(self.guides.size() + self.boxes.back().width * self.boxes.back().height, blank)
        for cell in self.traps:
            self.at(self.boxes.size() - 1, cell).to_go = FOREVER
        for cell in self.region:
            guide = self.at(self.boxes.size() - 1, cell)
            guide.to_go = self.to_go[cell]
            for side in range(4):
                onward, regret = self.beside[4 * cell + side], MOST_REGRET
                if onward != NONE and self.depth[onward] != NONE and self.depth[cell] < self.horizon:
                    regret = self.move_cost(onward, self.links.side_back[4 * cell + side])
                    regret += self.to_go[onward] - guide.to_go
                guide.regret[side] = min(regret, <int>MOST_REGRET)
        return 0

    cdef inline Guide* at(self, int slot, int cell):
        """The member's guide. The cell must be one that the member can reach within the window."""
        cdef const Box* box = &self.boxes[slot]
        return &self.guides[box.first + (self.places[cell].y - box.top) * box.width + self.places[cell].x - box.left]

    cdef inline int find_guide(self, int slot, int cell, Guide* guide) except -1:
        """Fill in `guide`. The cell must be one that the member can reach within the window."""
        cdef int side, onward
        if not self.is_on_lanes:
            guide[0] = self.at(slot, cell)[0]
            return 0
        cdef const LaneCosts* table = &self.lane_tables[slot]
        guide.to_go = lane_cost(table, cell)
        for side in range(4):
            onward = self.beside[4 * cell + side]
            guide.regret[side] = MOST_REGRET if onward == NONE else min(
                table.moves[4 * cell + side] + lane_cost(table, onward) - guide.to_go, <int>MOST_REGRET)
        return 0

    cdef inline int cost_to_go(self, int slot, int cell):
        """Unlike `find_guide`, this accepts any cell."""
        if self.is_on_lanes:
            return lane_cost(&self.lane_tables[slot], cell)
        cdef const Box* box = &self.boxes[slot]
        if 0 <= self.places[cell].x - box.left < box.width and 0 <= self.places[cell].y - box.top < box.height:
            return self.at(slot, cell).to_go
        return OUTSIDE

    cdef inline int exit(self, int slot, int cell, int side) except -2:
        """The cell to which the member may move on that side, or NONE."""
        cdef int onward = self.beside[4 * cell + side]
        return NONE if self.has_traps and onward != NONE and self.cost_to_go(slot, onward) == FOREVER else onward

    cdef inline int regret(self, const Guide* guide, int cell, int onward):
        """The regret of a move or a wait. `guide` belongs to `cell`."""
        return self.regret_of_wait(guide) if onward == cell else guide.regret[side_of(self.beside + 4 * cell, onward)]

    cdef inline int regret_of_wait(self, const Guide* guide):
        return UNIT if guide.to_go else 0

    cdef int follow(self, int slot, vector[int]& cells, size_t most_cells=FOREVER) except -1:
        """Extend a path by moves with no regret, to the goal or the horizon."""
        cdef const Guide* guide
        cdef int side
        if self.is_on_lanes:
            return follow_lanes(self.beside, &self.lane_tables[slot], cells, most_cells)
        while True:
            guide = self.at(slot, cells.back())
            for side in range(4):
                if guide.regret[side] == 0:
                    cells.push_back(self.beside[4 * cells.back() + side])
                    break
            else:
                return 0
