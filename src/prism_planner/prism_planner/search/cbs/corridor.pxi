# Corridor reasoning, from Li et al. (2021), "Pairwise Symmetry Reasoning for Multi-Agent Path Finding Search".
#
# Idea: two robots cannot pass each other in a corridor that is one cell wide. If they cross it in opposite directions,
# one robot must wait until the other is through, or take another way. One split states this. Plain CBS needs a number
# of splits that is exponential in the corridor's length.
#
# This version also covers robots that start inside the corridor. It needs a graph with no one-way moves.

cdef Split split_on_corridor(Instance instance, list routes, const Conflict* conflict, int cardinality):
    cdef vector[int] corridor
    cdef int inside = conflict.cell
    if instance.graph.is_directed:
        return None
    if instance.graph.degree[inside] != 2 and conflict.kind == EDGE_CONFLICT:
        inside = conflict.from_cell
    if not trace_corridor(instance.graph, inside, corridor):
        return None
    cdef int length = corridor.size() - 1, up = conflict.a, down = conflict.b
    cdef int up_exit = next_end(routes[up], corridor, conflict.step)
    cdef int down_exit = next_end(routes[down], corridor, conflict.step)
    if up_exit == NONE or down_exit == NONE or up_exit == down_exit:
        return None
    if up_exit == corridor[0]:
        up, down = down, up
    cdef Route rising = routes[up], falling = routes[down]
    cdef int up_start = index_of(corridor, rising.robot.start), down_start = index_of(corridor, falling.robot.start)
    if down_start != NONE and up_start > down_start:
        return None  # they start back to back, and need never cross

    # Each robot is kept off its exit until the other could have passed, or until it could get there by another way.
    cdef int top = corridor[length], bottom = corridor[0]
    cdef int up_wait = earliest_arrival(instance, falling, bottom, NONE, FOREVER) + length
    cdef int down_wait = earliest_arrival(instance, rising, top, NONE, FOREVER) + length
    up_wait = earliest_arrival(instance, rising, top, corridor[length - 1], up_wait) - 1
    down_wait = earliest_arrival(instance, falling, bottom, corridor[1], down_wait) - 1
    if not (visits_by(rising, top, up_wait) and visits_by(falling, bottom, down_wait)):
        return None
    return new_split([new_branch(routes, up).add(VERTEX, top, 0, up_wait),
                      new_branch(routes, down).add(VERTEX, bottom, 0, down_wait)], BY_CORRIDOR, cardinality)


cdef bint trace_corridor(Graph graph, int inside, vector[int]& corridor) except -1:
    """List the chain of two-neighbour cells through `inside`, with the cell beyond each end."""
    cdef vector[int] lower
    cdef int side, cell, previous, onward
    if graph.degree[inside] != 2:
        return False
    for side in range(2):
        previous, cell = inside, graph.neighbours[4 * inside + side]
        while True:
            if cell == inside:
                return False
            corridor.push_back(cell)
            if graph.degree[cell] != 2:
                break
            onward = graph.neighbours[4 * cell] + graph.neighbours[4 * cell + 1] - previous
            previous, cell = cell, onward
        if side == 0:
            lower.swap(corridor)
            while not lower.empty():
                corridor.push_back(lower.back())
                lower.pop_back()
            corridor.push_back(inside)
    return corridor.front() != corridor.back()


cdef int next_end(Route route, vector[int]& corridor, int step):
    """The end of the corridor that the route comes to first from `step` on, or NONE."""
    cdef int later
    for later in range(step, route.end() + 1):
        if route.cells[later] == corridor.front() or route.cells[later] == corridor.back():
            return route.cells[later]
    return NONE


cdef bint visits_by(Route route, int cell, int last):
    cdef int step
    for step in range(min(last, route.end()) + 1):
        if route.cells[step] == cell:
            return True
    return False


cdef int earliest_arrival(Instance instance, Route route, int cell, int not_from, int limit) except -1:
    """The first step at which the robot can be on the cell, not entering from `not_from`. At most limit + 1."""
    cdef ConstraintTable constraint_table = instance.space.constraint_table
    instance.load_constraints(route.robot, route.constraints)
    constraint_table.earliest_finish = 0
    if not_from != NONE:
        constraint_table.forbid_move(not_from, cell, 0, FOREVER)
    if instance.search.find(route.robot.start, cell, route.robot.graph.table(cell), False,
                            instance.space.no_reservations, SHORTEST, limit):
        return instance.search.path.size() - 1
    return limit + 1
