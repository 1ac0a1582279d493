# Multi-valued decision diagrams (MDDs).
# They are from Sharon et al. (2013), "The Increasing Cost Tree Search for Optimal Multi-Agent Pathfinding".
#
# Idea: a robot's MDD lists, for each step, the cells that lie on any of its shortest paths. A step with only one cell
# is a singleton. Forbidding that cell at that step must raise the robot's cost. So CBS uses MDDs to find the cardinal
# conflicts.

@cython.final
@cython.no_gc
cdef class Mdd:
    cdef vector[int] cells   # step by step
    cdef vector[int] starts  # where each step begins in `cells`, and one more for the end
    cdef int last_sure_step  # Up to this step, a path of any cost that is on the MDD has been on it from step 0.

    cdef inline int width(self, int step):
        return self.starts[step + 1] - self.starts[step]

    cdef inline void number_cells(self, int step, int* indices, bint is_on):
        """Write the index of each cell of this level into an array over the map, or erase it again."""
        cdef int index
        for index in range(self.width(step)):
            indices[self.cells[self.starts[step] + index]] = index if is_on else NONE

    cdef inline bint is_singleton(self, int step):
        return step + 1 >= <int>self.starts.size() or self.width(step) == 1

    cdef int index_at(self, int cell, int step):
        cdef int index
        for index in range(self.width(step)):
            if self.cells[self.starts[step] + index] == cell:
                return index
        return NONE


cdef inline bint may_step(ConstraintTable constraint_table, int cell, int onward, int step) except -1:
    cdef int until = FOREVER
    if constraint_table.cells.count_at(onward, step, &until):
        return False
    return cell == onward or (
        constraint_table.next_allowed(cell, onward, step) == step
        and not constraint_table.cells.closes_cycle(cell, onward, step, 2))


cdef Mdd mdd_of(Instance instance, Route route):
    """The diagram of a route that is a shortest one under its constraints."""
    if route.mdd is None:
        instance.load_constraints(route.robot, route.constraints)
        route.mdd = prune_dead_ends(instance, reach_forward(instance, route))
        # A robot that must finish late could also wait on its goal through the last step, and finish later still.
        route.mdd.last_sure_step = route.end() - (instance.space.constraint_table.earliest_finish > 0)
    return route.mdd


cdef Mdd reach_forward(Instance instance, Route route):
    """The forward pass: all cells from which the goal is still near enough at each step."""
    cdef Graph graph = instance.graph
    cdef ConstraintTable constraint_table = instance.space.constraint_table
    cdef const int* distance = instance.table(route.robot).steps.data()
    cdef int* reached_at = instance.space.marks.data()
    cdef Mdd mdd = Mdd.__new__(Mdd)
    cdef int step, index, direction, cell, onward, end = route.end()
    mdd.cells.push_back(route.robot.start)
    mdd.starts.push_back(0)
    for step in range(1, end + 1):
        mdd.starts.push_back(mdd.cells.size())
        for index in range(mdd.starts[step - 1], mdd.starts[step]):
            cell = mdd.cells[index]
            if step == end and cell == route.robot.goal:
                continue  # a path's cost is the step of its last move
            for direction in range(-1, graph.degree[cell]):
                onward = cell if direction < 0 else graph.neighbours[4 * cell + direction]
                if (reached_at[onward] != step and step + distance[onward] <= end
                        and may_step(constraint_table, cell, onward, step)):
                    reached_at[onward] = step
                    mdd.cells.push_back(onward)
    mdd.starts.push_back(mdd.cells.size())
    for cell in mdd.cells:
        reached_at[cell] = NONE
    instance.spend(mdd.cells.size() // 4)
    return mdd


cdef Mdd prune_dead_ends(Instance instance, Mdd reached):
    """The backward pass: keep only the cells from which the constraints let the robot reach the goal in time."""
    cdef Graph graph = instance.graph
    cdef ConstraintTable constraint_table = instance.space.constraint_table
    cdef int* useful_at = instance.space.marks.data()
    cdef Mdd mdd = Mdd.__new__(Mdd)
    cdef int step, index, direction, cell, onward, end = reached.starts.size() - 2
    cdef vector[char] useful
    useful.assign(reached.cells.size(), 0)
    useful[reached.cells.size() - 1] = 1
    useful_at[reached.cells.back()] = end
    for step in range(end - 1, -1, -1):
        for index in range(reached.starts[step], reached.starts[step + 1]):
            cell = reached.cells[index]
            for direction in range(0 if step == end - 1 else -1, graph.degree[cell]):
                onward = cell if direction < 0 else graph.neighbours[4 * cell + direction]
                if useful_at[onward] == step + 1 and may_step(constraint_table, cell, onward, step + 1):
                    useful[index] = 1
                    break
        for index in range(reached.starts[step], reached.starts[step + 1]):
            if useful[index]:
                useful_at[reached.cells[index]] = step
    for step in range(end + 1):
        mdd.starts.push_back(mdd.cells.size())
        for index in range(reached.starts[step], reached.starts[step + 1]):
            useful_at[reached.cells[index]] = NONE
            if useful[index]:
                mdd.cells.push_back(reached.cells[index])
    mdd.starts.push_back(mdd.cells.size())
    return mdd
