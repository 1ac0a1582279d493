# Conflict detection. A robot is identified by its slot, its index in a list of routes: members, then virtual robots.

cdef enum ConflictKind:
    VERTEX_CONFLICT  # both on `cell` at `step`
    EDGE_CONFLICT     # `a` moves from `from_cell` to `cell` at `step`, and `b` the other way
    TARGET_CONFLICT   # `a` has finished on `cell`, and `b` is there at `step`


cdef struct Conflict:
    ConflictKind kind
    int a  # slots; only `b` can be a virtual robot
    int b
    int step
    int cell
    int from_cell
    int priority  # higher is split first: by cardinality, then by reasoning; NONE until it is classified


cdef inline int add_conflict(vector[Conflict]& found, ConflictKind kind, int a, int b, int step, int cell,
                             int from_cell=NONE) except -1:
    cdef Conflict conflict
    conflict.kind, conflict.a, conflict.b, conflict.step = kind, a, b, step
    conflict.cell, conflict.from_cell, conflict.priority = cell, from_cell, NONE
    found.push_back(conflict)
    return 0


cdef int find_conflicts(int slot, Route route, ReservationTable reservations, vector[Conflict]& found) except -1:
    """Append a member's conflicts with all the others in the reservation table."""
    cdef int first = 0, last, step, cell, end = route.end()
    cdef size_t index
    cdef const Reservation* entry
    for step in range(end + 1):
        cell = route.cells[step]
        if step < end and route.cells[step + 1] == cell:
            continue
        last = FOREVER if step == end and route.robot.stays_at_goal else step
        for index in range(reservations.by_cell[cell].size()):
            entry = &reservations.by_cell[cell][0][index]
            if entry.robot == slot:
                continue
            if max(first, entry.first) <= min(last, entry.last):
                if last == FOREVER and entry.last == FOREVER:
                    raise ValueError(f"two robots must end on cell {cell}")
                elif entry.last == FOREVER:
                    add_conflict(found, TARGET_CONFLICT, entry.robot, slot, last, cell)
                elif last == FOREVER:
                    add_conflict(found, TARGET_CONFLICT, slot, entry.robot, entry.last, cell)
                else:
                    add_conflict(found, VERTEX_CONFLICT, slot, entry.robot, max(first, entry.first), cell)
            elif first > 0 and entry.last == first - 1 and entry.next_cell == route.cells[first - 1]:
                add_conflict(found, EDGE_CONFLICT, slot, entry.robot, first, cell, entry.next_cell)
        first = step + 1
        if first > reservations.window:
            break
    return 0


cdef int reserve_all(list routes, int members, ReservationTable reservations, vector[Conflict]& found) except -1:
    """Reserve all routes, and list each conflict once. Conflicts between two virtual robots are ignored."""
    cdef int slot
    reservations.clear()
    for slot in range(members, len(routes)):
        reserve_route(reservations, slot, routes[slot])
    for slot in range(members):
        if routes[slot] is not None:
            find_conflicts(slot, routes[slot], reservations, found)
            reserve_route(reservations, slot, routes[slot])
    return 0


cdef inline bint is_outside_group(list routes, int slot):
    return (<Route>routes[slot]).robot.is_outside_group


cdef list find_cycle_conflict(list routes, int members, ReservationTable reservations):
    """A cycle conflict in the group, as (slot, step) pairs, or []. Each robot enters the cell that the next leaves."""
    cdef int slot, step, cell
    cdef Route route
    cdef const Reservation* entry
    for slot in range(members):
        route = routes[slot]
        if route.robot.is_outside_group:
            continue
        for step in range(1, min(route.end(), reservations.window) + 1):
            cell = route.cells[step]
            if cell == route.cells[step - 1] or reservations.leaving(cell, step) == NULL:
                continue
            cycle = [(slot, step)]
            while cell != route.cells[step - 1] and len(cycle) <= members:
                entry = reservations.leaving(cell, step)
                if entry == NULL or entry.robot >= members or is_outside_group(routes, entry.robot):
                    break
                cycle.append((entry.robot, step))
                cell = entry.next_cell
            if cell == route.cells[step - 1]:
                return cycle
    return []


cdef object constraint_on(int slot, const Conflict* conflict, list routes):
    """The constraint that keeps one of a conflict's two robots out of it."""
    cdef Route other = routes[conflict.a + conflict.b - slot]
    if conflict.kind == EDGE_CONFLICT and slot == conflict.b:
        return Constraint(other.robot.name, conflict.step, conflict.from_cell, conflict.cell)
    return Constraint(other.robot.name, conflict.step, conflict.cell, conflict.from_cell)


cdef list explain_detours(Instance instance):
    """For each delayed member, the last conflict that its shortest path would have with each other robot."""
    cdef ReservationTable reservations = instance.space.reservations
    cdef vector[Conflict] conflicts
    cdef Route route, unhindered
    cdef int slot
    cdef size_t index
    reserve_all(instance.routes, instance.count, reservations, conflicts)
    explained = []
    for slot in range(instance.count):
        route = instance.routes[slot]
        latest = {}
        if not route.kept and route.end() > instance.shortest(route.robot):
            instance.load_constraints(route.robot, None)
            unhindered = instance.find_route(route.robot, instance.space.no_reservations, SHORTEST)
            conflicts.clear()
            if unhindered is not None and unhindered.cells.back() == route.cells.back():
                find_conflicts(slot, unhindered, reservations, conflicts)
            for index in range(conflicts.size()):
                constraint = constraint_on(slot, &conflicts[index], instance.routes)
                latest[constraint.source] = constraint
        explained.append(list(latest.values()))
    return explained
