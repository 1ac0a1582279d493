cdef class Walls:
    """The blocked pixels of a map, for asking how near a line comes to them. All lengths are in cells.

    Idea: only the pixels in a band along the line can be near it, so each row is searched within that band.
    Guarantee: the distance is exact. Pixels count as whole squares, and everything outside the image is blocked.
    """

    cdef readonly bytes pixels  # 1 for each free pixel, row by row from the top
    cdef readonly int width, height
    cdef readonly tuple frame  # the image's upper left corner and the direction of its rows, as x, y and yaw
    cdef readonly double pixel_size
    cdef double _x, _y, _cos, _sin

    def __init__(self, bytes pixels, int width, frame, double pixel_size):
        if width <= 0 or len(pixels) % width or not pixel_size > 0:
            raise ValueError("the pixels do not make an image")
        self.pixels = pixels
        self.width = width
        self.height = len(pixels) // width
        self.frame = tuple(frame)
        self.pixel_size = pixel_size
        self._x, self._y, yaw = frame
        self._cos = cos(yaw) / pixel_size
        self._sin = sin(yaw) / pixel_size

    def __reduce__(self):
        return Walls, (self.pixels, self.width, self.frame, self.pixel_size)

    def clearance(self, start, end, double most):
        """The distance from the line to the nearest blocked pixel, or `most` if that is less."""
        cdef double dx0 = <double>start[0] - self._x, dy0 = <double>start[1] - self._y
        cdef double dx1 = <double>end[0] - self._x, dy1 = <double>end[1] - self._y
        cdef double reach = most / self.pixel_size
        cdef double found = self._nearest(
            dx0 * self._cos + dy0 * self._sin,
            dy0 * self._cos - dx0 * self._sin,
            dx1 * self._cos + dy1 * self._sin,
            dy1 * self._cos - dx1 * self._sin,
            reach,
        )
        return most if found >= reach else found * self.pixel_size

    cdef double _nearest(self, double x0, double y0, double x1, double y1, double best):
        cdef const unsigned char *free = self.pixels
        cdef int row, column
        cdef double low, high
        if not (0 < x0 < self.width and 0 < x1 < self.width and 0 < y0 < self.height and 0 < y1 < self.height):
            return 0
        if y0 > y1:
            x0, y0, x1, y1 = x1, y1, x0, y0
        best = min(best, y0, self.height - y1, x0, x1, self.width - x0, self.width - x1)
        for row in range(max(0, <int>(y0 - best)), min(self.height, <int>(y1 + best) + 1)):
            low, high = x0, x1
            if y1 > y0:
                low = x0 + (x1 - x0) * max(0.0, min(1.0, (row - best - y0) / (y1 - y0)))
                high = x0 + (x1 - x0) * max(0.0, min(1.0, (row + 1 + best - y0) / (y1 - y0)))
            if low > high:
                low, high = high, low
            for column in range(max(0, <int>(low - best)), min(self.width, <int>(high + best) + 1)):
                if not free[<Py_ssize_t>row * self.width + column]:
                    best = min(best, _distance_to_pixel(x0 - column, y0 - row, x1 - column, y1 - row))
            if best <= 0:
                break
        return best


cdef double _distance_to_pixel(double x0, double y0, double x1, double y1):
    """The distance from a line to the square between (0, 0) and (1, 1)."""
    cdef double dx = x1 - x0, dy = y1 - y0, along, x, y, squared, length = dx * dx + dy * dy
    cdef int corner
    cdef bint overlaps = min(x0, x1) <= 1 and max(x0, x1) >= 0 and min(y0, y1) <= 1 and max(y0, y1) >= 0
    if overlaps and fabs((0.5 - x0) * dy - (0.5 - y0) * dx) <= (fabs(dx) + fabs(dy)) / 2:
        return 0
    squared = min(_squared_gap(x0) + _squared_gap(y0), _squared_gap(x1) + _squared_gap(y1))
    for corner in range(4 if length else 0):
        x = (corner & 1) - x0
        y = (corner >> 1) - y0
        along = (x * dx + y * dy) / length
        if 0 < along < 1:
            squared = min(squared, (x - along * dx) * (x - along * dx) + (y - along * dy) * (y - along * dy))
    return sqrt(squared)


cdef inline double _squared_gap(double value):
    return value * value if value < 0 else (value - 1) * (value - 1) if value > 1 else 0
