# distutils: language = c++
# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The compiled search kernel: one extension, so that the compiler can inline across its parts.

Cells are flat indices and time is counted in steps from now. Everything is integer arithmetic with a
generator of its own and total orders, so a search repeats exactly on any machine.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.algorithm cimport partial_sort, sort
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from collections import OrderedDict
from heapq import heappop, heappush

from prism_planner.search.problem import Constraint, Hold, Outcome

cdef enum:
    NONE = -1
    FOREVER = 1 << 28  # later than any step, longer than any distance, and safe to add to itself

include "parts/basics.pxi"
include "parts/graph.pxi"
include "parts/timetable.pxi"
include "parts/sipp.pxi"
include "parts/instance.pxi"
include "parts/conflicts.pxi"
include "parts/mdd.pxi"
include "parts/splitting.pxi"
include "parts/corridor.pxi"
include "parts/rectangle.pxi"
include "parts/mutex.pxi"
include "parts/vertex_cover.pxi"
include "parts/cbs.pxi"
include "parts/groups.pxi"
include "parts/merged.pxi"
include "parts/pibt.pxi"
include "parts/lacam.pxi"
include "parts/lns.pxi"
include "parts/sequencing.pxi"
include "parts/token.pxi"
