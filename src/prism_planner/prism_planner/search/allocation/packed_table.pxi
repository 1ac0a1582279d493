# A table of distances in about a quarter of the memory, for the many that the allocator holds on a large floor.
#
# Idea: cells that follow each other in a row mostly have similar distances. So keep the least of each block of cells,
# and one byte for each cell above that. A block whose distances are too far apart is kept as it is.
# Guarantee: every distance is exact.

cdef enum:
    BLOCK_CELLS = 32
    NO_PATH_BYTE = 255


@cython.final
cdef class PackedTable:
    cdef vector[int] least  # for each block; if it is negative, its complement is the block's place in `whole`
    cdef vector[unsigned char] above  # for each cell
    cdef vector[int] whole

    def __init__(self, DistanceTable table):
        cdef int size = table.steps.size(), block, first, end, cell, least, most
        cdef const int* steps = table.steps.data()
        self.above.resize(size)
        self.least.resize((size + BLOCK_CELLS - 1) // BLOCK_CELLS)
        for block in range(<int>self.least.size()):
            first = block * BLOCK_CELLS
            end = min(size, first + BLOCK_CELLS)
            least, most = FOREVER, 0
            for cell in range(first, end):
                least = min(least, steps[cell])
                most = max(most, 0 if steps[cell] == FOREVER else steps[cell])
            if most - least < NO_PATH_BYTE:
                self.least[block] = least
                for cell in range(first, end):
                    self.above[cell] = NO_PATH_BYTE if steps[cell] == FOREVER else steps[cell] - least
            else:
                self.least[block] = ~<int>self.whole.size()
                for cell in range(first, end):
                    self.whole.push_back(steps[cell])

    cdef inline int steps(self, int cell):
        cdef int least = self.least[cell // BLOCK_CELLS]
        if least < 0:
            return self.whole[~least + cell % BLOCK_CELLS]
        return FOREVER if self.above[cell] == NO_PATH_BYTE else least + self.above[cell]
