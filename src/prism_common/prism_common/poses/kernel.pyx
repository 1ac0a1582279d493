# distutils: language = c++
# cython: language_level=3, binding=False, auto_pickle=False
"""The arithmetic that is done for every pose, compiled. Each part begins with its idea."""

from libc.math cimport INFINITY, M_PI, cos, fabs, hypot, remainder, rint, sin, sqrt
from libcpp.algorithm cimport sort

from prism_common.model.geometry import into_frame, out_of_frame
from prism_common.model.motion import STOP, Pose, driven
from prism_common.model.noise import MAX_DELAY


cdef struct Planar:  # a Pose, as plain numbers
    double x, y, yaw


cdef Planar planar(pose) except *:
    return Planar(pose[0], pose[1], pose[2])


cdef inline double wrap(double angle):
    return remainder(angle, 2 * M_PI)


include "odometry.pxi"
include "pose_statistics.pxi"
include "delay_estimator.pxi"
include "odometry_bridge.pxi"
