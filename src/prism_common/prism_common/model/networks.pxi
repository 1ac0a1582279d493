# Finds the connected components of a radio graph, in time that grows in proportion to the number of robots.

def connected_parts(places, double radius_squared, double certain_squared, hears):
    """Each component, as sorted indices into `places`.

    Two places within the certain radius are always joined. Up to the full radius, they are joined if `hears` says so.
    """
    cdef vector[double] xs, ys
    cdef vector[long long] squares
    cdef unordered_map[long long, vector[int]] unreached  # Only robots in adjacent squares can be in range.
    cdef unordered_map[long long, vector[int]].iterator found
    cdef vector[int]* others
    cdef vector[int] network
    cdef vector[char] is_reached
    cdef double side = sqrt(radius_squared), squared, x, y
    cdef int first, robot, other, near
    cdef bint is_near
    cdef size_t head, index, kept
    cdef list networks = []
    for robot, (x, y) in enumerate(places):
        xs.push_back(x)
        ys.push_back(y)
        squares.push_back(<long long>floor(x / side) + (<long long>floor(y / side) << 24))
        unreached[squares.back()].push_back(robot)
    is_reached.assign(squares.size(), False)
    for first in range(<int>squares.size()):
        if is_reached[first]:
            continue
        is_reached[first] = True
        network.assign(1, first)
        head = 0
        while head < network.size():
            robot = network[head]
            head += 1
            for near in range(9):
                found = unreached.find(squares[robot] + near % 3 - 1 + (near // 3 - 1) * (1 << 24))
                if found == unreached.end():
                    continue
                others = &dereference(found).second
                kept = 0
                for index in range(others.size()):
                    other = others[0][index]
                    if is_reached[other]:
                        continue
                    x, y = xs[robot] - xs[other], ys[robot] - ys[other]
                    squared = x * x + y * y
                    is_near = squared <= radius_squared
                    if is_near and (squared <= certain_squared or hears(places[robot], places[other])):
                        is_reached[other] = True
                        network.push_back(other)
                    else:
                        others[0][kept] = other
                        kept += 1
                others.resize(kept)
        sort(network.begin(), network.end())
        networks.append(tuple(network))
    return networks
