# cython: language_level=3, binding=False, auto_pickle=False
"""What nodes do many times in each tick, compiled: changing frames, measuring to walls, and making named tuples."""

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


cpdef out_of_frame(frame, point):
    """From coordinates along the axes of a frame, which is given as x, y and yaw, to those around it.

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
    """From metres. The layout has the origin of a grid, the size of its cells and its number of rows."""
    origin, cell_size, height = layout
    along, up = into_frame(origin, point)
    return along / cell_size - 0.5, height - 0.5 - up / cell_size


def out_of_cells(tuple layout, place):
    origin, cell_size, height = layout
    return out_of_frame(origin, ((place[0] + 0.5) * cell_size, (height - place[1] - 0.5) * cell_size))


def within_reach(places, others, double reach):
    """For each of the places, the positions in `others` of those that are within reach of it."""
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
    """For each face that is seen from the origin: the face, the point so deep behind it, and its distance.

    With `free`, the cells of a plain grid, only those count whose point lies on a free cell.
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
    """To between -pi and pi."""
    return remainder(angle, 2 * M_PI)


def nearest_cell(place):
    """The column and row of the cell that holds a place given in cells."""
    cdef double x = place[0], y = place[1]
    return PyLong_FromDouble(floor(x + 0.5)), PyLong_FromDouble(floor(y + 0.5))


cpdef bint covers(place, centre) except -1:
    """Whether a body at this place may be in the way of one on that cell. Both are given in cells."""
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
    """The same as `round`, for up to 9 decimals. Only near a tie does it need the decimal digits, which are slow."""
    cdef double scale = pow(10, decimals), whole = rint(value * scale)
    if fabs(whole) < 1e12 and fabs(value * scale - whole) < 0.499:
        return whole / scale
    return round(<object>value, decimals)


def distance_to_segment(point, start, end):
    return _to_segment(point[0], point[1], start[0], start[1], end[0], end[1])


def distance_between(tuple line, tuple other):
    """Of two lines, each given by its corners. A line may be a single point."""
    cdef double ax, ay, bx, by, cx, cy, dx, dy, least = INFINITY
    cdef Py_ssize_t first, second
    for first in range(max(1, len(line) - 1)):
        ax, ay = line[first]
        bx, by = line[min(first + 1, len(line) - 1)]
        for second in range(max(1, len(other) - 1)):
            cx, cy = other[second]
            dx, dy = other[min(second + 1, len(other) - 1)]
            if _parts(ax, ay, bx, by, cx, cy, dx, dy) and _parts(cx, cy, dx, dy, ax, ay, bx, by):
                return 0.0
            least = min(least, _to_segment(ax, ay, cx, cy, dx, dy), _to_segment(bx, by, cx, cy, dx, dy))
            least = min(least, _to_segment(cx, cy, ax, ay, bx, by), _to_segment(dx, dy, ax, ay, bx, by))
    return least


cdef bint _parts(double ax, double ay, double bx, double by, double cx, double cy, double dx, double dy):
    """Whether c and d lie on different sides of the line through a and b."""
    cdef double side_of_c = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
    return side_of_c * ((bx - ax) * (dy - ay) - (by - ay) * (dx - ax)) < -1e-12


cdef double _to_segment(double x, double y, double x0, double y0, double x1, double y1):
    cdef double dx = x1 - x0, dy = y1 - y0
    cdef double along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy or 1.0)
    along = 1.0 if along > 1 else along if along > 0 else 0.0
    return hypot(x0 + along * dx - x, y0 + along * dy - y)


def values_in(outputs, channels, robot):
    """What is to be sent of a node's outputs, each with its channel and its robot. `robot` is None on the station.

    An output is None if there is no news. One from the station to each robot is a mapping by robot.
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


cdef extern from "Python.h":
    ctypedef object (*Call "vectorcallfunc")(object, PyObject **, size_t, PyObject *)
    ctypedef struct Class "PyTypeObject":
        Call tp_vectorcall
    Py_ssize_t PyVectorcall_NARGS(size_t)
    object PyType_GenericAlloc(Class *, Py_ssize_t)

cdef extern from "structmember.h":
    ctypedef struct PyMemberDef:
        const char *name
        int type, flags
        Py_ssize_t offset
        const char *doc
    object PyDescr_NewMember(Class *, PyMemberDef *)
    int T_OBJECT_EX, READONLY
    Py_ssize_t FIRST_ITEM "offsetof(PyTupleObject, ob_item)"

cdef dict _shapes = {}  # for each quick class: its number of fields, and the defaults of the last ones


def quick(cls):
    """A decorator for a NamedTuple that is made often. It behaves the same, but is quicker to make, read and copy.

    Python makes a named tuple through a `__new__` that is written in Python. This gives the class a direct call
    (PEP 590), which fills the tuple at once. A subclass does not inherit it. The fields become slots, which the
    interpreter reads without a call.
    """
    if cls.__bases__ != (tuple,):
        raise TypeError(f"{cls.__name__} is not a NamedTuple")
    _shapes[cls] = len(cls._fields), tuple(cls._field_defaults.values())
    cls._replace = _replace
    (<Class *>cls).tp_vectorcall = <Call>_make
    for place, name in enumerate(cls._fields):
        setattr(cls, name, _slot(cls, name.encode(), place))
    return cls


cdef object _slot(cls, bytes name, Py_ssize_t place):
    cdef PyMemberDef *member = <PyMemberDef *>calloc(1, sizeof(PyMemberDef))  # It lives as long as the process.
    if member == NULL:
        raise MemoryError()
    Py_INCREF(name)
    member.name = name
    member.type = T_OBJECT_EX
    member.flags = READONLY
    member.offset = FIRST_ITEM + place * sizeof(PyObject *)
    return PyDescr_NewMember(<Class *>cls, member)


@cython.binding(True)
def _replace(self, **changes):
    cdef list values = list(self)
    cdef tuple fields = self._fields
    for name, value in changes.items():
        if name not in fields:
            raise ValueError(f"{type(self).__name__} has no field {name!r}")
        values[fields.index(name)] = value
    return type(self)(*values)


cdef object _make(cls, PyObject **values, size_t flagged_count, PyObject *names):
    cdef Py_ssize_t place, size, given = PyVectorcall_NARGS(flagged_count)
    cdef tuple defaults
    size, defaults = _shapes[cls]
    if names != NULL or not size - len(defaults) <= given <= size:  # `__new__` sorts keywords, and words the errors.
        keywords = {name: <object>values[given + place] for place, name in enumerate(<tuple>names if names else ())}
        return cls.__new__(cls, *[<object>values[place] for place in range(given)], **keywords)
    made = PyType_GenericAlloc(<Class *>cls, size)
    for place in range(size):
        value = <object>values[place] if place < given else defaults[place - size]
        Py_INCREF(value)
        PyTuple_SET_ITEM(made, place, value)
    return made
