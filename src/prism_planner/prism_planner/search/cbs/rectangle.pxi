# Rectangle reasoning, from Li et al. (2019), "Symmetry-Breaking Constraints for Grid-Based Multi-Agent Path Finding".
#
# Idea: two robots move in the same diagonal direction, and are equally far along it. One crosses a rectangle from side
# to side, and the other from top to bottom. They then meet, whichever shortest paths they take. So each branch keeps
# one robot off its whole far side of the rectangle, at the steps when it would reach that side without delay.
#
# It looks for rectangles between the singletons of the two MDDs. It needs a lattice.

cdef struct Point:  # mirrored, so that both robots travel towards larger x and y
    int x
    int y


cdef struct Rectangle:
    Point near  # the corner where the robots enter
    Point far  # the corner where they leave
    int sign_x  # the mirroring, 1 or -1
    int sign_y
    int cardinality
    int area
    bint a_goes_across  # Robot `a` crosses from side to side, and `b` from top to bottom.


cdef Split split_on_rectangle(Instance instance, list routes, const Conflict* conflict, int cardinality):
    cdef Rectangle best
    cdef int sign_x, sign_y, across = conflict.a, down = conflict.b
    if not instance.graph.is_lattice():
        return None
    best.cardinality, best.area = cardinality, 1
    for sign_x in (-1, 1):
        for sign_y in (-1, 1):
            widen_rectangle(instance, routes[conflict.a], routes[conflict.b], conflict.step, sign_x, sign_y, &best)
    if best.area == 1:
        return None
    if not best.a_goes_across:
        across, down = down, across
    cdef Branch side = barrier(instance, routes, across, conflict, &best, True)
    cdef Branch bottom = barrier(instance, routes, down, conflict, &best, False)
    if side is None or bottom is None:
        return None
    return new_split([side, bottom], BY_RECTANGLE, best.cardinality)


cdef inline Point mirrored(int cell, int width, int sign_x, int sign_y):
    cdef Point point
    point.x, point.y = sign_x * (cell % width), sign_y * (cell // width)
    return point


cdef int singleton_points(Instance instance, Route route, int step, int direction, int sign_x, int sign_y,
                       vector[Point]& points) except -1:
    """The singletons before or after a step, for as long as the route keeps to the diagonal without a pause."""
    cdef int width = instance.graph.width
    cdef Mdd mdd = mdd_of(instance, route)
    cdef Point point = mirrored(route.cells[step], width, sign_x, sign_y), onward
    while True:
        if mdd.is_singleton(step):
            points.push_back(point)
        step += direction
        if not 0 <= step <= route.end():
            return 0
        onward = mirrored(route.cells[step], width, sign_x, sign_y)
        if onward.x + onward.y != point.x + point.y + direction:
            return 0
        point = onward


cdef int widen_rectangle(Instance instance, Route a, Route b, int step, int sign_x, int sign_y,
                         Rectangle* best) except -1:
    """Replace `best` by any rectangle in this diagonal direction of higher cardinality, or equal and larger."""
    cdef vector[Point] a_starts, b_starts, a_ends, b_ends
    singleton_points(instance, a, step, -1, sign_x, sign_y, a_starts)
    singleton_points(instance, b, step, -1, sign_x, sign_y, b_starts)
    if a_starts.empty() or b_starts.empty():
        return 0
    singleton_points(instance, a, step, 1, sign_x, sign_y, a_ends)
    singleton_points(instance, b, step, 1, sign_x, sign_y, b_ends)
    cdef Rectangle found
    found.sign_x, found.sign_y = sign_x, sign_y
    found.a_goes_across = True
    if near_corner(a_starts, b_starts, &found):
        far_corner(a_ends, b_ends, found, best)
    found.a_goes_across = False
    if near_corner(b_starts, a_starts, &found):
        far_corner(b_ends, a_ends, found, best)
    return 0


cdef bint near_corner(vector[Point]& across_starts, vector[Point]& down_starts, Rectangle* rectangle):
    cdef Point across, down
    cdef bint found = False
    for across in across_starts:
        for down in down_starts:
            if across.x <= down.x and across.y >= down.y:
                if not found or down.x + across.y < rectangle.near.x + rectangle.near.y:
                    rectangle.near.x, rectangle.near.y = down.x, across.y
                    found = True
    return found


cdef void far_corner(vector[Point]& across_ends, vector[Point]& down_ends, Rectangle found, Rectangle* best):
    cdef Point across, down
    for across in across_ends:
        for down in down_ends:
            found.far.x, found.far.y = min(across.x, down.x), min(across.y, down.y)
            found.cardinality = (across.y == found.far.y) + (down.x == found.far.x)
            found.area = (found.far.x - found.near.x + 1) * (found.far.y - found.near.y + 1)
            if found.area > 1 and (found.cardinality > best.cardinality
                                   or found.cardinality == best.cardinality and found.area > best.area):
                best[0] = found


cdef Branch barrier(Instance instance, list routes, int slot, const Conflict* conflict, const Rectangle* rectangle,
                    bint across):
    """The barrier constraint: the far side, where the MDD touches it. None if the present path does not cross it."""
    cdef Route route = routes[slot]
    cdef Branch branch = new_branch(routes, slot)
    cdef int width = instance.graph.width, cell, step
    cdef Point meeting = mirrored(conflict.cell, width, rectangle.sign_x, rectangle.sign_y), point = rectangle.far
    cdef bint blocks_path = False
    while point.x >= rectangle.near.x and point.y >= rectangle.near.y:
        cell = rectangle.sign_y * point.y * width + rectangle.sign_x * point.x
        step = conflict.step + point.x + point.y - meeting.x - meeting.y
        if step <= route.mdd.last_sure_step and route.mdd.index_at(cell, step) != NONE:
            branch.add(VERTEX, cell, step, step)
            blocks_path |= route.cells[step] == cell
        point.y -= across
        point.x -= not across
    return branch if blocks_path else None
