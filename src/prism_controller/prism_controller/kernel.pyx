# distutils: language = c++
# cython: language_level=3, binding=False, auto_pickle=False
"""The controller's compiled arithmetic, for every command and scan. Each included file opens with its idea."""

from libc.math cimport INFINITY, M_PI, atan2, copysign, cos, fabs, floor, hypot, isnan, remainder, sin, sqrt
from libcpp.vector cimport vector

from prism_common.model.geometry import distance_to_segment
from prism_common.model.motion import STOP, Velocity
from prism_common.model.robot_models import WHEEL_ACCELERATION
from prism_common.model.signals import Route
from prism_common.model.troubles import Code, Trouble
from prism_common.poses.kernel import ramp
from prism_controller.path import segments_of, slow_stretches


# `Planar`, `planar` and `wrap` repeat those in prism_common/poses/kernel.pyx, which says why.
cdef struct Planar:  # a Pose, as plain numbers
    double x, y, yaw


cdef struct Place:  # a Point, as plain numbers
    double x, y


cdef Planar planar(pose) except *:
    if isinstance(pose, tuple):  # Cython reads a named tuple directly only if it is cast.
        return Planar((<tuple>pose)[0], (<tuple>pose)[1], (<tuple>pose)[2])
    return Planar(pose[0], pose[1], pose[2])


cdef Place place_of(point) except *:
    return Place(point[0], point[1])


cdef inline double wrap(double angle):
    return remainder(angle, 2 * M_PI)


include "interlock.pxi"
include "control_law.pxi"
include "throttle.pxi"
include "guard.pxi"
include "returns.pxi"
