# The scan guard's loops over a scan's beams.

cdef struct Return:
    double x, y
    int beam


cdef class Returns:
    """Where one scan's beams ended, in the `map` frame."""

    cdef vector[Return] points

    def add_scan(self, scan, object[double] ranges, origin, double yaw, double reach):
        """Adds the returns within reach of a lidar at `origin`. Each range is the median of three adjacent beams."""
        cdef double least = max(scan.range_min, 0.001), most = scan.range_max, increment = scan.angle_increment
        cdef double x = origin[0], y = origin[1], first = yaw + scan.angle_min, before, after, distance, angle
        cdef vector[int] beams
        cdef vector[double] distances
        cdef int beam, place, count
        for beam in range(len(ranges)):
            if not isnan(ranges[beam]):
                beams.push_back(beam)
                distances.push_back(ranges[beam] if least <= ranges[beam] <= most else INFINITY)
        count = beams.size()
        for place in range(count):
            before = distances[place - 1 if place else count - 1]
            after = distances[place + 1 if place + 1 < count else 0]
            distance = max(min(before, after), min(max(before, after), distances[place]))
            if distance < reach:
                angle = first + increment * beams[place]
                self.points.push_back(Return(x + distance * cos(angle), y + distance * sin(angle), beams[place]))

    def leave_out(self, centre, double radius):
        cdef double x = centre[0], y = centre[1]
        cdef vector[Return] kept
        for point in self.points:
            if square(point.x - x, point.y - y) > radius * radius:
                kept.push_back(point)
        self.points.swap(kept)

    def thinned(self, int step):
        """The returns of every `step`th beam."""
        return tuple([(point.x, point.y) for point in self.points if point.beam % step == 0])

    def along(self, path, double width):
        """The returns that are nearer to the path than `width`."""
        cdef vector[Return] corners
        cdef size_t place
        for x, y in path:
            corners.push_back(Return(x, y, 0))
        found = []
        for point in self.points:
            for place in range(1, corners.size()):
                if square_to_segment(point, corners[place - 1], corners[place]) < width * width:
                    found.append((point.x, point.y))
                    break
        return found


cdef inline double square(double x, double y):
    return x * x + y * y


cdef inline double square_to_segment(Return point, Return start, Return end):
    cdef double x = point.x - start.x, y = point.y - start.y, dx = end.x - start.x, dy = end.y - start.y
    cdef double share = min(1.0, max(0.0, (x * dx + y * dy) / max(square(dx, dy), 1e-12)))
    return square(x - share * dx, y - share * dy)
