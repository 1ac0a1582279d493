# distutils: language = c++
# cython: language_level=3, binding=False, auto_pickle=False, cdivision=True
"""The compiled work of the virtual clock, for each robot in each tick. Each included file opens with its purpose."""

cimport cython
from cpython.object cimport PyObject
from libc.math cimport INFINITY, M_PI, asin, atan2, ceil, cos, fabs, floor, hypot, isfinite, log, remainder, sin, sqrt
from libcpp.vector cimport vector

from random import Random

from prism_common.model.channels import Delivery
from prism_common.model.errors import InputError
from prism_common.model.motion import STOP, Limits, Pose, Velocity
from prism_common.model.robot_models import WHEEL_ACCELERATION
from prism_sim.wheels.localizer import Localizer
from prism_sim.wheels.virtual_disk import TornWriteError


# `Planar` and `planar` repeat those in prism_common/poses/kernel.pyx, which says why.
cdef struct Planar:  # a Pose, as plain numbers
    double x, y, yaw


cdef Planar planar(pose) except *:
    if isinstance(pose, tuple):  # Cython reads a named tuple directly only if it is cast.
        return Planar((<tuple>pose)[0], (<tuple>pose)[1], (<tuple>pose)[2])
    return Planar(pose[0], pose[1], pose[2])


include "base.pxi"
include "simulated_robot.pxi"
include "rays.pxi"
include "delivery.pxi"
