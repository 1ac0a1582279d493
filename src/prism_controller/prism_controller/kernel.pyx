# distutils: language = c++
# cython: language_level=3, binding=False, auto_pickle=False
"""The controller's arithmetic for every command, pose and scan, compiled. Each part begins with its idea."""

from libc.math cimport INFINITY, M_PI, atan2, copysign, cos, exp, fabs, floor, hypot, isnan, remainder, sin, sqrt
from libcpp.vector cimport vector

from prism_common.model.geometry import distance_to_segment
from prism_common.model.motion import STOP, Pose, Velocity
from prism_common.model.robot_models import WHEEL_ACCELERATION
from prism_common.model.signals import Route
from prism_common.model.troubles import Code, Trouble
from prism_common.poses.kernel import LONGEST_DELAY, CommandOdometry, DelayEstimator, moved_on, ramp
from prism_controller.path import segments_of, slow_stretches
from prism_controller.pose_trend import PoseTrend


cdef struct Planar:  # a Pose, as plain numbers
    double x, y, yaw


cdef struct Place:  # a Point, likewise
    double x, y


cdef Planar planar(pose) except *:
    return Planar(pose[0], pose[1], pose[2])


cdef Place place_of(point) except *:
    return Place(point[0], point[1])


cdef inline double wrap(double angle):
    return remainder(angle, 2 * M_PI)


include "pose_estimator.pxi"
include "drift.pxi"
include "motion_check.pxi"
include "control_law.pxi"
include "throttle.pxi"
include "guard.pxi"
include "returns.pxi"
