# The graph of moves between cells, and exact distances on it.
#
# A distance table comes from breadth-first search, and is kept in a cache of bounded size. Once the cache is full, a
# single distance comes from A*, which seldom has to visit the whole map.

cdef enum:
    CELL_BYTES = 6              # of a table, with its risks
    CACHE_BYTES = 96 << 20
    HELD_BYTES = 600 << 20      # of the tables that one allocator, or one network's search, may keep from the cache
    TICKS = 16                  # in one move of a `timed` graph, at full speed
    SLOWEST = 1000              # times a normal move. A slower cell counts as this, so costs stay below FOREVER.
    CHECKPOINT_CELLS = 200000   # a millisecond or two


cdef struct Place:
    int x
    int y
    int region  # equal for two cells if moves connect them, in either direction


@cython.final
cdef class DistanceTable:
    """Moves from each cell to one goal; FOREVER where there is no path."""

    cdef vector[int] steps
    cdef vector[unsigned short] risks  # see risk.pxi; empty until one is needed


@cython.final
cdef class Graph:
    """A 4-connected grid, except that the cells in `exits` have those moves. Each is joined to four others at most.

    It owns the searches' scratch space, so it serves one search at a time.
    Long work on it calls `checkpoint` every millisecond or so, which may raise to stop that work.
    """

    cdef readonly int width, size
    cdef vector[char] is_free
    cdef vector[int] neighbours  # four entries for each cell: its `degree` successors, padded with the cell itself
    cdef vector[char] degree
    cdef const int* sources      # likewise, its predecessors; the same array unless the graph is directed
    cdef vector[int] own_sources
    cdef readonly bint is_directed
    cdef int stride              # the most columns and rows, together, that a move crosses; 1 on a lattice
    cdef vector[int] ticks       # of a move onto each cell; empty except in a `timed` graph
    cdef Graph own_timed
    cdef list parts              # a Graph for each size of robot that may not use all cells
    cdef vector[int] part_of     # by robot, its index in `parts`, or NONE
    cdef readonly tuple radii    # by robot, in metres; empty if all robots may use all cells
    cdef vector[int] frontier    # the queue of the breadth-first search
    cdef object tables           # DistanceTable by goal, least recently used first
    cdef readonly Py_ssize_t capacity  # the most tables to keep
    cdef Py_ssize_t most_held    # the most tables that one user may keep
    cdef Workspace workspace     # made by the first Instance
    cdef readonly int64_t tables_made
    cdef object checkpoint
    cdef int64_t unchecked_work  # in cells, since the last checkpoint
    # For each cell, and empty until `find_places` is called:
    cdef vector[Place] places
    cdef vector[int] reached     # the g-values of A*; FOREVER everywhere between uses
    cdef vector[int] searched    # the cells that A* has visited for this goal, since it last had a table

    def __init__(self, int width, bytes free, Py_ssize_t cache_bytes=CACHE_BYTES, Py_ssize_t held_bytes=HELD_BYTES,
                 checkpoint=None, exits=None):
        cdef const char* is_free = free
        cdef int cell, onward, stride
        keep_reserve()
        self.is_free.assign(is_free, is_free + len(free))
        self.begin_without_moves(width)
        self.capacity = max(2, cache_bytes // (self.size * <Py_ssize_t>CELL_BYTES))
        self.most_held = held_bytes // (self.size * <Py_ssize_t>CELL_BYTES)
        self.checkpoint = checkpoint
        for cell in range(self.size):
            if not is_free[cell]:
                continue
            if cell % width > 0 and is_free[cell - 1]:
                self.link(cell, cell - 1)
            if cell % width < width - 1 and is_free[cell + 1]:
                self.link(cell, cell + 1)
            if cell >= width and is_free[cell - width]:
                self.link(cell, cell - width)
            if cell + width < self.size and is_free[cell + width]:
                self.link(cell, cell + width)
        if exits:
            for cell, onwards in exits.items():
                self.unlink(self.checked(cell))
                for onward in onwards:
                    if self.degree[cell] == 4:
                        raise ValueError(f"cell {cell} is joined to more than four others")
                    self.link(cell, self.checked(onward))
                    stride = abs(cell % width - onward % width) + abs(cell // width - onward // width)
                    self.stride = max(self.stride, stride)
            self.find_sources()

    def set_sizes(self, radii, narrow):
        """`radii` has each robot's radius. `narrow` has, for each radius, the cells that such a robot may not use."""
        kinds = list(dict.fromkeys([frozenset(narrow[radius]) for radius in sorted(narrow) if narrow[radius]]))
        self.capacity = max(2, self.capacity // (1 + len(kinds)))
        self.parts = [self.with_walls(cells) for cells in kinds]
        self.part_of = [kinds.index(frozenset(narrow[radius])) if narrow[radius] else NONE for radius in radii]
        self.radii = tuple(radii)

    def set_slowness(self, slowness):
        """`slowness` has, for each slow cell, the time to enter it as a multiple of a move. Call `set_sizes` first."""
        cdef Graph part, timed = self.with_walls(())
        cdef int cell
        timed.ticks.assign(self.size, TICKS)
        for cell, factor in slowness.items():
            timed.ticks[self.checked(cell)] = round(TICKS * min(max(1, factor), SLOWEST))
        for part in timed.parts:
            part.ticks = timed.ticks
        self.own_timed = timed

    @property
    def timed(self):
        """The same graph, with distances that count each slow cell for as long as it takes. It is not for solvers."""
        return self if self.own_timed is None else self.own_timed

    cpdef Graph for_robot(self, int robot):
        """The subgraph on which this robot of the fleet may drive."""
        if 0 <= robot < <int>self.part_of.size() and self.part_of[robot] != NONE:
            return self.parts[self.part_of[robot]]
        return self

    def radius(self, int robot):
        """For `Grid.for_radius`."""
        return self.radii[robot] if 0 <= robot < len(self.radii) else 0.0

    def with_walls(self, cells):
        cdef Graph graph = Graph.__new__(Graph)
        cdef int cell, edge
        graph.is_free = self.is_free
        for cell in cells:
            graph.is_free[self.checked(cell)] = False
        graph.begin_without_moves(self.width)
        graph.capacity = self.capacity
        graph.most_held = self.most_held
        graph.checkpoint = self.checkpoint
        graph.stride = self.stride
        for cell in range(self.size):
            for edge in range(4 * cell, 4 * cell + self.degree[cell]):
                if graph.is_free[cell] and graph.is_free[self.neighbours[edge]]:
                    graph.link(cell, self.neighbours[edge])
        if self.is_directed:
            graph.find_sources()
        if self.parts:
            graph.parts = [part.with_walls(cells) for part in self.parts]
            graph.part_of = self.part_of
            graph.radii = self.radii
        return graph

    def distance(self, int start, int goal, obstacles=()):
        """The fewest moves from start to goal that enter no obstacle, or None if there is no path."""
        cdef int steps = self.a_star(start, goal, obstacles) if obstacles else self.moves(start, goal)
        return None if steps == FOREVER else steps

    def distances_to(self, int goal, obstacles=(), bint is_cached=True):
        """The distance from each cell, as C integers. It is 1 << 28 where there is no path."""
        cdef DistanceTable table
        table = self.table(goal, obstacles) if is_cached else self.breadth_first_search(goal, obstacles)
        return (<char*>table.steps.data())[:self.size * sizeof(int)]

    cpdef int spend(self, int64_t cells) except -1:
        """Count work towards the next checkpoint, in units of about one cell of a breadth-first search."""
        check_memory()
        self.unchecked_work += cells
        if self.unchecked_work >= CHECKPOINT_CELLS and self.checkpoint is not None:
            self.unchecked_work = 0
            self.checkpoint()
        return 0

    @property
    def most_held_tables(self):
        return self.most_held

    @property
    def cached_tables(self):
        return len(self.tables)

    cdef int begin_without_moves(self, int width) except -1:
        cdef int edge
        self.width = width
        self.size = self.is_free.size()
        self.neighbours.resize(4 * self.size)
        for edge in range(4 * self.size):
            self.neighbours[edge] = edge // 4
        self.sources = self.neighbours.data()
        self.degree.assign(self.size, 0)
        self.frontier.resize(self.size + 1)
        self.stride = 1
        self.tables = OrderedDict()
        self.parts = []
        self.radii = ()
        return 0

    cdef int find_sources(self) except -1:
        cdef vector[char] counts, links = self.degree
        cdef int cell, edge, onward
        counts.assign(self.size, 0)
        self.own_sources.resize(4 * self.size)
        for cell in range(self.size):
            for edge in range(4 * cell, 4 * cell + 4):
                self.own_sources[edge] = cell
            for edge in range(4 * cell, 4 * cell + self.degree[cell]):
                if self.has_move(self.neighbours[edge], cell):
                    self.own_sources[4 * cell + counts[cell]] = self.neighbours[edge]
                    counts[cell] += 1
        for edge in range(4 * self.size):
            cell, onward = edge // 4, self.neighbours[edge]
            if onward != cell and not self.has_move(onward, cell):
                if links[onward] == 4:
                    raise ValueError(f"cell {onward} is joined to more than four others")
                self.own_sources[4 * onward + counts[onward]] = cell
                counts[onward] += 1
                links[onward] += 1
                self.is_directed = True
        if self.is_directed:
            self.sources = self.own_sources.data()
        else:
            self.own_sources.clear()
            self.own_sources.shrink_to_fit()
        return 0

    cdef inline bint has_move(self, int cell, int onward):
        cdef const int* around = &self.neighbours[4 * cell]
        return onward != cell and onward in (around[0], around[1], around[2], around[3])

    cpdef bint is_lattice(self):
        """Whether each move goes to the next column or the next row."""
        return self.stride == 1

    cdef void unlink(self, int cell):
        while self.degree[cell]:
            self.degree[cell] -= 1
            self.neighbours[4 * cell + self.degree[cell]] = cell

    cdef inline void link(self, int cell, int neighbour):
        self.neighbours[4 * cell + self.degree[cell]] = neighbour
        self.degree[cell] += 1

    cdef inline int checked(self, int cell) except -1:
        if not 0 <= cell < self.size:
            raise ValueError(f"cell {cell} is outside the grid")
        return cell

    cdef int moves(self, int start, int goal) except -1:
        """The distance, or FOREVER. A goal enters a full cache once its A* searches have cost as much as a table."""
        self.spend(50)
        if len(self.tables) >= self.capacity and goal not in self.tables and self.ticks.empty():
            self.find_places()
            if self.searched[self.checked(goal)] < self.size // 4:
                return self.a_star(start, goal, ())
            self.searched[goal] = 0
        return self.table(goal).steps[self.checked(start)]

    cdef inline int manhattan(self, int cell, int other):
        """On a lattice, a lower bound on the distance. FOREVER between regions. Call `find_places` first."""
        cdef const Place* a = &self.places[cell]
        cdef const Place* b = &self.places[other]
        return abs(a.x - b.x) + abs(a.y - b.y) if a.region == b.region else FOREVER

    cdef int find_places(self) except -1:
        cdef vector[Place] places
        cdef int first, cell, edge, other, tail
        if not self.places.empty():
            return 0
        self.reached.assign(self.size, FOREVER)
        self.searched.assign(self.size, 0)
        places.assign(self.size, Place(0, 0, NONE))
        for first in range(self.size):
            places[first].x, places[first].y = first % self.width, first // self.width
            if places[first].region != NONE:
                continue
            places[first].region, self.frontier[0], tail = first, first, 1
            while tail:
                tail -= 1
                cell = self.frontier[tail]
                for edge in range(8 if self.is_directed else self.degree[cell]):
                    other = self.neighbours[4 * cell + edge] if edge < 4 else self.sources[4 * cell + edge - 4]
                    if places[other].region == NONE:
                        places[other].region = first
                        self.frontier[tail] = other
                        tail += 1
        self.places.swap(places)
        return 0

    cdef int a_star(self, int start, int goal, obstacles) except -1:
        """On a lattice a move raises the f-value by 0 or 2, so two stacks do the work of a heap.

        On any other graph there is no heuristic, and the search is breadth first.
        """
        cdef vector[int] now, later, touched
        cdef int cell, edge, onward, steps, left
        self.find_places()
        if self.manhattan(self.checked(start), self.checked(goal)) == FOREVER:
            return FOREVER
        cdef int* reached = self.reached.data()
        try:
            for cell in obstacles:
                touched.push_back(self.checked(cell))
                reached[cell] = NONE
            if reached[start] == NONE or reached[goal] == NONE:
                return FOREVER
            touched.push_back(start)
            reached[start] = 0
            now.push_back(start)
            while not (now.empty() and later.empty()):
                if now.empty():
                    now.swap(later)
                cell = now.back()
                now.pop_back()
                if cell == goal:
                    return reached[goal]
                steps = reached[cell] + 1
                left = self.manhattan(cell, goal) if self.is_lattice() else 0
                for edge in range(4 * cell, 4 * cell + self.degree[cell]):
                    onward = self.neighbours[edge]
                    if steps < reached[onward]:
                        touched.push_back(onward)
                        reached[onward] = steps
                        if self.manhattan(onward, goal) < left:
                            now.push_back(onward)
                        else:
                            later.push_back(onward)
            return FOREVER
        finally:
            for cell in touched:
                reached[cell] = FOREVER
            self.searched[goal] = min(self.size, self.searched[goal] + <int>touched.size())
            self.spend(4 * touched.size())

    cdef DistanceTable table(self, int goal, obstacles=()):
        if obstacles:
            return self.breadth_first_search(goal, obstacles)
        table = self.tables.pop(goal, None)
        if table is None:
            table = self.breadth_first_search(goal, ())
            if len(self.tables) >= self.capacity:
                self.tables.popitem(last=False)
        self.tables[goal] = table
        return <DistanceTable>table

    cdef DistanceTable breadth_first_search(self, int goal, obstacles):
        cdef DistanceTable table = DistanceTable.__new__(DistanceTable)
        self.spend(self.size)
        self.tables_made += 1
        table.steps.assign(self.size, FOREVER)
        if not self.ticks.empty():
            self.find_times(self.checked(goal), table.steps)
            return table
        cdef int* steps = table.steps.data()
        cdef int* frontier = self.frontier.data()
        cdef const int* sources = self.sources
        cdef const int* around
        cdef int head = 0, tail = 0, cell, direction, onward, old_distance
        for cell in obstacles:
            steps[self.checked(cell)] = NONE
        if steps[self.checked(goal)] == FOREVER:
            steps[goal] = 0
            frontier[0] = goal
            tail = 1
        while head < tail:
            cell = frontier[head]
            head += 1
            onward = steps[cell] + 1
            around = sources + 4 * cell
            for direction in range(4):  # No branches here: a processor could not predict them.
                cell = around[direction]
                old_distance = steps[cell]
                frontier[tail] = cell
                tail += old_distance == FOREVER
                steps[cell] = min(old_distance, onward)
        for cell in obstacles:
            steps[cell] = FOREVER
        return table

    cdef int find_times(self, int goal, vector[int]& steps) except -1:
        """Dijkstra's algorithm. Half of a move is on each of its cells, so the way back takes as long."""
        cdef priority_queue[pair[int, int]] open_list
        cdef int cell, edge, before, time
        steps[goal] = 0
        open_list.push(pair[int, int](0, goal))
        while not open_list.empty():
            time, cell = -open_list.top().first, open_list.top().second
            open_list.pop()
            if time > steps[cell]:
                continue
            for edge in range(4 * cell, 4 * cell + 4):
                before = self.sources[edge]
                time = min(steps[cell] + (self.ticks[before] + self.ticks[cell]) // 2, FOREVER - 1)
                if time < steps[before]:
                    steps[before] = time
                    open_list.push(pair[int, int](-time, before))
        for cell in range(self.size):
            if steps[cell] != FOREVER:
                steps[cell] = (steps[cell] + TICKS // 2) // TICKS
        return self.spend(10 * self.size)
