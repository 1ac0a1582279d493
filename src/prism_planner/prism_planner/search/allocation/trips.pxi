# The lengths of tasks, and of the empty trips between them, for the robots of one size. Tasks live in numbered slots.
#
# Guarantee: a trip to a task that has a table is exact. The others are estimated by Manhattan distance.

cdef enum:
    MOST_MATRIX_SLOTS = 4096  # With more, `matrix` would be too large, and is left empty.
    LEAST_PACKED_CELLS = 1 << 18  # On a smaller floor, the tables that the graph caches anyway are used.


@cython.final
cdef class Trips:
    cdef Graph graph
    cdef int capacity  # slots
    # By slot:
    cdef vector[int] starts, goals
    cdef vector[int] lengths  # FOREVER if these robots are too wide for the task
    cdef list tables  # distances to its start: a DistanceTable, a PackedTable or None
    cdef vector[const int*] to_start  # the array of a DistanceTable, or NULL

    cdef vector[int] matrix  # of distances, from the goal of one slot to the start of another

    def __init__(self, Graph graph):
        self.graph = graph
        self.tables = []

    cdef int store(self, int slot, int start, int goal, bint has_table, vector[int]& used) except -1:
        """`used` has all the slots that hold a task, this one too."""
        cdef DistanceTable table = None
        cdef int other
        cdef bint is_packed = self.graph.size >= LEAST_PACKED_CELLS
        if has_table:
            table = self.graph.breadth_first_search(start, ()) if is_packed else self.graph.table(start)
        else:
            self.graph.find_places()
        self.starts[slot] = start
        self.goals[slot] = goal
        self.tables[slot] = table
        self.to_start[slot] = <int*>NULL if table is None else table.steps.data()
        if table is None or self.graph.is_directed:
            self.lengths[slot] = self.graph.moves(start, goal)
        else:
            self.lengths[slot] = table.steps[goal]
        if is_packed and table is not None:
            self.tables[slot] = PackedTable(table)
            self.to_start[slot] = <int*>NULL
        if not self.matrix.empty():
            for other in used:
                self.matrix[other * self.capacity + slot] = self.from_cell(self.goals[other], slot)
                self.matrix[slot * self.capacity + other] = self.from_cell(goal, other)
        return 0

    cdef int grow(self, int capacity, vector[int]& used) except -1:
        cdef int before, after
        self.capacity = capacity
        self.tables += [None] * (capacity - len(self.tables))
        self.starts.resize(capacity)
        self.goals.resize(capacity)
        self.lengths.resize(capacity)
        self.to_start.resize(capacity)
        if capacity > MOST_MATRIX_SLOTS:
            self.matrix.clear()
            self.matrix.shrink_to_fit()
            return 0
        self.matrix.resize(<size_t>capacity * capacity)
        for before in used:
            for after in used:
                self.matrix[before * capacity + after] = self.from_cell(self.goals[before], after)
        return 0

    cdef inline int between(self, int before, int slot):
        if self.matrix.empty():
            return self.from_cell(self.goals[before], slot)
        return self.matrix[before * self.capacity + slot]

    cdef inline int from_cell(self, int cell, int slot):
        if self.to_start[slot] != NULL:
            return self.to_start[slot][cell]
        if self.tables[slot] is None:
            return self.graph.manhattan(cell, self.starts[slot])
        return (<PackedTable>self.tables[slot]).steps(cell)
