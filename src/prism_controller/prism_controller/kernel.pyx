# distutils: language = c++
# cython: language_level=3, binding=False, auto_pickle=False
"""The controller's arithmetic for every pose and every scan, compiled."""

from libc.math cimport INFINITY, cos, exp, fabs, isnan, sin
from libcpp.vector cimport vector

from prism_common.model.motion import Pose, wrap
from prism_common.poses.kernel import CommandOdometry, DelayEstimator, moved_on

include "pose_estimator.pxi"
include "returns.pxi"
