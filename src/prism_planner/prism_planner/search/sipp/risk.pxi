# Chooses among several shortest paths, when robots that are out of radio range may be in the way.
#
# Idea: a robot that finds its next cell taken loses nothing if another move is as short. So suppose that each cell is
# taken with some probability. A cell's risk is then the expected detour from that cell to the goal. The risk is least
# where shortest paths branch most often. It depends only on the map.
#
# Guarantee: the risk only breaks ties, so no path gets longer.

cdef enum:
    UNKNOWN_RISK = 0xFFFF
    DETOUR_RISK = 128  # of having to go round one robot
    TAKEN_ONE_IN = 4  # cells; the order of the risks hardly depends on it


cdef int find_risk(DistanceTable table, const int* neighbours, int cell, vector[int]& stack) except -1:
    """The cell's risk. It also stores the risk of each cell on a shortest path from there. `stack` is scratch space."""
    cdef int edge, onward, best, second, risk, here
    stack.assign(1, cell)
    while not stack.empty():
        here, best, second = stack.back(), FOREVER, FOREVER
        for edge in range(4 * here, 4 * here + 4):
            onward = neighbours[edge]
            if table.steps[onward] < table.steps[here]:
                risk = table.risks[onward]
                if risk == UNKNOWN_RISK:
                    stack.push_back(onward)
                    break
                best, second = min(best, risk), min(second, max(best, risk))
        else:
            second = min(second, best + DETOUR_RISK)
            risk = best + ((second - best) + (best + DETOUR_RISK - second) // TAKEN_ONE_IN) // TAKEN_ONE_IN
            table.risks[here] = 0 if best == FOREVER else min(risk, UNKNOWN_RISK - 1)
            stack.pop_back()
    return table.risks[cell]
