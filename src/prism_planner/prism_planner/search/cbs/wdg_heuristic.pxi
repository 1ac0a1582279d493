# The WDG heuristic of CBS: a minimum vertex cover of the weighted dependency graph.
# It is from Li et al. (2019), "Improved Heuristics for Multi-Agent Path Finding with Conflict-Based Search".
#
# Idea: suppose that robots a and b, if alone, need `weight` extra steps together to avoid each other. Then every plan
# has extra[a] + extra[b] >= weight. The heuristic is the least total of extras that meets all these demands.
#
# Guarantee: the heuristic is admissible. If the exact cover takes too long, it returns a lower bound on that total.

cdef enum:
    COVER_BRANCHES = 2000  # for each connected component; beyond that a matching gives the bound


cdef struct Dependency:
    int a
    int b
    int weight


@cython.final
cdef class VertexCover:
    """Branch and bound on one connected component."""

    cdef int size  # vertices
    cdef int best  # the least total so far
    cdef int branches_left
    cdef vector[int] weights  # a size by size matrix
    cdef vector[int] extra  # the cost given to each vertex that is decided

    cdef int solve(self) except -1:
        cdef int bound = self.matching_bound(0)
        self.best, self.branches_left = FOREVER, COVER_BRANCHES
        self.branch(0, 0)
        return self.best if self.branches_left > 0 else bound

    cdef int needed(self, int vertex, int decided):
        """The least extra cost that a vertex needs, given the extras of the first `decided` vertices."""
        cdef int other, least = 0
        for other in range(decided):
            least = max(least, self.weights[vertex * self.size + other] - self.extra[other])
        return least

    cdef int matching_bound(self, int decided) except -1:
        """What the undecided vertices need already, plus what is left on a greedy matching among them."""
        cdef vector[int] needed
        cdef int vertex, other, partner, gap, widest, total = 0
        needed.assign(self.size, 0)
        for vertex in range(decided, self.size):
            needed[vertex] = self.needed(vertex, decided)
            total += needed[vertex]
        for vertex in range(decided, self.size):
            partner, widest = NONE, 0
            for other in range(vertex + 1, self.size):
                gap = self.weights[vertex * self.size + other] - needed[vertex] - needed[other]
                if gap > widest:
                    partner, widest = other, gap
            if partner != NONE:
                total += widest
                needed[partner] = FOREVER
        return total

    cdef int branch(self, int vertex, int total) except -1:
        cdef int other, extra, least, most
        self.branches_left -= 1
        if self.branches_left <= 0 or total + self.matching_bound(vertex) >= self.best:
            return 0
        if vertex == self.size:
            self.best = total
            return 0
        least = most = self.needed(vertex, vertex)
        for other in range(vertex + 1, self.size):
            most = max(most, self.weights[vertex * self.size + other])
        for extra in range(most, least - 1, -1):
            self.extra[vertex] = extra
            self.branch(vertex + 1, total + extra)
        return 0


cdef int least_extra_cost(vector[Dependency]& dependencies, int robots) except -1:
    cdef vector[int] local_index, component
    cdef VertexCover cover = VertexCover.__new__(VertexCover)
    cdef Dependency seed, edge
    cdef int total = 0, robot, other
    cdef size_t head
    local_index.assign(robots, NONE)
    for seed in dependencies:
        if local_index[seed.a] != NONE:
            continue
        component.assign(1, seed.a)
        local_index[seed.a] = head = 0
        while head < component.size():
            robot = component[head]
            head += 1
            for edge in dependencies:
                other = edge.a + edge.b - robot
                if (edge.a == robot or edge.b == robot) and local_index[other] == NONE:
                    local_index[other] = component.size()
                    component.push_back(other)
        if component.size() == 2:
            total += seed.weight
            continue
        cover.size = component.size()
        cover.extra.assign(cover.size, 0)
        cover.weights.assign(cover.size * cover.size, 0)
        for edge in dependencies:
            if 0 <= local_index[edge.a] < cover.size and component[local_index[edge.a]] == edge.a:
                cover.weights[local_index[edge.a] * cover.size + local_index[edge.b]] = edge.weight
                cover.weights[local_index[edge.b] * cover.size + local_index[edge.a]] = edge.weight
        total += cover.solve()
    return total
