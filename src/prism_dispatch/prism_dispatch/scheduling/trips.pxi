# The lengths of tasks, and of the trips between them and to the chargers, for the robots of one size.
#
# Guarantee: a trip to a task that has a table is exact. The others are estimated by Manhattan distance.

cdef enum:
    MOST_MATRIX_SLOTS = 4096  # With more, `matrix` would be too large, and is left empty.


@cython.final
cdef class Trips:
    cdef object graph
    cdef int width, capacity  # the floor's width; the number of slots
    cdef list to_chargers  # the Distances to each
    cdef vector[int] matrix  # of distances, from the goal of one slot to the start of another
    # By slot:
    cdef vector[int] starts, goals, lengths
    cdef vector[vector[int]] legs  # the moves to each stop from the one before it
    cdef vector[vector[int]] homes  # the moves from each stop to the nearest charger; 0 if there is no way to any
    cdef vector[int] start_homes, goal_homes  # which charger that is
    cdef list tables  # the Distances to its start, or None
    cdef vector[void*] to_start  # `tables` as raw pointers, for speed

    def __init__(self, graph):
        self.graph = graph
        self.width = graph.width
        self.tables = []
        self.to_chargers = []

    cdef int distance(self, int cell, int goal) except -1:
        moves = self.graph.distance(cell, goal)
        return FAR if moves is None else min(moves, FAR)

    cdef int store(self, int slot, vector[int]& stops, bint has_table, vector[int]& open_slots) except -1:
        """`open_slots` has the slots of all tasks that are still to be picked up."""
        cdef Distances table = Distances(self.graph, stops[0]) if has_table else None
        cdef int other, stop
        self.starts[slot] = stops[0]
        self.goals[slot] = stops.back()
        self.tables[slot] = table
        self.to_start[slot] = NULL if table is None else <void*>table
        self.legs[slot].assign(stops.size(), 0)
        self.lengths[slot] = 0
        for stop in range(1, <int>stops.size()):
            if stop == 1 and table is not None and not self.graph.is_directed:
                self.legs[slot][stop] = table.moves(stops[stop])
            else:
                self.legs[slot][stop] = self.distance(stops[stop - 1], stops[stop])
            self.lengths[slot] = min(self.lengths[slot] + self.legs[slot][stop], <int>FAR)
        self.find_homes(slot, stops)
        if not self.matrix.empty():
            for other in open_slots:
                self.matrix[other * self.capacity + slot] = self.from_cell(self.goals[other], slot)
                self.matrix[slot * self.capacity + other] = self.from_cell(self.goals[slot], other)
        return 0

    cdef int find_homes(self, int slot, vector[int]& stops) except -1:
        cdef int cell
        self.homes[slot].clear()
        for cell in stops:
            self.homes[slot].push_back(self.home_from(cell) % FAR)
        self.start_homes[slot] = self.nearest_charger(stops[0])
        self.goal_homes[slot] = self.nearest_charger(stops.back())
        return 0

    cdef bint drop_table(self, int slot) except -1:
        """Returns whether the slot had a table."""
        cdef bint had_table = self.to_start[slot] != NULL
        self.tables[slot] = None
        self.to_start[slot] = NULL
        return had_table

    cdef int grow(self, int capacity, vector[int]& open_slots) except -1:
        cdef int before, after
        self.capacity = capacity
        self.tables += [None] * (capacity - len(self.tables))
        self.starts.resize(capacity)
        self.goals.resize(capacity)
        self.lengths.resize(capacity)
        self.legs.resize(capacity)
        self.homes.resize(capacity)
        self.start_homes.resize(capacity)
        self.goal_homes.resize(capacity)
        self.to_start.resize(capacity)
        if capacity > MOST_MATRIX_SLOTS:
            self.matrix.clear()
            self.matrix.shrink_to_fit()
            return 0
        self.matrix.resize(<size_t>capacity * capacity)
        for before in open_slots:
            for after in open_slots:
                self.matrix[before * capacity + after] = self.from_cell(self.goals[before], after)
        return 0

    cdef inline int between(self, int before, int slot):
        if self.matrix.empty():
            return self.from_cell(self.goals[before], slot)
        return self.matrix[before * self.capacity + slot]

    cdef inline int from_cell(self, int cell, int slot):
        cdef int start = self.starts[slot]
        if self.to_start[slot] != NULL:
            return (<Distances>self.to_start[slot]).moves(cell)
        return abs(cell % self.width - start % self.width) + abs(cell // self.width - start // self.width)

    cdef inline int to_charger(self, int cell, int charger):
        return (<Distances>self.to_chargers[charger]).moves(cell)

    cdef int home_from(self, int cell):
        """The moves to the nearest charger, or FAR."""
        return self.to_charger(cell, self.nearest_charger(cell)) if self.to_chargers else FAR

    cdef int nearest_charger(self, int cell):
        cdef int charger, nearest = 0
        for charger in range(1, len(self.to_chargers)):
            if self.to_charger(cell, charger) < self.to_charger(cell, nearest):
                nearest = charger
        return nearest

    cdef inline int via_charger(self, int before, int cell, int slot, vector[int]& chargers):
        """The moves to a task by way of the charger that is nearest to one end of the trip.

        The trip begins on the goal of the slot `before`, or on this cell if that is NONE.
        """
        cdef int first = self.nearest_charger(cell) if before == NONE else self.goal_homes[before]
        cdef int last = self.start_homes[slot]
        cell = cell if before == NONE else self.goals[before]
        return min(self.to_charger(cell, first) + self.from_cell(chargers[first], slot),
                   self.to_charger(cell, last) + self.from_cell(chargers[last], slot))
