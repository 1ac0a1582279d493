# The delay that a robot causes when it stands in a narrow place for a known time.
#
# Idea: measure the distances to each neighbour of the robot's cell, with that cell as a wall. A trip passes the cell if
# the way through two of these neighbours is a shortest way. The travelling robot then waits or goes round, whichever is
# quicker. The way back is assumed to be as long as the way there, so the delay is only a rough guess with one-way
# zones.

@cython.final
cdef class Blocker:
    cdef int cell, robot
    cdef int64_t until
    cdef vector[int] sides
    cdef list tables  # the Distances to each side

    def __init__(self, graph, int cell, sides):
        self.cell = cell
        self.sides = sides
        self.tables = [Distances(graph, side, (cell,)) for side in sides]

    cdef int64_t delay(self, int cell, int goal, int moves, int64_t departure, int64_t pace):
        if departure >= self.until or self.cell == cell or self.cell == goal:
            return 0
        cdef int way_in = self.nearest_side(cell), way_out = self.nearest_side(goal)
        cdef int before = self.moves(cell, way_in)
        if way_in == way_out or before + 2 + self.moves(goal, way_out) > moves:
            return 0
        cdef int64_t wait = self.until - departure - before * pace
        return max(0, min(wait, (self.moves(self.sides[way_in], way_out) - 2) * pace))

    cdef inline int moves(self, int cell, int side):
        return (<Distances>self.tables[side]).moves(cell)

    cdef int nearest_side(self, int cell):
        cdef int side, nearest = 0
        for side in range(1, <int>self.sides.size()):
            if self.moves(cell, side) < self.moves(cell, nearest):
                nearest = side
        return nearest
