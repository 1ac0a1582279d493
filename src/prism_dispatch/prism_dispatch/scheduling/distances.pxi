# The distances from every cell to one goal. On a large floor they are packed into about a quarter of the memory.
#
# Idea: cells that follow each other in a row mostly have similar distances. So store the least distance of each block
# of 32 cells, and one byte for each cell's excess. A block whose distances differ too much is stored unpacked.
# Guarantee: every distance is exact, and is FAR where there is no way.

cdef enum:
    LEAST_PACKED_CELLS = 1 << 18
    BLOCK_CELLS = 32
    NO_PATH_BYTE = 255


@cython.final
cdef class Distances:
    cdef bytes plain  # None if they are packed
    cdef const int* steps
    cdef vector[int] least  # for each block; if it is negative, its complement is the block's place in `whole`
    cdef vector[unsigned char] above  # for each cell
    cdef vector[int] whole

    def __init__(self, graph, int goal, obstacles=()):
        cdef int size = graph.size
        # On a small floor the planners will want the same table, so the graph keeps it too.
        self.plain = graph.distances_to(goal, obstacles, size < LEAST_PACKED_CELLS)
        self.steps = <const int*><const char*>self.plain
        if size >= LEAST_PACKED_CELLS:
            self.pack(size)
            self.plain = None
            self.steps = NULL

    cdef inline int moves(self, int cell):
        if self.steps != NULL:
            return min(self.steps[cell], <int>FAR)
        cdef int least = self.least[cell // BLOCK_CELLS]
        if least < 0:
            return self.whole[~least + cell % BLOCK_CELLS]
        return FAR if self.above[cell] == NO_PATH_BYTE else least + self.above[cell]

    cdef int pack(self, int size) except -1:
        cdef int block, first, end, cell, least, most
        cdef const int* steps = self.steps
        self.above.resize(size)
        self.least.resize((size + BLOCK_CELLS - 1) // BLOCK_CELLS)
        for block in range(<int>self.least.size()):
            first = block * BLOCK_CELLS
            end = min(size, first + BLOCK_CELLS)
            least = FAR
            most = 0
            for cell in range(first, end):
                least = min(least, steps[cell])
                most = max(most, 0 if steps[cell] >= FAR else steps[cell])
            if most - least < NO_PATH_BYTE:
                self.least[block] = least
                for cell in range(first, end):
                    self.above[cell] = NO_PATH_BYTE if steps[cell] >= FAR else steps[cell] - least
            else:
                self.least[block] = ~<int>self.whole.size()
                for cell in range(first, end):
                    self.whole.push_back(min(steps[cell], <int>FAR))
        return 0
