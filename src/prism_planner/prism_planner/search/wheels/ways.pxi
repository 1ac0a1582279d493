# The floor's geometry for robots on wheels: where each cell lies, how long each link is, and the speed limits.
#
# Lengths are in cells. The unit of time is what a robot needs for one cell at its top speed.

cdef struct Spot:
    double x
    double y
    double speed  # the limit there, in m/s


cdef struct Vehicle:
    double room  # that it needs between its centre and a wall
    double speed  # its top speed, in m/s


@cython.final
cdef class Ways:
    """`points` has the cells that lie off their centres, and `bent` the length of each link that is not straight.

    `vehicles` has each robot's room and top speed. If `clearance` is given, as `Walls.clearance`, robots drive straight
    across open floor. A Ways owns scratch space, so it serves one search at a time.
    """

    cdef vector[Spot] spots
    cdef vector[char] has_bent_link
    cdef unordered_map[int64_t, double] bent
    cdef vector[Vehicle] vehicles
    cdef object clearance
    cdef bint has_limits
    cdef LineSearch lines  # These two are made at first use.
    cdef TravelCosts costs

    def __init__(self, int width, int size, points, bent, speeds, vehicles, clearance=None):
        cdef int cell, other
        self.spots.resize(size)
        self.has_bent_link.assign(size, False)
        for cell in range(size):
            self.spots[cell] = Spot(cell % width, cell // width, INFINITY)
        for cell, (x, y) in points.items():
            self.spots[self.checked(cell)] = Spot(x, y, INFINITY)
        for cell, speed in speeds.items():
            self.spots[self.checked(cell)].speed = speed
        for (cell, other), length in bent.items():
            self.has_bent_link[self.checked(cell)] = self.has_bent_link[self.checked(other)] = True
            self.bent[link_key(cell, other)] = length
        for room, speed in vehicles:
            self.vehicles.push_back(Vehicle(room, speed))
        self.clearance = clearance
        self.has_limits = bool(speeds)

    cdef int begin(self, Robot robot, const int* is_obstacle) except -1:
        """Set `lines` and `costs` to this robot."""
        if robot.graph.size != <int>self.spots.size() or not 0 <= robot.name < <int>self.vehicles.size():
            raise ValueError(f"the ways are not those of robot {robot.name} and its grid")
        if self.lines is None:
            self.lines = LineSearch(robot.graph.size)
            self.costs = TravelCosts(robot.graph.size)
        self.lines.ways = self.costs.ways = self
        self.lines.vehicle = self.costs.vehicle = &self.vehicles[robot.name]
        self.lines.graph = robot.graph
        self.lines.is_obstacle = is_obstacle
        return 0

    cdef inline int checked(self, int cell) except -1:
        if not 0 <= cell < <int>self.spots.size():
            raise ValueError(f"cell {cell} is outside the grid")
        return cell

    cdef inline double distance(self, int cell, int other):
        cdef double dx = self.spots[other].x - self.spots[cell].x, dy = self.spots[other].y - self.spots[cell].y
        return sqrt(dx * dx + dy * dy)

    cdef inline double slowness(self, const Vehicle* vehicle, int cell, int onward):
        """Half of a move is under each cell's limit."""
        if not self.has_limits:
            return 1
        return (slowness_on(vehicle, &self.spots[cell]) + slowness_on(vehicle, &self.spots[onward])) / 2

    cdef inline double link_time(self, const Vehicle* vehicle, int cell, int onward):
        cdef double length = self.distance(cell, onward)
        if self.has_bent_link[cell] and self.bent.count(link_key(cell, onward)):
            length = self.bent[link_key(cell, onward)]
        return length * self.slowness(vehicle, cell, onward)

    cdef inline double cosine(self, int cell, int onward, int other, int other_onward):
        """The cosine of the angle between two moves."""
        cdef const Spot* spots = self.spots.data()
        cdef double product = ((spots[onward].x - spots[cell].x) * (spots[other_onward].x - spots[other].x)
                               + (spots[onward].y - spots[cell].y) * (spots[other_onward].y - spots[other].y))
        return product / (self.distance(cell, onward) * self.distance(other, other_onward))

    cdef bint is_clear(self, const Vehicle* vehicle, int cell, int other) except -1:
        """Whether the vehicle has room all along the straight line."""
        start = self.spots[cell].x, self.spots[cell].y
        end = self.spots[other].x, self.spots[other].y
        return <double>self.clearance(start, end, vehicle.room) >= vehicle.room


cdef inline int64_t link_key(int cell, int other):
    return <int64_t>min(cell, other) << 32 | max(cell, other)


cdef inline double slowness_on(const Vehicle* vehicle, const Spot* spot):
    return max(1.0, min(vehicle.speed / spot.speed, <double>SLOWEST))
