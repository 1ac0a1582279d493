# cython: language_level=3, binding=False, auto_pickle=False
"""Compiled code for what nodes do many times in each tick: changing frames, measuring distances, making tuples."""

cimport cython
from cpython.long cimport PyLong_FromDouble
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_SET_ITEM
from cython.operator cimport dereference
from libc.math cimport INFINITY, M_PI, cos, fabs, floor, hypot, pow, remainder, rint, sin, sqrt
from libc.stdint cimport uint16_t
from libc.stdlib cimport calloc
from libcpp.algorithm cimport sort
from libcpp.queue cimport priority_queue
from libcpp.unordered_map cimport unordered_map
from libcpp.unordered_set cimport unordered_set
from libcpp.utility cimport pair
from libcpp.vector cimport vector

cdef double COVERS = 0.8  # cells. Two robots of any model this far apart clear each other at their least cell size.

include "walls.pxi"
include "free_space.pxi"
include "networks.pxi"
include "named_tuples.pxi"


cpdef out_of_frame(frame, point):
    """Converts a point from a frame's own axes to the axes around it. The frame is given as x, y and yaw.

    Here and in `into_frame`, the point's two coordinates may be arrays.
    """
    cdef double yaw = frame[2]
    along, up = point
    return frame[0] + along * cos(yaw) - up * sin(yaw), frame[1] + along * sin(yaw) + up * cos(yaw)


cpdef into_frame(frame, point):
    cdef double yaw = frame[2]
    dx = point[0] - frame[0]
    dy = point[1] - frame[1]
    if not yaw:  # as on most maps
        return dx, dy
    return dx * cos(yaw) + dy * sin(yaw), dy * cos(yaw) - dx * sin(yaw)


def into_cells(tuple layout, point):
    """Converts a point from metres to cells. The layout has the grid's origin, cell size and number of rows."""
    origin, cell_size, height = layout
    along, up = into_frame(origin, point)
    return along / cell_size - 0.5, height - 0.5 - up / cell_size


def out_of_cells(tuple layout, place):
    origin, cell_size, height = layout
    return out_of_frame(origin, ((place[0] + 0.5) * cell_size, (height - place[1] - 0.5) * cell_size))


def within_reach(places, others, double reach):
    """For each place: the indices of the points in `others` that are within reach of it."""
    cdef vector[pair[double, double]] points
    cdef double x, y, dx, dy
    cdef size_t other
    for x, y in others:
        points.push_back(pair[double, double](x, y))
    found = []
    for x, y in places:
        near = []
        for other in range(points.size()):
            dx = points[other].first - x
            dy = points[other].second - y
            if fabs(dx) <= reach and fabs(dy) <= reach and hypot(dx, dy) <= reach:
                near.append(other)
        found.append(near)
    return found


def points_behind(origin, faces, double depth, bytes free, int width):
    """For each face that is seen from the origin: the face, the point `depth` behind it, and the face's distance.

    `free` may give the cells of a plain grid. A face then counts only if its point lies on a free cell.
    """
    cdef double x0 = origin[0], y0 = origin[1], x, y, distance, column, row
    cdef Py_ssize_t rows = 0 if free is None else len(free) // width
    found = []
    for face in faces:
        x, y = face
        distance = hypot(x - x0, y - y0)
        if not distance:
            continue
        x += depth / distance * (x - x0)
        y += depth / distance * (y - y0)
        column = floor(x + 0.5)
        row = floor(y + 0.5)
        if free is None or (0 <= column < width and 0 <= row < rows and free[<int>(row * width + column)]):
            found.append((face, (x, y), distance))
    return found


def wrap(double angle):
    """The same angle, between -pi and pi."""
    return remainder(angle, 2 * M_PI)


def nearest_cell(place):
    """The column and row of the cell that holds a place given in cells."""
    cdef double x = place[0], y = place[1]
    return PyLong_FromDouble(floor(x + 0.5)), PyLong_FromDouble(floor(y + 0.5))


cpdef bint covers(place, centre) except -1:
    """Whether a body at this place may be in the way of a robot at `centre`. Both are given in cells."""
    return fabs(<double>place[0] - <double>centre[0]) < COVERS and fabs(<double>place[1] - <double>centre[1]) < COVERS


def covered_cells(place, long long width, long long height):
    """The cells of a plain grid, free or not, that a body at this place covers."""
    cdef double x = place[0], y = place[1], column, row
    cells = []
    for row in (floor(y), floor(y) + 1):
        for column in (floor(x), floor(x) + 1):
            if 0 <= column < width and 0 <= row < height and fabs(x - column) < COVERS and fabs(y - row) < COVERS:
                cells.append(<long long>row * width + <long long>column)
    return cells


def rounded(double value, int decimals):
    """A faster `round`, for up to 9 decimals. It needs the slow decimal digits only near a tie."""
    cdef double scale = pow(10, decimals), whole = rint(value * scale)
    if fabs(whole) < 1e12 and fabs(value * scale - whole) < 0.499:
        return whole / scale
    return round(<object>value, decimals)


def distance_to_segment(point, start, end):
    return _to_segment(point[0], point[1], start[0], start[1], end[0], end[1])


def distance_between(tuple line, tuple other):
    """The distance between two lines, each given by its corners. A line may be a single point."""
    cdef double ax, ay, bx, by, cx, cy, dx, dy, least = INFINITY
    cdef Py_ssize_t first, second
    for first in range(max(1, len(line) - 1)):
        ax, ay = line[first]
        bx, by = line[min(first + 1, len(line) - 1)]
        for second in range(max(1, len(other) - 1)):
            cx, cy = other[second]
            dx, dy = other[min(second + 1, len(other) - 1)]
            if _separates(ax, ay, bx, by, cx, cy, dx, dy) and _separates(cx, cy, dx, dy, ax, ay, bx, by):
                return 0.0
            least = min(least, _to_segment(ax, ay, cx, cy, dx, dy), _to_segment(bx, by, cx, cy, dx, dy))
            least = min(least, _to_segment(cx, cy, ax, ay, bx, by), _to_segment(dx, dy, ax, ay, bx, by))
    return least


cdef bint _separates(double ax, double ay, double bx, double by, double cx, double cy, double dx, double dy):
    """Whether c and d lie on different sides of the line through a and b."""
    cdef double side_of_c = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
    return side_of_c * ((bx - ax) * (dy - ay) - (by - ay) * (dx - ax)) < -1e-12


cdef double _to_segment(double x, double y, double x0, double y0, double x1, double y1):
    cdef double dx = x1 - x0, dy = y1 - y0
    cdef double along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy or 1.0)
    along = 1.0 if along > 1 else along if along > 0 else 0.0
    return hypot(x0 + along * dx - x, y0 + along * dy - y)


def values_in(outputs, channels, robot):
    """The outputs of a node that must be sent, each with its channel and robot. `robot` is None on the station.

    An output is None if there is no news. An output from the station to each robot is a mapping by robot.
    """
    values = []
    for channel in channels:
        value = getattr(outputs, channel.output)
        if value is None:
            continue
        if not channel.is_per_robot:
            values.append((channel, None, value))
        elif robot is not None:
            values.append((channel, robot, value))
        else:
            for number, own in value.items():
                values.append((channel, number, own))
    return values
