# Brakes for any body on the way, whatever the planner says.
#
# Idea: find how far the robot can go along its path before it comes too near to a body. Allow only a speed in
# proportion to that distance.
# Guarantee: the robot never drives nearer to a body that is already too near. It may always drive away, or turn on the
# spot.


def free_distance(path, bodies, double clearance):
    """The distance along the path to the first point that is within `clearance` of a body and moves towards it."""
    cdef double free = INFINITY, x, y, dx, dy, travelled, length, ahead, aside, gap
    cdef vector[Place] corners
    cdef size_t leg
    for corner in path:
        corners.push_back(place_of(corner))
    for x, y in bodies:
        travelled = 0.0
        for leg in range(1, corners.size()):
            dx = corners[leg].x - corners[leg - 1].x
            dy = corners[leg].y - corners[leg - 1].y
            length = hypot(dx, dy)
            if length and travelled < free:
                ahead = ((x - corners[leg - 1].x) * dx + (y - corners[leg - 1].y) * dy) / length
                aside = ((y - corners[leg - 1].y) * dx - (x - corners[leg - 1].x) * dy) / length
                if ahead > 0 and fabs(aside) < clearance:
                    gap = ahead - sqrt(clearance * clearance - aside * aside)
                    if gap < length:
                        free = min(free, travelled + max(0.0, gap))
            travelled += length
    return free
