# Mutex reasoning (Zhang et al., 2020): the symmetries that have no simple shape, such as a rectangle with holes.
#
# Idea: go through two robots' MDDs step by step, keeping the pairs of cells that they can reach without colliding.
# If at some step no pair is left, one of the robots must be off its whole MDD then, and so cost more.

cdef enum:
    WIDEST_STEP = 64  # the bits of a mask


cdef Split split_on_mutex(Instance instance, list routes, const Conflict* conflict):
    cdef Route a = routes[conflict.a], b = routes[conflict.b]
    cdef Branch branch
    cdef Mdd mdd
    cdef int place, slot
    key = a.rules_id << 32 | b.rules_id
    if key not in instance.mutex_steps:
        instance.mutex_steps[key] = first_mutex_step(instance, mdd_of(instance, a), mdd_of(instance, b))
    cdef int step = instance.mutex_steps[key]
    if step == NONE:
        return None
    branches = []
    for slot in (conflict.a, conflict.b):
        branch, mdd = new_branch(routes, slot), mdd_of(instance, routes[slot])
        for place in range(mdd.starts[step], mdd.starts[step + 1]):
            branch.add(OFF_CELL, mdd.cells[place], step, step)
        branches.append(branch)
    return new_split(branches, BY_RECTANGLE, 2)


cdef int first_mutex_step(Instance instance, Mdd a, Mdd b) except -2:
    """The first step by which any two shortest paths have collided, or NONE."""
    cdef uint64_t compatible[WIDEST_STEP]  # for each cell of a's at the last step, a mask of b's
    cdef uint64_t onward[WIDEST_STEP]
    cdef uint64_t any_pair, all_pairs
    cdef int step, place
    cdef bint is_unhindered = True  # so far, every pair is compatible
    for step in range(1, min(a.last_sure_step, b.last_sure_step) + 1):
        if is_unhindered and not overlap(instance, a, b, step):
            continue
        if max(a.width(step), b.width(step), a.width(step - 1), b.width(step - 1)) > WIDEST_STEP:
            return NONE
        if is_unhindered:
            for place in range(a.width(step - 1)):
                compatible[place] = low_bits(b.width(step - 1))
        propagate(instance, a, b, step, compatible, onward)
        any_pair, all_pairs = 0, low_bits(b.width(step))
        for place in range(a.width(step)):
            compatible[place] = onward[place]
            any_pair |= onward[place]
            all_pairs &= onward[place]
        if any_pair == 0:
            return step
        is_unhindered = all_pairs == low_bits(b.width(step))
    return NONE


cdef inline uint64_t low_bits(int count):
    return ~<uint64_t>0 >> (WIDEST_STEP - count)


cdef bint overlap(Instance instance, Mdd a, Mdd b, int step):
    """Whether a can be, at this step, where b can be at this one or the last."""
    cdef int* marks = instance.space.marks.data()
    cdef int place
    cdef bint found = False
    for place in range(b.starts[step - 1], b.starts[step + 1]):
        marks[b.cells[place]] = step
    for place in range(a.starts[step], a.starts[step + 1]):
        found |= marks[a.cells[place]] != NONE
    for place in range(b.starts[step - 1], b.starts[step + 1]):
        marks[b.cells[place]] = NONE
    return found


cdef int propagate(Instance instance, Mdd a, Mdd b, int step, const uint64_t* compatible, uint64_t* onward) except -1:
    cdef Graph graph = instance.graph
    cdef int* in_a = instance.space.marks.data()  # each cell's place in the MDD's last step
    cdef int* in_b = instance.space.other_marks.data()
    cdef const int* a_cells = &a.cells[a.starts[step]]
    cdef const int* b_cells = &b.cells[b.starts[step]]
    cdef uint64_t b_sources[WIDEST_STEP]
    cdef uint64_t sources
    cdef int i, j, way, source
    a.number_cells(step - 1, in_a, True)
    b.number_cells(step - 1, in_b, True)
    for j in range(b.width(step)):
        b_sources[j] = 0
        for way in range(-1, graph.degree[b_cells[j]]):
            source = b_cells[j] if way < 0 else graph.neighbours[4 * b_cells[j] + way]
            if in_b[source] != NONE:
                b_sources[j] |= <uint64_t>1 << in_b[source]
    for i in range(a.width(step)):
        onward[i] = 0
        for way in range(-1, graph.degree[a_cells[i]]):
            source = a_cells[i] if way < 0 else graph.neighbours[4 * a_cells[i] + way]
            if in_a[source] == NONE:
                continue
            for j in range(b.width(step)):
                sources = compatible[in_a[source]] & b_sources[j]
                if b_cells[j] == source and in_b[a_cells[i]] != NONE:
                    sources &= ~(<uint64_t>1 << in_b[a_cells[i]])  # that way they would swap
                if sources and b_cells[j] != a_cells[i]:
                    onward[i] |= <uint64_t>1 << j
    a.number_cells(step - 1, in_a, False)
    b.number_cells(step - 1, in_b, False)
    return instance.spend(1 + a.width(step) * b.width(step) // 32)
