# Lanes for a dense fleet: a fixed cost for each move, and tables of the cost to go on them. This is a guidance graph
# (Zhang et al., 2024), with costs from a traffic assignment.
#
# Idea: assume that the fleet drives between random cells. In each round, send robots from all cells to one goal by
# their cheapest paths, and add those paths to the flows. Older rounds count less and less. A move costs more if flows
# come against it or cross it, or if its cell is nearly full. So opposite flows separate into lanes, and trips spread
# out around a bottleneck.
# Guarantee: the costs depend only on the map and the number of robots. So every robot calculates the same costs
# without a radio. Every move has a finite cost, so lanes never cut a robot off from its goal.

cdef enum:
    UNIT = 32  # the cost of a move with no traffic, and of a wait
    DEAREST_MOVE = 15 * UNIT
    BUCKETS = 16  # Each bucket is one UNIT wide. Together they must span more than DEAREST_MOVE.
    FULL = 1 << 16  # a flow of one robot a step
    # What a full flow adds to a move:
    LANE_CONTRAFLOW = 100  # by coming the other way
    CORRIDOR_CONTRAFLOW = 120  # more, for each cell of a corridor that leaves no room to pass
    LONGEST_CORRIDOR = 8  # cells that count
    LANE_CROSSFLOW = 12  # by entering the cell from another side
    LANE_LOAD = 160  # by filling the cell. The cost grows with the fourth power of the load, as in models of roads.
    DENSEST_PERCENT = 25  # of the free cells; more robots than this only wait, and add no flow
    LANE_ROUNDS = 2048  # at most
    LANE_ROUND_CELLS = 20000000  # Rounds end after searching this many cells, but not before one round a robot.
    LANE_MEMORY = 700  # rounds, over which a flow fades
    LANE_BATCH = 8  # rounds between two changes of the costs
    OUTSKIRTS_PERCENT = 25  # the share of the trips' ends that is added at the edges of the map
    NO_LANE = 0xFFFF
    LANE_CACHE_BYTES = 256 << 20  # of the tables that are kept even if no robot holds them


cdef struct LaneCosts:
    const uint16_t* moves  # by edge; the same in all tables
    const uint16_t* narrow  # by cell; NO_LANE where there is no way
    const int* wide  # replaces `narrow` if the costs need more than 16 bits; otherwise NULL


cdef inline int lane_cost(const LaneCosts* table, int cell):
    if table.wide != NULL:
        return table.wide[cell]
    cdef int cost = table.narrow[cell]
    return FOREVER if cost == NO_LANE else cost


@cython.final
@cython.no_gc
cdef class LaneTable:
    """The cost from each cell to one goal. It is kept for as long as a robot holds it."""

    cdef LaneCosts costs
    cdef vector[uint16_t] narrow
    cdef vector[int] wide
    cdef object __weakref__


