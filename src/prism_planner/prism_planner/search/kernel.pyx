# distutils: language = c++
# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The compiled search kernel: one extension, so that the compiler can inline across its parts.

Cells are flat indices, and times count steps from now. The searches use integer arithmetic, their own random number
generator and total orders. So a search repeats exactly on any machine. The geometry in wheels/ is an exception.

| folder | contents |
|---|---|
| common/ | The graph, the reservation table, one network's problem, and conflict detection |
| sipp/ | The low-level search for one robot, and the token of the Token Passing baseline |
| cbs/ | Modified CBS (the paper's Algorithm 1) in cbs.pxi, and its improvements |
| lacam/ | LaCAM and PIBT |
| pebbles/ | Tight puzzles, searched one move at a time |
| lns/ | Large-neighbourhood search |
| wheels/ | Re-routing a plan, with costs for turns, close following and driving time |
| crowd/ | Guidance from the traffic or from lanes, and the plan for the next few steps of a crowd |
| agents/ | An agent's step along its path, and that of a whole fleet in lock-step |
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t, uint16_t, uint64_t
from libc.stdlib cimport abs
from libcpp.algorithm cimport partial_sort, sort
from libcpp.deque cimport deque
from libcpp.queue cimport priority_queue
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from collections import OrderedDict
from heapq import heappop, heappush
from weakref import WeakValueDictionary

from prism_planner.search.problem import Constraint, Hold, Outcome

cdef enum:
    NONE = -1
    FOREVER = 1 << 28  # later than any step, longer than any distance, and safe to add to itself

include "common/basics.pxi"
include "common/memory.pxi"
include "common/graph.pxi"
include "crowd/links.pxi"
include "crowd/lanes.pxi"
include "common/reservation_table.pxi"
include "sipp/risk.pxi"
include "sipp/sipp.pxi"
include "common/instance.pxi"
include "common/conflicts.pxi"
include "cbs/mdd.pxi"
include "cbs/splitting.pxi"
include "cbs/corridor.pxi"
include "cbs/rectangle.pxi"
include "cbs/mutex.pxi"
include "cbs/wdg_heuristic.pxi"
include "cbs/cbs.pxi"
include "cbs/independence_detection.pxi"
include "cbs/joint_astar.pxi"
include "crowd/guidance.pxi"
include "lacam/pibt.pxi"
include "lacam/lacam.pxi"
include "pebbles/pebble_motion.pxi"
include "lns/lns.pxi"
include "crowd/window.pxi"
include "crowd/on_lanes.pxi"
include "agents/agent_state.pxi"
include "agents/lock_step.pxi"
include "wheels/ways.pxi"
include "wheels/lines.pxi"
include "wheels/travel_costs.pxi"
include "wheels/turn_costs.pxi"
include "sipp/token_passing.pxi"
