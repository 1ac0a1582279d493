# Decides whether a robot may move, from the last messages of the station and the planner, and from their age.
#
# Guarantee: each message counts only for a limited time, so silence stops the robot.

cdef double ROUTE_LIFE = 1.5  # seconds for which a route holds unless the planner repeats it


cdef class Interlock:
    """Times are seconds on the robot's own clock."""

    cdef readonly object near, fleet  # These and `place` are None until their first message.
    cdef object place, route
    cdef double near_at, fleet_at, place_at, route_at
    cdef double blind

    def __init__(self, double blind):
        """`blind` is the time for which a message about the surroundings stays valid."""
        self.blind = blind
        self.route = Route()
        self.near_at = self.fleet_at = self.place_at = self.route_at = -INFINITY

    def hear_place(self, place, double now):
        self.place = place
        self.place_at = now

    def hear_bodies(self, near, double now):
        self.near = near
        self.near_at = now

    def hear_fleet(self, fleet, double now):
        self.fleet = fleet
        self.fleet_at = now

    def hear_route(self, route, double now):
        self.route = route
        self.route_at = now

    cpdef bint is_on_dock(self, double now) except -1:
        return self.route.is_docked and fabs(now - self.route_at) <= ROUTE_LIFE

    def why_not(self, double now, bint is_stopped):
        """None if the robot may move."""
        if is_stopped:
            return Trouble(Code.FLEET_STOPPED)
        if self.near is None or fabs(now - self.near_at) > self.blind:
            return Trouble(Code.NO_BODIES)
        if self.place is None or fabs(now - self.place_at) > self.blind:
            return Trouble(Code.NO_PLACE)
        if self.fleet is None or fabs(now - self.fleet_at) > self.blind:
            return Trouble(Code.NO_FLEET_STATE)
        if self.is_on_dock(now):
            return Trouble(Code.ON_DOCK)
        if self.place.fault:
            return Trouble(Code.DOUBTED_PLACE)
        state = self.fleet.run
        if not state.is_running:
            return Trouble(Code.NO_MISSION)
        if not self.fleet.has_permit:
            return Trouble(Code.PERMIT)
        if self.route.run != state.run or fabs(now - self.route_at) > ROUTE_LIFE:
            return Trouble(Code.NO_ROUTE)
        return None
