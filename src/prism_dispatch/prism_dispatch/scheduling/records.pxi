# The kernel's records of each task and each robot. Tasks live in numbered slots, which are reused.

cdef enum TopUp:  # whether a robot takes a free charger before a task, though it could do the task without
    BY_RULE
    SKIP
    EARLY

cdef enum Phase:
    DECIDING  # where to go next
    ARRIVING  # at a stop
    AWAITING_TASK  # which its next task comes after
    AWAITING_CHARGER
    DONE

cdef enum:
    WORK_WEIGHT = 4  # of a tick of a robot's work
    URGENT_WEIGHT = 1024  # A task of this weight ends a top-up.


cdef cppclass Slot:
    int task  # NONE marks a free slot
    int owner, holder
    bint is_carried, has_followers
    int64_t release, deadline  # from the mission's start
    int64_t weight
    TopUp top_up
    vector[int] cells, stations  # for each stop
    vector[int64_t] dwells
    int64_t dwell  # at all stops together
    vector[int] after  # slots
    vector[int] near  # the slots whose goals are nearest to its start
    # In the timetable, and NEVER if it is not finished there:
    int64_t arrival, end  # on its goal; and at the end of the dwell there


cdef cppclass Robot:
    void* trips  # the Trips for robots of its size
    int64_t pace, stop_time, dock_time
    vector[int] sequence  # the slots of the tasks that it is to pick up
    # As it is now:
    int start_cell, carried, start_stop, start_moves
    int64_t stand, delay, rest  # `stand` is NONE if it is on its way
    int heading_for  # the slot whose start it is driving to
    int free_cell  # `free_cell` and `free_at`: where and when the robot has delivered its load, if nothing holds it up.
    int64_t free_at, free_level
    bint has_battery, is_waiting, is_low
    bint has_chargers  # in its part of the floor, whether or not it can use them now
    int64_t start_level, least, reserve, drain, standing_drain, gain
    int start_charger
    vector[char] may_use  # by charger
    bint may_use_all
    # While the timetable is worked out:
    Phase phase
    int awaited  # for a robot that waits for a charger: the nearest charger, beside which it waits
    bint has_task
    bint has_arrived  # at any stop
    int rank  # which orders the events of one moment: the emptiest robot first
    int cell, index, stop, charger  # `index` is in its sequence, and NONE for the task that it carries
    int64_t time, level, busy, end, penalty, late_by
    # The results:
    int first_charger
    int64_t first_need, departure
    bint is_stuck
    int64_t estimate  # of its cost, if no other robot were there
    int64_t hidden  # how much more than `estimate` a change to its sequence could save
    int64_t cost, lost  # `lost` is the time by which the others and its charges put its end off


cdef inline bint is_at_start(Robot* robot):
    """Whether the robot's next action is its first one. A stop that takes no time still counts as an action."""
    return robot.time == 0 and not robot.has_arrived


cdef inline int64_t in_ticks(double steps):
    return <int64_t>(min(steps, <double>(NEVER // TICKS)) * TICKS + 0.5)


cdef inline int64_t in_shares(double level):
    return <int64_t>(level * FULL + 0.5)


cdef inline int64_t points(int count):
    """`count` percentage points of a full battery."""
    return FULL * count // 100


cdef inline int index_of(vector[int]& values, int value):
    cdef int index
    for index in range(<int>values.size()):
        if values[index] == value:
            return index
    return NONE
