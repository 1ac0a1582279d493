# Independence detection round the conflict tree.
# It is from Standley (2010), "Finding Optimal Solutions to Cooperative Pathfinding Problems".
#
# Idea: one tree for all robots would multiply together the choices of robots that never meet. So each robot starts in a
# group of its own. When the plans of two groups conflict, merge those groups, and search one tree for the new group. A
# robot keeps its earlier path until its group is merged.
#
# Guarantee: each group's plan is optimal for that group alone. So with no kept paths, the whole plan is optimal.

cdef object solve_in_groups(Instance instance, int64_t work_limit, trace):
    cdef vector[Conflict] conflicts
    cdef vector[int] groups  # for each member, the number of its group
    cdef ConflictTree tree
    cdef Robot robot
    cdef int slot
    for slot in range(instance.count):
        groups.push_back(slot)
    try:
        while True:
            # First try to avoid the conflicts at no cost, which needs no merge.
            conflicts.clear()
            reserve_all(instance.routes, instance.count, instance.space.reservations, conflicts)
            instance.spend(instance.count)
            if instance.search.expanded <= work_limit and avoid_conflicts(instance, conflicts):
                continue
            conflicting = first_to_merge(instance, conflicts, groups)
            if not conflicting:
                return Outcome.SOLVED
            # Merge their groups, and plan the new group from the beginning.
            routes, merged = list(instance.routes), [groups[slot] for slot in conflicting]
            for slot, robot in enumerate(instance.robots):
                robot.is_outside_group = groups[slot] not in merged
                if not robot.is_outside_group:
                    groups[slot], routes[slot] = merged[0], None
            tree = ConflictTree(instance, instance.count, IMPROVED)
            tree.trace = trace
            outcome = Outcome.IMPOSSIBLE if tree.make_root(routes) is None else tree.search(work_limit, INT64_LIMIT)
            if outcome is not Outcome.SOLVED:
                return outcome
            instance.routes = tree.solution.routes
            for robot in instance.robots:
                robot.is_outside_group = False
    finally:
        for robot in instance.robots:
            robot.is_outside_group = False


cdef bint avoid_conflicts(Instance instance, vector[Conflict]& conflicts) except -1:
    """Move robots in conflict to paths that are as short and have no conflict. True if any was moved."""
    cdef ReservationTable reservations = instance.space.reservations
    cdef Route route, clear
    cdef Conflict conflict
    cdef int slot
    cdef set moved = set()
    for conflict in conflicts:
        for slot in (conflict.a, conflict.b):
            if slot >= instance.count or conflict.a in moved or conflict.b in moved:
                break
            route = instance.routes[slot]
            if route.cannot_avoid:
                continue
            reservations.remove(slot, route.cells)
            instance.load_constraints(route.robot, None)
            clear = instance.find_route(route.robot, reservations, NO_CONFLICTS, route.end())
            if clear is None:
                route.cannot_avoid = True
            else:
                clear.constraints = route.constraints
                instance.routes[slot] = clear
                moved.add(slot)
            reserve_route(reservations, slot, instance.routes[slot])
    return bool(moved)


cdef list first_to_merge(Instance instance, vector[Conflict]& conflicts, vector[int]& groups):
    """The members of the conflict whose groups are smallest together; or else those of a cycle conflict; or []."""
    cdef vector[int] sizes
    cdef Conflict conflict
    cdef int group, size, least = FOREVER
    sizes.assign(instance.count, 0)
    for group in groups:
        sizes[group] += 1
    conflicting = []
    for conflict in conflicts:
        slots = [slot for slot in (conflict.a, conflict.b) if slot < instance.count]
        size = sum([sizes[groups[slot]] for slot in slots])
        if size < least:
            conflicting, least = slots, size
    if conflicting or instance.allow_cycles:
        return conflicting
    return [slot for slot, _ in find_cycle_conflict(instance.routes, instance.count, instance.space.reservations)]


def modified_cbs(Instance instance, budget=None, int slack=0, int most_conflicts=FOREVER, bint plain=False,
                 trace=None):
    """Search for a plan within `slack` percent of the best. `budget`, if given, limits the search nodes.

    It gives up at once if the root has more than `most_conflicts`. The root's paths then stay in the instance, for the
    next solver to start from. `plain` leaves out every later improvement of CBS. For each node that is split, the list
    `trace` gets each child's robot and new constraint.
    """
    if plain and slack:
        raise ValueError("plain CBS has no slack")
    cdef CbsMode mode = STANDARD if plain else FOCAL if slack else IMPROVED
    cdef ConflictTree tree = ConflictTree(instance, instance.count, mode, slack)
    tree.trace = trace
    cdef TreeNode root = tree.make_root(instance.routes)
    if root is None:
        return Outcome.IMPOSSIBLE
    instance.routes = list(root.routes)
    if <int>root.conflicts.size() > most_conflicts:
        return Outcome.GAVE_UP
    cdef int64_t work_limit = INT64_LIMIT if budget is None else instance.search.expanded + budget
    if mode != IMPROVED or (root.conflicts.empty() and instance.allow_cycles):
        outcome = tree.search(work_limit, INT64_LIMIT)
        if tree.solution is not None:
            instance.routes = tree.solution.routes
        return outcome
    outcome = solve_in_groups(instance, work_limit, trace)
    if outcome is not Outcome.SOLVED:
        instance.routes = list(root.routes)
    return outcome
