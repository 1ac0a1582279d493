# Small tools that several parts use.

cdef struct Random:
    uint64_t state


cdef inline int random_below(Random* random, int bound):
    """A number from 0 up to `bound`, by SplitMix64 (Steele, Lea and Flood, 2014)."""
    random.state += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = random.state
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return ((bits ^ (bits >> 31)) >> 32) * <uint64_t>bound >> 32


cdef inline int index_of(vector[int]& values, int value) except -2:
    """The index of a value, or NONE."""
    cdef int index
    for index in range(<int>values.size()):
        if values[index] == value:
            return index
    return NONE


# The searches over joint configurations pack a robot's state into one integer, so that a whole state is a short key:
# its cell, and whether it is done with its goal.

cdef inline int pack_state(int cell, bint is_done):
    return 2 * cell + is_done


cdef inline int state_cell(int state):
    return state >> 1


cdef inline bint state_is_done(int state):
    return state & 1


cdef inline bytes state_key(vector[int]& state):
    return (<char*>state.data())[:state.size() * sizeof(int)]
