"""A network solver of your own: prioritized planning, with A* in space and time (Silver, 2005).

prism run demo --solver own_solver:solve    # in this folder
"""

import heapq


def solve(network):
    """Plan the members one by one, each round those before it."""
    cells, moves, resting, paths = set(), set(), {}, {}
    for member in sorted(network.members, key=lambda member: (member.stays, -member.distance(member.start))):
        if (path := shortest_path(member, cells, moves, resting)) is None:
            return None  # PRISM's own solvers then take this problem.
        paths[member.name] = path
        cells |= {(cell, step) for step, cell in enumerate(path)}
        moves |= {(path[step - 1], path[step], step) for step in range(1, len(path))}
        if member.stays:
            resting[member.goal] = len(path)
    return paths


def shortest_path(member, cells, moves, resting):
    taken = cells | member.vertex_constraints
    earliest = max((step + 1 for cell, step in taken if cell == member.goal and member.stays), default=0)
    last_change = max((entry[-1] + 1 for entry in taken | member.edge_constraints), default=0)
    queue, seen = [(0, 0, (member.start,))], set()
    while queue and member.goal not in member.obstacles:
        *_, path = heapq.heappop(queue)
        here, step = path[-1], len(path)
        if (state := (here, min(step, last_change + 1))) in seen:
            continue
        seen.add(state)
        if here == member.goal and step > earliest:
            return path
        for cell in (here, *member.neighbours(here)):
            is_clear = (cell, step) not in cells and (cell, here, step) not in moves
            if is_clear and step < resting.get(cell, step + 1) and member.allows(here, cell, step):
                heapq.heappush(queue, (step + member.distance(cell), -step, (*path, cell)))
    return None
