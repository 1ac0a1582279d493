# Ray casting.
#
# Idea: an object fills a known angle as seen from the lidar, so only the beams within that angle are tried against it.
# Guarantee: each range is the same as if every beam had been tried against every object within reach.

cdef double SLACK = 1e-6  # beams, by which an angle is widened against rounding


@cython.boundscheck(False)
@cython.wraparound(False)
def cast(object[double] ranges, origin, double yaw, double reach, object[double, ndim=2] segments, discs):
    """Shorten the ranges of beams that go evenly all round, from `yaw` on. A segment is a row of x, y, x, y."""
    cdef int beams = len(ranges), beam, turn, row
    cdef double x = origin.real, y = origin.imag, increment = 2 * M_PI / beams
    cdef double x0, y0, x1, y1, first, span, slant, distance, share, radius, ahead, aside
    cdef vector[double] ray_x, ray_y
    if len(segments) and segments.shape[1] != 4:
        raise ValueError("a segment has four numbers")
    cdef double step_x = cos(increment), step_y = sin(increment)
    x0, y0 = cos(yaw), sin(yaw)
    for beam in range(beams):  # Turning the last ray is quicker than a sine and a cosine.
        ray_x.push_back(x0)
        ray_y.push_back(y0)
        x0, y0 = x0 * step_x - y0 * step_y, x0 * step_y + y0 * step_x

    for row in range(len(segments)):
        x0, y0 = segments[row, 0] - x, segments[row, 1] - y
        x1, y1 = segments[row, 2] - x, segments[row, 3] - y
        if min(x0, x1) > reach or max(x0, x1) < -reach or min(y0, y1) > reach or max(y0, y1) < -reach:
            continue
        span = atan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1)
        first = remainder(atan2(y0, x0) + min(span, 0.0) - yaw, 2 * M_PI) + 2 * M_PI
        span = fabs(span)
        for turn in range(<int>ceil(first / increment - SLACK), <int>floor((first + span) / increment + SLACK) + 1):
            beam = turn % beams
            slant = 1 / ((y1 - y0) * ray_x[beam] - (x1 - x0) * ray_y[beam])
            distance = (x0 * (y1 - y0) - y0 * (x1 - x0)) * slant
            share = (x0 * ray_y[beam] - y0 * ray_x[beam]) * slant
            if 0 < distance < ranges[beam] and 0 <= share <= 1:
                ranges[beam] = distance

    for centre, radius in discs:
        x0, y0 = centre.real - x, centre.imag - y
        distance = hypot(x0, y0)
        if not distance < reach:
            continue
        span = 2 * asin(radius / distance) if radius < distance else M_PI
        first = remainder(atan2(y0, x0) - span / 2 - yaw, 2 * M_PI) + 2 * M_PI
        for turn in range(<int>ceil(first / increment - SLACK), <int>floor((first + span) / increment + SLACK) + 1):
            beam = turn % beams
            ahead = x0 * ray_x[beam] + y0 * ray_y[beam]
            aside = y0 * ray_x[beam] - x0 * ray_y[beam]
            if ahead > 0 and fabs(aside) < radius:
                ranges[beam] = min(ranges[beam], ahead - sqrt(radius * radius - aside * aside))


def drop(object[double] ranges, double least, double most, object[double] draws, double chance, double no_return):
    """Lose each return that is outside the lidar's limits, or whose draw is below the chance."""
    cdef int beam
    for beam in range(len(ranges)):
        if not least <= ranges[beam] <= most or draws[beam] < chance:
            ranges[beam] = no_return
