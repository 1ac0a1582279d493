# The token of Token Passing (Ma et al., 2017). It holds every robot's path on one clock, and searches round them all.
# The rest of that baseline is in prism_sim/steps/tpts.py.

cdef enum:
    PICKUP_TRIES = 6


@cython.final
cdef class Token:
    cdef Graph graph
    cdef Workspace space
    cdef vector[vector[int]] paths

    def __init__(self, Graph graph, int robots):
        self.graph, self.space = graph, Workspace(graph)
        self.space.search.longest_cycle = 2
        self.paths.resize(robots)

    def set_path(self, int robot, int first_step, path):
        """The robot stays on the path's last cell for ever. An empty path takes it out of the token."""
        self.space.reservations.remove(robot, self.paths[robot])
        self.paths[robot] = [self.graph.checked(cell) for cell in path]
        if path:
            self.space.reservations.add(robot, self.paths[robot], True, first_step)

    def find_path(self, int robot, int start, int now, int via, int goal):
        """A path by way of `via` to rest on `goal`, and the step at which it is on `via`; or None."""
        cdef Sipp search = self.space.search
        cdef ReservationTable others = self.space.reservations
        cdef Graph graph = self.graph.for_robot(robot)
        cdef int attempt, arrival = now
        for attempt in range(PICKUP_TRIES):
            self.space.constraint_table.clear()
            # The earliest arrival may leave no way out, so each attempt arrives later.
            self.space.constraint_table.earliest_finish = arrival + (1 << attempt >> 1)
            if not search.find(start, via, graph.table(via), False, others, NO_CONFLICTS, FOREVER, now):
                return None
            approach, arrival = tuple(search.path), now + search.path.size() - 1
            self.space.constraint_table.clear()
            if search.find(via, goal, graph.table(goal), True, others, NO_CONFLICTS, FOREVER, arrival):
                return approach[:len(approach) - 1] + tuple(search.path), arrival
            if search.nodes.size() > 100:
                return None  # The search got far from the pick-up, so a later arrival would not help.
        return None
