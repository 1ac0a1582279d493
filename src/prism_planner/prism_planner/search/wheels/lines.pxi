# The quickest course at any angle for one robot alone, by Lazy Theta* (Nash, Koenig and Tovey, 2010).
#
# Idea: a robot can drive straight past the cells of its plan, if those cells stay near one line that is clear of walls.
# So search for a chain of such lines, and lay a path of cells along each line. A slanted line gets a staircase of cells
# that stays close to it. The result is the robot's course.
#
# Guarantee: the cells are a path on the robot's own graph. So they obey the one-way rules, and the robot fits each
# cell.

cdef double FARTHEST_FROM_LINE = 0.75  # cells. A staircase on a lattice can always keep within 0.71.
cdef double MOST_SETBACK = 0.3  # cells that one move may lead backwards along the line
cdef double ROUNDING = 1e-6  # Times that differ by less are equal, and then the longer line is taken.


@cython.final
cdef class Course:
    """A path of cells with no waits, and the time that each move takes if the robot drives along the lines."""

    cdef vector[int] cells
    cdef vector[double] times  # of the move to each cell; 0 for the first

    def __init__(self, int start):
        self.cells.push_back(start)
        self.times.push_back(0)


cdef struct Corner:  # what the search knows of one cell
    double time  # from the start
    int parent  # where the last line to it begins
    bint is_link  # That line is a link of the graph, and not a short cut.
    int seen  # the last search that has reached this cell
    int closed  # the last search that has closed it
    int walked  # the last line that has tried it


