# Mutex reasoning, from Zhang et al. (2020), "Multi-Agent Path Finding with Mutex Propagation".
# It covers the symmetries that have no simple shape, such as a rectangle with holes.
#
# Idea: go through two robots' MDDs step by step. Keep the pairs of cells that the robots can reach together without a
# conflict. All other pairs are mutex. Then look for a step and a set of cells for each robot, such that every pair from
# the two sets is mutex. One of the robots must be off its set at that step, and that is the split. A later step and
# larger sets rule out more ways to conflict.

cdef enum:
    WIDEST_STEP = 64  # the bits of a mask


cdef struct Cut:
    int step  # or NONE
    uint64_t of_a  # masks over the cells of each MDD at that step; each of a's is mutex with each of b's
    uint64_t of_b
    int cardinality


cdef Split split_on_mutex(Instance instance, list routes, const Conflict* conflict, int cardinality):
    cdef Cut cut = best_cut(instance, routes[conflict.a], routes[conflict.b])
    cdef Branch branch
    cdef Mdd mdd
    cdef int index, slot
    if cut.step == NONE or cut.cardinality < cardinality or (
            cut.cardinality == cardinality and cut.step <= conflict.step):
        return None
    branches = []
    for slot in (conflict.a, conflict.b):
        branch, mdd = new_branch(routes, slot), mdd_of(instance, routes[slot])
        for index in range(mdd.width(cut.step)):
            if (cut.of_a if slot == conflict.a else cut.of_b) >> index & 1:
                branch.add(VERTEX, mdd.cells[mdd.starts[cut.step] + index], cut.step, cut.step)
        branches.append(branch)
    return new_split(branches, BY_RECTANGLE, cut.cardinality)


cdef Cut best_cut(Instance instance, Route a_route, Route b_route) except *:
    """The best cut whose sets hold the robots' present paths. It prefers whole steps of the MDDs, then late steps."""
    cdef Mdd a = mdd_of(instance, a_route), b = mdd_of(instance, b_route)
    cdef uint64_t compatible[WIDEST_STEP]  # for each cell of a's at the last step, a mask of b's
    cdef uint64_t onward[WIDEST_STEP]
    cdef uint64_t everywhere, with_all, rivals
    cdef int step, index, a_place, b_place
    cdef bint is_unhindered = True  # so far, every pair is compatible
    cdef Cut best
    best.step, best.cardinality = NONE, 0
    for step in range(1, min(a.last_sure_step, b.last_sure_step) + 1):
        if is_unhindered and not overlap(instance, a, b, step):
            continue
        if max(a.width(step), b.width(step), a.width(step - 1), b.width(step - 1)) > WIDEST_STEP:
            break
        if is_unhindered:
            for index in range(a.width(step - 1)):
                compatible[index] = low_bits(b.width(step - 1))
        propagate(instance, a, b, step, compatible, onward)
        with_all = rivals = everywhere = low_bits(b.width(step))
        a_place, b_place = a.index_at(a_route.cells[step], step), b.index_at(b_route.cells[step], step)
        for index in range(a.width(step)):
            compatible[index] = onward[index]
            with_all &= onward[index]
            if not onward[index] >> b_place & 1:
                rivals &= ~onward[index]
        is_unhindered = with_all == everywhere
        if not onward[a_place] >> b_place & 1:
            consider_cut(&best, step, rivals, everywhere, onward, a.width(step))
            consider_cut(&best, step, everywhere & ~onward[a_place], everywhere, onward, a.width(step))
            if best.cardinality == 2:
                break
    return best


cdef void consider_cut(Cut* best, int step, uint64_t of_b, uint64_t all_of_b, const uint64_t* compatible, int a_width):
    cdef uint64_t of_a = 0
    cdef int index
    for index in range(a_width):
        if not compatible[index] & of_b:
            of_a |= <uint64_t>1 << index
    cdef int cardinality = (of_a == low_bits(a_width)) + (of_b == all_of_b)
    if cardinality >= best.cardinality:
        best.step, best.of_a, best.of_b, best.cardinality = step, of_a, of_b, cardinality


cdef inline uint64_t low_bits(int count):
    return ~<uint64_t>0 >> (WIDEST_STEP - count)


cdef bint overlap(Instance instance, Mdd a, Mdd b, int step):
    """Whether robot a can be, at this step, on a cell where b can be at this step or the one before."""
    cdef int* marks = instance.space.marks.data()
    cdef int index
    cdef bint found = False
    for index in range(b.starts[step - 1], b.starts[step + 1]):
        marks[b.cells[index]] = step
    for index in range(a.starts[step], a.starts[step + 1]):
        found |= marks[a.cells[index]] != NONE
    for index in range(b.starts[step - 1], b.starts[step + 1]):
        marks[b.cells[index]] = NONE
    return found


cdef int propagate(Instance instance, Mdd a, Mdd b, int step, const uint64_t* compatible, uint64_t* onward) except -1:
    """Mutex propagation: from the pairs that are not mutex at the previous step, find those at this step."""
    cdef Graph graph = instance.graph
    cdef int* in_a = instance.space.marks.data()  # each cell's place in the MDD's last step
    cdef int* in_b = instance.space.other_marks.data()
    cdef const int* a_cells = &a.cells[a.starts[step]]
    cdef const int* b_cells = &b.cells[b.starts[step]]
    cdef uint64_t b_sources[WIDEST_STEP]
    cdef uint64_t sources
    cdef int i, j, direction, source
    a.number_cells(step - 1, in_a, True)
    b.number_cells(step - 1, in_b, True)
    for j in range(b.width(step)):
        b_sources[j] = 0
        for direction in range(-1, 4):
            source = b_cells[j] if direction < 0 else graph.sources[4 * b_cells[j] + direction]
            if in_b[source] != NONE:
                b_sources[j] |= <uint64_t>1 << in_b[source]
    for i in range(a.width(step)):
        onward[i] = 0
        for direction in range(-1, 4):
            source = a_cells[i] if direction < 0 else graph.sources[4 * a_cells[i] + direction]
            if in_a[source] == NONE or direction >= 0 and source == a_cells[i]:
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
