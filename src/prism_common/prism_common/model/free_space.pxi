cdef class FreeSpace:
    """Where the centre of a round body can be, on a lattice that is finer than the pixels. Lengths are in cells.

    Idea: the lattice holds the corners of the pixels and the midpoints between them, so it holds the centre of each
    door. Each lattice point stores its distance to the walls. A flood then finds which points are connected.
    Guarantee: the distances are exact up to `most`. A line between two lattice points may come a little nearer to a
    wall, so check a way with `Walls` before a robot drives it.
    """

    cdef readonly double step  # between two points of the lattice
    cdef readonly int width, height
    cdef readonly bytearray squares  # for each point, in 16 bits: the square of its distance to the walls, in steps
    cdef uint16_t *_squares
    cdef tuple _frame

    def __init__(self, Walls walls, int points_a_pixel, double most):
        self.step = walls.pixel_size / points_a_pixel
        self.width = walls.width * points_a_pixel + 1
        self.height = walls.height * points_a_pixel + 1
        self.squares = bytearray(2 * <Py_ssize_t>self.width * self.height)
        self._squares = <uint16_t *><char *>self.squares
        self._frame = walls.frame
        cdef int reach = <int>min(250.0, most / self.step + 1)
        self._measure_columns(walls, points_a_pixel, reach)
        self._measure_rows()

    cdef void _measure_columns(self, Walls walls, int split, int reach):
        cdef const unsigned char *free = walls.pixels
        cdef const unsigned char *above
        cdef const unsigned char *below
        cdef uint16_t *row
        cdef int x, y, left, right
        for y in range(1, self.height - 1):
            row = self._squares + <Py_ssize_t>y * self.width
            above = free + <Py_ssize_t>((y - 1) // split) * walls.width
            below = free + <Py_ssize_t>(y // split) * walls.width
            for x in range(1, self.width - 1):
                left = (x - 1) // split
                right = x // split
                if above[left] and above[right] and below[left] and below[right]:
                    row[x] = min(reach, (row - self.width)[x] + 1)
        for y in range(self.height - 2, 0, -1):
            row = self._squares + <Py_ssize_t>y * self.width
            for x in range(self.width):
                row[x] = min(<int>row[x], row[x + self.width] + 1)

    cdef void _measure_rows(self):
        cdef vector[uint16_t] upright
        cdef uint16_t *row
        cdef int x, y, aside, best, nearer
        for y in range(self.height):
            row = self._squares + <Py_ssize_t>y * self.width
            upright.assign(row, row + self.width)
            for x in range(self.width):
                best = upright[x] * upright[x]
                aside = 1
                while aside * aside < best:  # The rim is blocked, so this ends inside the row.
                    nearer = min(upright[x - aside], upright[x + aside])
                    best = min(best, aside * aside + nearer * nearer)
                    aside += 1
                row[x] = best

    def meetings(self, points, double room):
        """Floods from all the points at once. Returns each pair whose floods meet, with the rough length of its way."""
        cdef vector[int] owner = vector[int](<size_t>self.width * self.height, -1)
        cdef vector[uint16_t] steps = vector[uint16_t](owner.size(), 0)
        cdef vector[int] wave, next_wave
        cdef unordered_map[long long, int] shortest
        cdef long long key, count = len(points)
        cdef int here, there, side, length, least = self._least_square(room)
        for number, point in enumerate(points):
            here = self._index(point)
            owner[here] = number
            wave.push_back(here)
        while not wave.empty():
            for here in wave:
                for side in range(8):
                    there = here + _DX[side] + _DY[side] * self.width
                    if self._squares[there] < least or owner[there] == owner[here]:
                        continue
                    if owner[there] < 0:
                        owner[there] = owner[here]
                        steps[there] = min(steps[here] + 1, 0xFFFF)
                        next_wave.push_back(there)
                    else:
                        key = min(owner[here], owner[there]) * count + max(owner[here], owner[there])
                        length = steps[here] + steps[there] + 1
                        if not shortest.count(key) or length < shortest[key]:
                            shortest[key] = length
            wave.swap(next_wave)
            next_wave.clear()
        return sorted([(met.second * self.step, met.first // count, met.first % count) for met in shortest])

    def way(self, start, end, double room, double comfort, double longest, avoid, double distance):
        """Finds a way by A* that keeps `room` from the walls, and `comfort` where it can.

        The way stays `distance` from the points in `avoid`. It is empty if no way is shorter than about `longest`.
        """
        cdef int first = self._index(start), last = self._index(end), least = self._least_square(room)
        cdef int here, there, side, x, y, width = self.width
        cdef double cost, lack, ahead, limit = longest / self.step, squared = (distance / self.step) ** 2
        cdef vector[pair[double, double]] centres = [self._in_steps(point) for point in avoid]
        cdef unordered_map[int, pair[double, int]] best  # a point's cost, and the point before it
        cdef priority_queue[pair[double, int]] queue
        cdef unordered_set[int] done
        best[first] = pair[double, int](0, -1)
        queue.push(pair[double, int](0, first))
        while not queue.empty() and queue.top().second != last:
            here = queue.top().second
            queue.pop()
            if not done.insert(here).second:
                continue
            for side in range(8):
                there = here + _DX[side] + _DY[side] * width
                if self._squares[there] < least and there != last:
                    continue
                x = there % width
                y = there // width
                ahead = _length(x - last % width, y - last // width)
                if ahead + _length(x - first % width, y - first // width) > limit or _is_near(x, y, centres, squared):
                    continue
                lack = max(0.0, comfort - sqrt(self._squares[there]) * self.step) / (comfort - room)
                cost = best[here].first + _length(_DX[side], _DY[side]) * (1 + 4 * lack * lack)
                if not best.count(there) or cost < best[there].first:
                    best[there] = pair[double, int](cost, here)
                    queue.push(pair[double, int](-cost - ahead, there))
        if queue.empty():
            return []
        points = [end]
        here = best[last].second
        while here not in (first, -1):
            points.append(out_of_frame(self._frame, (here % width * self.step, here // width * self.step)))
            here = best[here].second
        return [start] + points[::-1]

    cdef int _least_square(self, double room):
        """At least 4, so that no search reaches the rim."""
        return max(4, <int>((room / self.step) ** 2 + 1 - 1e-6))

    cdef tuple _in_steps(self, point):
        x, y = into_frame(self._frame, point)
        return x / self.step, y / self.step

    cdef int _index(self, point) except -1:
        """The index of the lattice point beside this point that is farthest from the walls."""
        x, y = self._in_steps(point)
        if not (1 <= x < self.width - 2 and 1 <= y < self.height - 2):
            raise ValueError("the point is not inside the map")
        cdef int other, corner = <int>y * self.width + <int>x
        cdef int best = <int>(y + 0.5) * self.width + <int>(x + 0.5)
        for other in (corner, corner + 1, corner + self.width, corner + self.width + 1):
            if self._squares[other] > self._squares[best]:
                best = other
        return best


cdef int[8] _DX = [1, 0, -1, 0, 1, -1, -1, 1]
cdef int[8] _DY = [0, 1, 0, -1, 1, 1, -1, -1]


cdef inline double _length(double x, double y):
    return sqrt(x * x + y * y)


cdef bint _is_near(double x, double y, vector[pair[double, double]] &centres, double squared):
    for centre in centres:
        if (x - centre.first) * (x - centre.first) + (y - centre.second) * (y - centre.second) < squared:
            return True
    return False