@cython.final
cdef class LineSearch:
    cdef vector[Corner] corners
    cdef int searches, walks
    cdef vector[int] line  # the cells that `walk` has found
    cdef vector[double] line_times
    # The present query:
    cdef Ways ways
    cdef Graph graph
    cdef const Vehicle* vehicle
    cdef const int* is_obstacle  # NONE where there is none

    def __init__(self, int size):
        self.corners.assign(size, Corner(0, NONE, False, 0, 0, 0))

    cdef Course quickest(self, Instance instance, int start, int goal):
        """None if there is no way."""
        cdef priority_queue[pair[double, int]] open_list
        cdef Corner* corners = self.corners.data()
        cdef int cell
        self.searches += 1
        corners[start] = Corner(0, start, False, self.searches, 0, 0)
        open_list.push(pair[double, int](0, start))
        while not open_list.empty():
            cell = open_list.top().second
            open_list.pop()
            if corners[cell].closed == self.searches:
                continue
            instance.spend(10)
            if cell != start and not corners[cell].is_link:
                self.settle(cell)
            corners[cell].closed = self.searches
            if cell == goal:
                return self.trace_back(start, goal)
            self.expand(cell, goal, open_list)
        return None

    cdef int expand(self, int cell, int goal, priority_queue[pair[double, int]]& open_list) except -1:
        """Assume that the parent of this cell has a clear line to each neighbour. `settle` checks that later."""
        cdef const Corner* here = &self.corners[cell]
        cdef Corner* corner
        cdef int edge, onward
        cdef double time, gain
        for edge in range(4 * cell, 4 * cell + self.graph.degree[cell]):
            onward = self.graph.neighbours[edge]
            corner = &self.corners[onward]
            if corner.closed == self.searches or self.is_obstacle[onward] != NONE:
                continue
            gain = self.ways.distance(here.parent, onward) - self.ways.distance(here.parent, cell)
            time = here.time + gain * (self.ways.slowness(self.vehicle, cell, onward) if gain > 0 else 1)
            if corner.seen != self.searches or time < corner.time:
                corner.seen = self.searches
                corner.time = time
                corner.parent = here.parent
                corner.is_link = False
                open_list.push(pair[double, int](-time - self.ways.distance(onward, goal), onward))
        return 0

    cdef int settle(self, int cell) except -1:
        """Take the assumed line if it can be driven, or a link from a closed cell if that is quicker."""
        cdef Corner* corner = &self.corners[cell]
        cdef int edge, before
        cdef double time
        corner.time = self.corners[corner.parent].time + self.line_time(corner.parent, cell)
        for edge in range(4 * cell, 4 * cell + 4):
            before = self.graph.sources[edge]
            if self.corners[before].closed == self.searches:
                time = self.corners[before].time + self.ways.link_time(self.vehicle, before, cell)
                if time < corner.time - ROUNDING:
                    corner.time = time
                    corner.parent = before
                    corner.is_link = True
        return 0

    cdef Course trace_back(self, int start, int goal):
        cdef Course course = Course(start)
        cdef vector[int] ends
        while goal != start:
            ends.push_back(goal)
            goal = self.corners[goal].parent
        while not ends.empty():
            self.extend(course, ends.back(), self.corners[ends.back()].is_link)
            ends.pop_back()
        return course

    cdef Course pulled_taut(self, Instance instance, vector[int]& path):
        """The quickest chain of lines between cells of this path. No line begins before the last one does."""
        cdef Course course = Course(path[0])
        cdef vector[int] cells = course.cells, parents, ends  # `parents` and `ends` hold indices in `cells`.
        cdef vector[double] times = course.times  # from the start
        cdef int cell, last, index
        cdef double time, to_beat
        parents.push_back(0)
        for cell in path:
            if cell == cells.back():
                continue
            last = cells.size() - 1
            times.push_back(times[last] + self.ways.link_time(self.vehicle, cells[last], cell))
            cells.push_back(cell)
            parents.push_back(last)
            for index in range(parents[last], last):
                to_beat = times.back() + (ROUNDING if parents.back() == last else -ROUNDING)
                if times[index] + self.ways.distance(cells[index], cell) < to_beat:
                    instance.spend(10)
                    time = times[index] + self.line_time(cells[index], cell)
                    if time < to_beat:
                        times[last + 1] = time
                        parents[last + 1] = index
        index = cells.size() - 1
        while index:
            ends.push_back(index)
            index = parents[index]
        while not ends.empty():
            self.extend(course, cells[ends.back()], parents[ends.back()] == ends.back() - 1)
            ends.pop_back()
        return course

    cdef int extend(self, Course course, int end, bint is_link) except -1:
        if is_link:
            course.times.push_back(self.ways.link_time(self.vehicle, course.cells.back(), end))
            course.cells.push_back(end)
        elif self.walk(course.cells.back(), end):
            course.cells.insert(course.cells.end(), self.line.begin() + 1, self.line.end())
            course.times.insert(course.times.end(), self.line_times.begin() + 1, self.line_times.end())
        return 0

    cdef double line_time(self, int start, int end) except -1:
        """Infinite if the robot cannot drive straight from `start` to `end`."""
        cdef double time, total = 0
        if start == end or not (self.walk(start, end) and self.ways.is_clear(self.vehicle, start, end)):
            return INFINITY
        for time in self.line_times:
            total += time
        return max(total, self.ways.distance(start, end))

    cdef bint walk(self, int start, int end) except -1:
        """Find cells along the line, by depth-first search that takes the cell nearest to the line first."""
        cdef const Spot* spots = self.ways.spots.data()
        cdef double length = self.ways.distance(start, end), least, aside, gain, best_gain = 0
        cdef double dx = (spots[end].x - spots[start].x) / length, dy = (spots[end].y - spots[start].y) / length
        cdef int cell, edge, onward, best
        self.walks += 1
        self.corners[start].walked = self.walks
        self.line.assign(1, start)
        self.line_times.assign(1, 0)
        while not self.line.empty() and self.line.back() != end:
            cell, best, least = self.line.back(), NONE, FARTHEST_FROM_LINE
            for edge in range(4 * cell, 4 * cell + self.graph.degree[cell]):
                onward = self.graph.neighbours[edge]
                if self.corners[onward].walked == self.walks or self.is_obstacle[onward] != NONE:
                    continue
                gain = (spots[onward].x - spots[cell].x) * dx + (spots[onward].y - spots[cell].y) * dy
                if gain < -MOST_SETBACK:
                    continue
                aside = fabs((spots[onward].x - spots[start].x) * dy - (spots[onward].y - spots[start].y) * dx)
                if onward == end or aside < least and self.ways.distance(start, onward) < length + MOST_SETBACK:
                    best, best_gain, least = onward, gain, -1 if onward == end else aside
            if best == NONE:
                self.line.pop_back()
                self.line_times.pop_back()
            else:
                self.corners[best].walked = self.walks
                self.line.push_back(best)
                self.line_times.push_back(best_gain * self.ways.slowness(self.vehicle, cell, best))
        return not self.line.empty()
