# distutils: language = c++
# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The compiled part of the scheduler.

Inside, times count ticks from the last revision, and levels are shares of FULL. All arithmetic is on integers, so a
search repeats exactly on any machine.

| file | contents |
|---|---|
| distances.pxi | A table of distances to one cell |
| records.pxi | What is known of each task and each robot |
| trips.pxi | The lengths of tasks, and of the trips between them and to the chargers |
| blockers.pxi | The delay from a robot that stands in a narrow place |
| energy.pxi | The charge that one robot's tasks take, and where it would best stop at a charger |
| chargers.pxi | Who charges when, where, and for how long |
| timetable.pxi | The times, levels and cost that follow from the robots' sequences of tasks |
| search.pxi | Local search over those sequences |
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memset
from libcpp.algorithm cimport partial_sort, sort
from libcpp.queue cimport priority_queue
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from prism_common.model import battery
from prism_dispatch.scheduling.inputs import Outlook

cdef extern from "<random>" namespace "std":  # Ubuntu 22.04's Cython does not declare it.
    cdef cppclass mt19937:
        uint64_t operator()()

cdef enum:
    NONE = -1
    FAR = 1 << 20  # moves; longer than any way
    TICKS = 64  # in a step
    LONGEST = 1 << 28  # ticks that a cost or a drain counts, so that no sum overflows

cdef int64_t FULL = 1LL << 32
cdef int64_t NEVER = 1LL << 50  # ticks

include "distances.pxi"
include "records.pxi"
include "trips.pxi"
include "blockers.pxi"
include "energy.pxi"
include "chargers.pxi"
include "timetable.pxi"
include "search.pxi"
