# The graph's links, indexed by the sides of each cell. So a move and its opposite move are found without a search.

@cython.final
cdef class Links:
    """Each link of a cell has one of its four sides. On a lattice these are west, east, north and south."""

    # By edge, which is 4 * cell + side:
    cdef vector[int] beside  # the cell that it leads to, or NONE
    cdef vector[int] behind  # the cell from which a move comes along it, or NONE
    cdef vector[char] side_back  # the same link's side at its other end
    cdef vector[char] is_narrow  # No parallel edge runs next to it.

    def __init__(self, Graph graph):
        cdef vector[int] links  # by edge, the cell at its other end
        cdef int cell, edge, other
        links.assign(4 * graph.size, NONE)
        self.beside = self.behind = links
        for edge in range(4 * graph.size):
            cell = edge // 4
            if graph.neighbours[edge] != cell:
                self.beside[self.place_link(graph, links, cell, graph.neighbours[edge])] = graph.neighbours[edge]
            if graph.sources[edge] != cell:
                self.behind[self.place_link(graph, links, cell, graph.sources[edge])] = graph.sources[edge]
        self.side_back.assign(4 * graph.size, 0)
        self.is_narrow.assign(4 * graph.size, True)
        for edge in range(4 * graph.size):
            cell, other = edge // 4, links[edge]
            if other != NONE:
                self.side_back[edge] = side_of(&links[4 * other], cell)
                self.is_narrow[edge] = not is_side_of_square(links.data(), cell, other)

    cdef vector[int] corridor_lengths(self) except *:
        """By cell: how many cells its corridor has, or 0. Each cell of a corridor has two links, both narrow."""
        cdef vector[int] lengths, corridor
        cdef int first, cell, edge, other
        cdef size_t head
        lengths.assign(self.beside.size() // 4, 0)
        for first in range(<int>lengths.size()):
            if lengths[first] or not self.is_in_corridor(first):
                continue
            corridor.assign(1, first)
            lengths[first] = 1
            head = 0
            while head < corridor.size():
                for edge in range(4 * corridor[head], 4 * corridor[head] + 4):
                    other = max(self.beside[edge], self.behind[edge])
                    if other != NONE and not lengths[other] and self.is_in_corridor(other):
                        lengths[other] = 1
                        corridor.push_back(other)
                head += 1
            for cell in corridor:
                lengths[cell] = corridor.size()
        return lengths

    cdef bint is_in_corridor(self, int cell):
        cdef int edge, links = 0
        for edge in range(4 * cell, 4 * cell + 4):
            if self.beside[edge] != NONE or self.behind[edge] != NONE:
                links += 1 if self.is_narrow[edge] else 3
        return links == 2

    cdef inline int place_link(self, Graph graph, vector[int]& links, int cell, int other):
        """Give the link from `cell` to `other` a side. Returns the link's edge."""
        cdef int edge = 4 * cell
        if graph.is_lattice():
            edge += 2 * (other // graph.width != cell // graph.width) + (other > cell)
        while links[edge] != NONE and links[edge] != other:
            edge += 1
        links[edge] = other
        return edge


cdef inline int side_of(const int* sides, int cell):
    """The index of `cell` in the four entries of `sides`."""
    return (sides[1] == cell) + 2 * (sides[2] == cell) + 3 * (sides[3] == cell)


cdef inline bint is_side_of_square(const int* links, int cell, int other):
    """Whether a path of three other links also joins these two cells."""
    cdef int first, last, near, far
    for first in range(4):
        near = links[4 * cell + first]
        if near == NONE or near == other:
            continue
        for last in range(4):
            far = links[4 * other + last]
            if far != NONE and far != cell and links[4 * near + side_of(links + 4 * near, far)] == far:
                return True
    return False
