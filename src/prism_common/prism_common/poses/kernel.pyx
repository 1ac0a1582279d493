# distutils: language = c++
# cython: language_level=3, binding=False, auto_pickle=False
"""Compiled arithmetic that runs for every pose. Each included file opens with its idea."""

from libc.math cimport INFINITY, M_PI, copysign, cos, exp, fabs, hypot, remainder, rint, sin, sqrt
from libcpp.vector cimport vector

from prism_common.model.motion import Pose, Velocity
from prism_common.model.noise import MAX_DELAY
from prism_common.model.robot_models import WHEEL_ACCELERATION
from prism_common.model.troubles import Code, Trouble
from prism_common.poses.pose_trend import PoseTrend

cdef extern from "<algorithm>" namespace "std":  # Cython 0.29 lacks these.
    void nth_element(double *, double *, double *)
    double *max_element(double *, double *)


# `Planar`, `planar` and `wrap` are repeated in the kernels of other packages. colcon compiles each package from its own
# folder alone, so a kernel cannot include a file of another package.
cdef struct Planar:  # a Pose, as plain numbers
    double x, y, yaw


cdef Planar planar(pose) except *:
    if isinstance(pose, tuple):  # Cython reads a named tuple directly only if it is cast.
        return Planar((<tuple>pose)[0], (<tuple>pose)[1], (<tuple>pose)[2])
    return Planar(pose[0], pose[1], pose[2])


cdef object as_pose(Planar pose):
    return Pose(pose.x, pose.y, pose.yaw)


cdef inline bint is_same(Planar one, Planar other):
    return one.x == other.x and one.y == other.y and one.yaw == other.yaw


cdef inline double wrap(double angle):
    return remainder(angle, 2 * M_PI)


include "odometry.pxi"
include "pose_statistics.pxi"
include "delay_estimator.pxi"
include "odometry_bridge.pxi"
include "pose_filter.pxi"
include "pose_estimator.pxi"
include "drift.pxi"
include "motion_check.pxi"