@cython.final
cdef class Lanes:
    """The costs of the moves are calculated when the first table is needed."""

    cdef Graph graph
    cdef Links links
    cdef int robots
    # By edge. They are 0 where there is no such move.
    cdef vector[uint16_t] costs  # of the move along it, off the cell
    cdef vector[uint16_t] costs_onto  # of the move that comes along it, onto the cell
    cdef object tables  # LaneTable by part of the graph and goal
    cdef object recent  # as `tables`, least recently used first. It keeps the tables of popular goals alive.
    cdef Py_ssize_t capacity  # of `recent`
    # The state of the last search:
    cdef vector[int] padded  # the costs to go, with a row more at each end
    cdef int* to_go  # by cell, in `padded`
    cdef vector[char] sides  # by cell, the side of the next cell by which its best move arrives there
    cdef int offsets[4]  # by side, from a cell to the one beside it
    cdef vector[int] settled  # cells, the goal first
    cdef vector[int] buckets  # the cells of all buckets, one bucket after another

    def __init__(self, Graph graph, int robots):
        if not graph.is_lattice():
            raise ValueError("lanes need a graph whose moves go to the next column or row")
        self.graph = graph
        self.offsets[:] = [-1, 1, -graph.width, graph.width]
        self.robots = robots
        self.links = Links(graph)
        self.tables = WeakValueDictionary()
        self.recent = OrderedDict()
        self.capacity = <size_t>LANE_CACHE_BYTES // (graph.size * sizeof(uint16_t))

    def cost(self, int cell, int onward):
        """The cost of a move. A move with no traffic costs 1."""
        self.assign_traffic()
        if not self.graph.has_move(self.graph.checked(cell), onward):
            raise ValueError(f"no move leads from cell {cell} to cell {onward}")
        return <double>self.costs[4 * cell + side_of(&self.links.beside[4 * cell], onward)] / UNIT

    cdef LaneTable table(self, Graph part, int goal):
        """The table for a robot that may drive only on this part of the graph."""
        key = part, goal
        table = self.tables.get(key)
        if table is None:
            table = self.tables[key] = self.make_table(part, goal)
        self.recent[key] = table
        self.recent.move_to_end(key)
        if len(self.recent) > self.capacity:
            self.recent.popitem(last=False)
        return <LaneTable>table

    cdef int follow(self, LaneTable table, vector[int]& cells) except -1:
        return follow_lanes(self.links.beside.data(), &table.costs, cells, FOREVER)

    cdef LaneTable make_table(self, Graph part, int goal):
        cdef LaneTable table = LaneTable.__new__(LaneTable)
        cdef int cell, size = self.graph.size
        self.assign_traffic()
        cdef int reached = self.search(part, self.graph.checked(goal))
        table.costs.moves = self.costs.data()
        cdef const int* to_go = self.to_go
        if reached and to_go[self.settled[reached - 1]] >= NO_LANE - UNIT:
            table.wide.assign(to_go, to_go + size)
            table.costs.wide = table.wide.data()
            return table
        table.narrow.resize(size)
        cdef uint16_t* narrow = table.narrow.data()
        for cell in range(size):
            narrow[cell] = min(to_go[cell], <int>NO_LANE)
        table.costs.narrow = narrow
        return table

    cdef int search(self, Graph part, int goal) except -1:
        """Dijkstra's algorithm backwards from the goal, with buckets (Dial, 1969). Returns how many cells it reached.

        No move costs less than a bucket's width, so the cells of one bucket need no order.
        """
        cdef int size = self.graph.size, reached = 0, queued = 0, level = 0
        cdef int index, length, cell, side, before, cost, here, old
        cdef unsigned bucket
        cdef bint is_new
        cdef int* ends[BUCKETS]
        cdef int* cells
        self.graph.spend(2 * size)
        self.padded.assign(size + 2 * self.graph.width, FOREVER)
        self.to_go = self.padded.data() + self.graph.width
        # Local copies, which the compiler may keep in registers:
        cdef int* to_go = self.to_go
        cdef int* settled = self.settled.data()
        cdef int* buckets = self.buckets.data()
        cdef char* sides = self.sides.data()
        cdef const uint16_t* costs_onto = self.costs_onto.data()
        cdef const char* fits = part.is_free.data()
        cdef const int* offsets = self.offsets
        cdef size_t room = size + 1
        for bucket in range(BUCKETS):
            ends[bucket] = buckets + bucket * room
        if fits[goal]:
            to_go[goal] = 0
            buckets[0] = goal
            ends[0] += 1
            queued = 1
        while queued:
            cells = buckets + level % BUCKETS * room
            length = ends[level % BUCKETS] - cells
            for index in range(length):
                cell = cells[index]
                here = to_go[cell]
                if here < level * UNIT or not fits[cell]:  # A lower cost means that this entry is out of date.
                    continue
                settled[reached] = cell
                reached += 1
                for side in range(4):
                    cost = here + costs_onto[4 * cell + side]
                    before = cell + offsets[side]
                    old = to_go[before]
                    if (cost != here) & (cost < old):
                        to_go[before] = cost
                        sides[before] = side
                        bucket = <unsigned>cost // UNIT
                        is_new = bucket < <unsigned>old // UNIT
                        ends[bucket % BUCKETS][0] = before
                        ends[bucket % BUCKETS] += is_new
                        queued += is_new
            queued -= length
            ends[level % BUCKETS] = cells
            level += 1
        if part is not self.graph:
            for cell in range(size):
                to_go[cell] = to_go[cell] if fits[cell] else FOREVER
        return reached

    cdef int assign_traffic(self) except -1:
        if not self.costs.empty():
            return 0
        cdef vector[int] ends = self.ends_of_trips(), corridors = self.links.corridor_lengths(), weights, flows
        cdef vector[int64_t] trips
        cdef Random rng = Random(0)
        cdef int cell, edge, number, size = self.graph.size
        cdef int64_t total = 0, free_cells = 0, driving, rounds, share
        self.settled.resize(size)
        self.buckets.resize(BUCKETS * <size_t>(size + 1))
        self.sides.resize(size)
        weights.assign(size, 0)
        for cell in ends:
            free_cells += weights[cell] == 0
            weights[cell] += 1
        driving = min(<int64_t>self.robots, free_cells * DENSEST_PERCENT // 100)
        flows.assign(4 * size, 0)
        trips.assign(4 * size, 0)
        self.costs_onto.assign(4 * size, 0)
        self.set_costs(flows, corridors)
        rounds = max(<int64_t>self.robots, LANE_ROUND_CELLS // free_cells) if free_cells else 0
        for number in range(1, min(rounds, <int64_t>LANE_ROUNDS) + 1):
            total += self.add_trips(ends[random_below(&rng, ends.size())], weights, trips)
            if number % LANE_BATCH == 0 and total:
                share = max(LANE_BATCH * FULL // LANE_MEMORY, LANE_BATCH * FULL // (number + 4 * LANE_BATCH))
                for edge in range(4 * size):
                    flows[edge] += share * (trips[edge] * driving * FULL // total - flows[edge]) // FULL
                    trips[edge] = 0
                total = 0
                self.set_costs(flows, corridors)
        self.costs.assign(4 * size, 0)
        for edge in range(4 * size):
            cell = self.links.beside[edge]
            if cell != NONE:
                self.costs[edge] = self.costs_onto[4 * cell + self.links.side_back[edge]]
        return 0

    cdef vector[int] ends_of_trips(self) except *:
        """All free cells. The outermost cells of each row and column are repeated: stations are often there."""
        cdef vector[int] ends, outskirts, least, most
        cdef int cell, line, width = self.graph.width
        least.assign(width + self.graph.size // width, NONE)  # by column, and then by row
        most = least
        for cell in range(self.graph.size):
            if self.graph.is_free[cell]:
                ends.push_back(cell)
                for line in (cell % width, width + cell // width):
                    least[line] = cell if least[line] == NONE else least[line]
                    most[line] = cell
        for line in range(<int>least.size()):
            if least[line] != NONE:
                outskirts.push_back(least[line])
                outskirts.push_back(most[line])
        cdef int64_t index, extra = ends.size() * <int>OUTSKIRTS_PERCENT // (100 - <int>OUTSKIRTS_PERCENT)
        for index in range(extra):
            ends.push_back(outskirts[index * outskirts.size() // extra])
        return ends

    cdef int64_t add_trips(self, int goal, vector[int]& weights, vector[int64_t]& trips) except -1:
        """Add trips from all cells to this goal, on the edges by which they arrive. Returns the number of moves."""
        cdef int index = self.search(self.graph, goal), cell, onward
        cdef int64_t moves = 0
        cdef vector[int] passing = weights
        while index > 1:
            index -= 1
            cell = self.settled[index]
            onward = cell - self.offsets[self.sides[cell]]
            trips[4 * onward + self.sides[cell]] += passing[cell]
            passing[onward] += passing[cell]
            moves += passing[cell]
        return moves

    cdef void set_costs(self, vector[int]& flows, vector[int]& corridors):
        """`flows` says how many robots arrive along each edge in a step."""
        cdef int edge, source, corridor
        cdef int64_t load, against, cost
        for edge in range(4 * self.graph.size):
            source = self.links.behind[edge]
            if source == NONE:
                continue
            load = flows[edge & ~3] + flows[edge & ~3 | 1] + flows[edge & ~3 | 2] + flows[edge | 3]
            against = flows[4 * source + self.links.side_back[edge]]
            corridor = max(<int>self.links.is_narrow[edge], corridors[source], corridors[edge // 4])
            cost = against * (LANE_CONTRAFLOW + CORRIDOR_CONTRAFLOW * min(corridor, <int>LONGEST_CORRIDOR))
            cost += LANE_CROSSFLOW * (load - flows[edge])
            load = min(load, <int64_t>4 * FULL)
            load = load * load // FULL
            cost += LANE_LOAD * (load * load // FULL)
            self.costs_onto[edge] = min(UNIT + cost // FULL, <int64_t>DEAREST_MOVE)


cdef int follow_lanes(const int* beside, const LaneCosts* table, vector[int]& cells, size_t most_cells) except -1:
    """Extend a path by the cheapest moves, towards the goal."""
    cdef int edge, to_go = lane_cost(table, cells.back())
    while 0 < to_go < FOREVER and cells.size() < most_cells:
        edge = 4 * cells.back()
        while beside[edge] == NONE or table.moves[edge] + lane_cost(table, beside[edge]) != to_go:
            edge += 1
        to_go -= table.moves[edge]
        cells.push_back(beside[edge])
    return 0
