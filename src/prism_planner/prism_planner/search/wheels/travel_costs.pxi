# The driving time of each move for one robot, and the robot's least cost from each cell to its goal.
#
# Idea: a move on the robot's course (see lines.pxi) costs only its share of a straight line. Any other move costs its
# whole link. So a robot that is alone follows its course, and a robot that must leave the course soon returns to it.

cdef enum:
    LEAST_MOVE_COST = 5  # A move across a line makes no progress along it, but must not be free.
    MOVES_BESIDE_COURSE = 3  # how far a search that keeps near the course may leave it


@cython.final
cdef class TravelCosts:
    cdef vector[int] to_go  # by cell; FOREVER beyond the bound
    cdef vector[int] next_on_course  # by cell, or NONE
    cdef vector[int] course_costs  # of that move
    cdef vector[char] is_open  # by cell, whether the search may use it
    cdef Course course
    cdef Ways ways
    cdef const Vehicle* vehicle

    def __init__(self, int size):
        self.next_on_course.assign(size, NONE)
        self.course_costs.resize(size)

    cdef int set_course(self, Course course) except -1:
        """`course` may be None."""
        cdef int cell, index
        if self.course is not None:
            for cell in self.course.cells:
                self.next_on_course[cell] = NONE
        self.course = course
        for index in range(1, 0 if course is None else <int>course.cells.size()):
            cell = course.cells[index - 1]
            self.next_on_course[cell] = course.cells[index]
            self.course_costs[cell] = max(<int>LEAST_MOVE_COST, <int>(STEP_COST * course.times[index]))
        return 0

    cdef inline bint is_on_course(self, int cell, int onward):
        return self.next_on_course[cell] == onward

    cdef inline int of_move(self, int cell, int onward):
        if self.is_on_course(cell, onward):
            return self.course_costs[cell]
        return <int>(STEP_COST * self.ways.link_time(self.vehicle, cell, onward)) + 1

    cdef int open_cells(self, Robot robot, bint keeps_near_course) except -1:
        cdef vector[int] ring, next_ring
        cdef int cell, edge
        self.is_open.assign(self.next_on_course.size(), not keeps_near_course)
        if keeps_near_course:
            ring = self.course.cells
            for _ in range(MOVES_BESIDE_COURSE + 1):
                for cell in ring:
                    for edge in range(4 * cell, 4 * cell + (0 if self.is_open[cell] else 4)):
                        next_ring.push_back(robot.graph.neighbours[edge])
                    self.is_open[cell] = True
                ring.swap(next_ring)
                next_ring.clear()
        for cell in robot.obstacles:
            self.is_open[cell] = cell == robot.start
        return 0

    cdef int search_backwards(self, Instance instance, Robot robot, int bound) except -1:
        """Fill `to_go`, by Dijkstra's algorithm."""
        cdef priority_queue[pair[int, int]] open_list
        cdef int cell, edge, before, cost
        self.to_go.assign(self.next_on_course.size(), FOREVER)
        self.to_go[robot.goal] = 0
        open_list.push(pair[int, int](0, robot.goal))
        while not open_list.empty():
            cost, cell = -open_list.top().first, open_list.top().second
            open_list.pop()
            if cost > self.to_go[cell]:
                continue
            instance.spend(1)
            for edge in range(4 * cell, 4 * cell + 4):
                before = robot.graph.sources[edge]
                cost = self.to_go[cell] + self.of_move(before, cell)
                if self.is_open[before] and cost < min(bound, self.to_go[before]):
                    self.to_go[before] = cost
                    open_list.push(pair[int, int](-cost, before))
        return 0
