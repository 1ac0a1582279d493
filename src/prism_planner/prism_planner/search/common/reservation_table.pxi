# The reservation table (Silver, 2005, "Cooperative Pathfinding"): which robot is on each cell, and when.
#
# CBS uses it as its conflict avoidance table. It stores intervals of steps. So its size depends on the paths in it, and
# not on the map's size times the horizon.

cdef struct Reservation:
    int first      # step
    int last       # step, inclusive; FOREVER for a robot that stays
    int robot      # its slot, or NONE for a constraint
    int next_cell  # where the robot is at step last + 1, or NONE


ctypedef vector[Reservation]* Reservations


@cython.final
cdef class ReservationTable:
    cdef vector[Reservations] by_cell  # for each cell, in order of first step
    cdef deque[vector[Reservation]] lists  # The first stays empty, for all cells that have never been reserved.
    cdef vector[int] used_cells  # so that clearing need not visit the whole map
    cdef vector[char] is_used    # for each cell, whether it is in `used_cells`
    cdef int window  # the part of a path after this step is not reserved

    def __init__(self, int size):
        self.lists.resize(1)
        self.by_cell.assign(size, &self.lists[0])
        self.is_used.assign(size, 0)
        self.window = FOREVER

    cdef int clear(self) except -1:
        cdef int cell
        for cell in self.used_cells:
            self.by_cell[cell].clear()
            self.is_used[cell] = 0
        self.used_cells.clear()
        return 0

    cdef inline int reserve(self, int cell, int first, int last, int robot=NONE, int next_cell=NONE) except -1:
        if self.by_cell[cell] == &self.lists.front():
            self.lists.resize(self.lists.size() + 1)
            self.by_cell[cell] = &self.lists.back()
        cdef vector[Reservation]* entries = self.by_cell[cell]
        cdef int index = entries.size()
        cdef Reservation entry
        entry.first, entry.last, entry.robot, entry.next_cell = first, last, robot, next_cell
        if not self.is_used[cell]:
            self.is_used[cell] = 1
            self.used_cells.push_back(cell)
        entries.push_back(entry)
        while index > 0 and entries[0][index - 1].first > first:
            entries[0][index] = entries[0][index - 1]
            index -= 1
        entries[0][index] = entry
        return 0

    cdef int add(self, int robot, vector[int]& path, bint stays_at_goal, int offset=0) except -1:
        """Reserve a path that begins at step `offset`. With `stays_at_goal`, the robot keeps its last cell for ever."""
        cdef int first = 0, step, end = path.size() - 1
        for step in range(end):
            if path[step + 1] != path[step]:
                self.reserve(path[step], offset + first, offset + step, robot, path[step + 1])
                first = step + 1
                if first > self.window:
                    return 0
        self.reserve(path[end], offset + first, FOREVER if stays_at_goal else offset + end, robot)
        return 0

    cdef int remove(self, int robot, vector[int]& path) except -1:
        cdef vector[Reservation]* entries
        cdef size_t step, index, kept
        for step in range(min(path.size(), <size_t>self.window + 1)):
            entries = self.by_cell[path[step]]
            kept = 0
            for index in range(entries.size()):
                if entries[0][index].robot != robot:
                    entries[0][kept] = entries[0][index]
                    kept += 1
            entries.resize(kept)
        return 0

    cdef inline int count_at(self, int cell, int step, int* until) except -1:
        """Count the reservations on a cell at a step, and lower `until` to the last step with the same count."""
        cdef const Reservation* entry = self.by_cell[cell].data()
        cdef const Reservation* end = entry + self.by_cell[cell].size()
        cdef int count = 0
        while entry != end:
            if entry.first > step:
                until[0] = min(until[0], entry.first - 1)
                break
            if entry.last >= step:
                count += 1
                until[0] = min(until[0], entry.last)
            entry += 1
        return count

    cdef inline int free_from(self, int cell) except -1:
        """The step from which the cell is never reserved again; past FOREVER if there is none."""
        cdef int step = 0
        cdef size_t index
        for index in range(self.by_cell[cell].size()):
            step = max(step, self.by_cell[cell][0][index].last + 1)
        return step

    cdef inline const Reservation* leaving(self, int cell, int step):
        """The reservation whose robot leaves the cell to arrive elsewhere at `step`, or NULL."""
        cdef size_t index
        for index in range(self.by_cell[cell].size()):
            if self.by_cell[cell][0][index].last == step - 1 and self.by_cell[cell][0][index].next_cell != NONE:
                return &self.by_cell[cell][0][index]
        return NULL

    cdef inline bint closes_cycle(self, int cell, int onward, int step, int longest) except -1:
        """Whether a move to `onward` completes a cycle conflict of at most `longest` robots. A swap has 2."""
        cdef const Reservation* entry
        cdef size_t index
        for index in range(self.by_cell[onward].size()):  # Check each, since they may conflict with each other.
            if self.by_cell[onward][0][index].last == step - 1 and self.by_cell[onward][0][index].next_cell == cell:
                return True
        if longest == 2:
            return False
        while longest > 1:
            entry = self.leaving(onward, step)
            if entry == NULL:
                return False
            onward = entry.next_cell
            if onward == cell:
                return True
            longest -= 1
        return False
