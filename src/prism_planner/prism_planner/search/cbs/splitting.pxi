# How CBS splits a node on a conflict, and which conflict it prefers.
#
# Idea: split first on a cardinal conflict, where every child costs more, since that raises the lower bound soonest.
# This is from Boyarski et al. (2015), "ICBS: Improved Conflict-Based Search Algorithm for Multi-Agent Pathfinding".
# Where a conflict has a known symmetry, use a stronger split that rules out many conflicts at once. That is from Li et
# al. (2021), "Pairwise Symmetry Reasoning for Multi-Agent Path Finding Search".
#
# Guarantee: every plan without conflicts obeys at least one branch of a split. The node's own plan obeys none.

cdef enum:
    PACKET_CARDINALITY = 3  # above cardinal, since a split with one child does not make the tree wider


cdef enum Reasoning:  # the symmetry reasoning behind a split, from the lowest priority to the highest
    NO_REASONING
    BY_RECTANGLE
    BY_CORRIDOR
    BY_TARGET
    REASONINGS


@cython.final
cdef class Branch:
    """One child of a split: more constraints for one robot."""

    cdef int slot
    cdef CbsConstraint constraints  # the new ones, linked to those of the parent
    cdef int finished_slot  # for target reasoning: another robot that gets a length constraint, or NONE
    cdef int finished_by  # the step by which that robot must finish

    cdef Branch add(self, ConstraintKind kind, int cell, int first, int last, int from_cell=NONE):
        self.constraints = new_constraint(self.constraints, kind, cell, first, last, from_cell)
        return self


@cython.final
cdef class Split:
    cdef list branches
    cdef Reasoning reasoning
    cdef int cardinality  # branches that are sure to raise the cost: 2 is cardinal, 1 semi-cardinal, 0 non-cardinal


cdef CbsConstraint new_constraint(CbsConstraint earlier, ConstraintKind kind, int cell, int first, int last,
                                  int from_cell=NONE):
    cdef CbsConstraint constraint = CbsConstraint.__new__(CbsConstraint)
    constraint.earlier, constraint.kind = earlier, kind
    constraint.cell, constraint.from_cell, constraint.first, constraint.last = cell, from_cell, first, last
    return constraint


cdef Branch new_branch(list routes, int slot):
    cdef Branch branch = Branch.__new__(Branch)
    branch.slot, branch.constraints, branch.finished_slot = slot, (<Route>routes[slot]).constraints, NONE
    return branch


cdef Split new_split(list branches, Reasoning reasoning, int cardinality):
    cdef Split split = Split.__new__(Split)
    split.branches, split.reasoning, split.cardinality = branches, reasoning, cardinality
    return split


cdef Split split_conflict(Instance instance, list routes, const Conflict* conflict, bint shortest_paths):
    """The strongest split known. Only with `shortest_paths` can it tell the cardinality."""
    cdef Route a = routes[conflict.a], b = routes[conflict.b]
    cdef Split split, stronger
    if b.robot.is_virtual:
        split = split_on_packet(routes, conflict)
    elif conflict.kind == TARGET_CONFLICT:
        split = split_on_target(instance, routes, conflict, shortest_paths)
    else:
        split = split_standard(instance, routes, conflict, shortest_paths)
        stronger = split_on_corridor(instance, routes, conflict, split.cardinality)
        if stronger is None and shortest_paths and split.cardinality < 2 and conflict.kind == VERTEX_CONFLICT:
            stronger = split_on_rectangle(instance, routes, conflict, split.cardinality)
        if stronger is not None:
            split = stronger
        if shortest_paths and split.cardinality < 2:
            split = split_on_mutex(instance, routes, conflict, split.cardinality) or split
    return recorded(split, conflict, routes)


cdef Split split_on_packet(list routes, const Conflict* conflict):
    """Algorithm 1, lines 16 and 17: a virtual robot takes no constraint, so there is one child.

    Every solution must avoid the packet's whole path, so the child requires that at once.
    """
    cdef Branch branch = new_branch(routes, conflict.a).add(AVOID_PACKET, NONE, 0, 0)
    branch.constraints.virtual_slot = conflict.b
    return new_split([branch], BY_TARGET, PACKET_CARDINALITY)


cdef Split recorded(Split split, const Conflict* conflict, list routes):
    """Note on each branch the one constraint that its robot is sent. Flush times come from these."""
    cdef Branch branch
    for branch in split.branches:
        branch.constraints.record = constraint_on(branch.slot, conflict, routes)
    return split


cdef Split split_standard(Instance instance, list routes, const Conflict* conflict, bint shortest_paths):
    """The standard split of CBS: one vertex or edge constraint on each robot."""
    cdef Branch first = new_branch(routes, conflict.a), second = new_branch(routes, conflict.b)
    cdef int step = conflict.step, cardinality = 0, slot
    cdef Mdd mdd
    if conflict.kind == EDGE_CONFLICT:
        first.add(EDGE, conflict.cell, step, step, conflict.from_cell)
        second.add(EDGE, conflict.from_cell, step, step, conflict.cell)
    else:
        first.add(VERTEX, conflict.cell, step, step)
        second.add(VERTEX, conflict.cell, step, step)
    if shortest_paths:
        for slot in (conflict.a, conflict.b):
            mdd = mdd_of(instance, routes[slot])
            cardinality += mdd.is_singleton(step) and (conflict.kind != EDGE_CONFLICT or mdd.is_singleton(step - 1))
    return new_split([first, second], NO_REASONING, cardinality)


cdef Split split_on_target(Instance instance, list routes, const Conflict* conflict, bint shortest_paths):
    """Target reasoning: either the resting robot finishes later, or the other avoids that goal from now on."""
    cdef Branch later = new_branch(routes, conflict.a).add(FINISH_AFTER, NONE, conflict.step, 0)
    cdef Branch around = new_branch(routes, conflict.b).add(VERTEX, conflict.cell, conflict.step, FOREVER)
    around.finished_slot, around.finished_by = conflict.a, conflict.step
    cdef bint is_cardinal = shortest_paths and mdd_of(instance, routes[conflict.b]).is_singleton(conflict.step)
    return new_split([later, around], BY_TARGET, 1 + is_cardinal)


cdef Split split_on_cycle(list routes, list cycle):
    """A cycle conflict has one branch for each of its robots, in which that robot does not make its move."""
    cdef Route route, ahead
    cdef Branch branch
    cdef int index, slot, step
    branches = []
    for index, (slot, step) in enumerate(cycle):
        route, ahead = routes[slot], routes[cycle[(index + 1) % len(cycle)][0]]
        branch = new_branch(routes, slot).add(EDGE, route.cells[step], step, step, route.cells[step - 1])
        branch.constraints.record = Constraint(ahead.robot.name, step, route.cells[step], route.cells[step - 1])
        branches.append(branch)
    return new_split(branches, NO_REASONING, 0)
