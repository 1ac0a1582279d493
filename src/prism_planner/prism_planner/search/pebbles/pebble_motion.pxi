# Solves tight puzzles of a few robots as pebble motion, in which one robot moves at a time.
# The problem is that of Kornhauser, Miller and Spirakis (1984).
#
# Idea: with single moves a configuration has few successors, so weighted A* can search many configurations. The
# heuristic is the sum of the robots' distances, plus the extra moves that each pair of robots would need if it were
# alone. Exact tables give those extra moves. Robots that may end anywhere are interchangeable, so configurations that
# only exchange such robots count as one. A 64-bit hash (Zobrist, 1970) identifies each configuration.
#
# Guarantee: the moves that it returns are legal. It says IMPOSSIBLE only if it has searched the robots' whole region,
# and if no rotation of a full cycle of robots could help.

cdef enum:
    MOST_PEBBLES = 12
    MOST_PEBBLE_CELLS = 255  # so that a cell fits in a byte
    MOST_PAIR_ENTRIES = 500000  # in all tables together
    NO_WAY = 30000


cdef struct PebbleNode:
    unsigned char cells[MOST_PEBBLES]
    unsigned short done  # a bit for each robot that may now end anywhere
    unsigned char mover  # the robot whose move led here
    int parent, moves, estimate
    uint64_t key


@cython.final
cdef class PebbleSearch:
    """It works on the cells near the robots' shortest paths, which it numbers from 0."""

    cdef Instance instance
    cdef int count, size  # of members, and of cells
    cdef bint is_exhaustive  # Failure is a proof.
    cdef vector[int] cells  # for each local number, the graph's cell
    cdef vector[vector[int]] neighbours, sources  # the cells that each leads to, and those that lead to it
    cdef vector[int] goals
    cdef vector[char] visits  # The robot only has to touch its goal.
    cdef vector[vector[char]] is_open  # by robot and cell: the robot fits there, and it is not one of its obstacles
    cdef vector[vector[short]] distance  # by robot and cell
    # Tables of the moves to finish, by the cells of two robots. Table [a, b] is for robots a and b. Table [a, a] is for
    # robot a together with any robot that is done.
    cdef vector[vector[short]] pair_moves
    cdef vector[uint64_t] keys  # by robot, whether it is done, and cell
    cdef vector[uint64_t] explored  # an open-addressed set of keys; 0 marks a gap
    cdef vector[PebbleNode] nodes
    cdef priority_queue[int64_t] open_list
    cdef PebbleNode root

    def __init__(self, Instance instance):
        self.instance, self.count = instance, instance.count

    cdef bint choose_cells(self) except -1:
        """False if the shortest paths alone have too many cells."""
        cdef Graph graph = self.instance.graph
        cdef Robot robot
        cdef DistanceTable table
        cdef int most = MOST_PEBBLE_CELLS, cell, edge, index = 0, slot
        while most * most * self.count * (self.count + 1) > 2 * MOST_PAIR_ENTRIES:
            most -= 1
        numbers = {}
        for robot in self.instance.robots:
            cell = robot.start
            numbers.setdefault(cell, len(numbers))
            table = None if robot.is_free else self.instance.table(robot)
            while table is not None and 0 < table.steps[cell] < FOREVER:
                edge = 4 * cell
                while table.steps[graph.neighbours[edge]] >= table.steps[cell]:
                    edge += 1
                cell = graph.neighbours[edge]
                numbers.setdefault(cell, len(numbers))
            if len(numbers) > most or not (robot.is_free or cell == robot.goal):
                return False
        self.cells, self.is_exhaustive = list(numbers), True
        while index < <int>self.cells.size():
            self.neighbours.resize(index + 1)
            for edge in range(graph.degree[self.cells[index]]):
                cell = graph.neighbours[4 * self.cells[index] + edge]
                if cell not in numbers and <int>self.cells.size() < most:
                    numbers[cell] = self.cells.size()
                    self.cells.push_back(cell)
                if cell in numbers:
                    self.neighbours[index].push_back(numbers[cell])
                else:
                    self.is_exhaustive = False
            index += 1
        self.size = self.cells.size()
        self.find_sources()
        # The shortest cycle has 4 cells.
        if self.instance.allow_cycles and self.count >= 4 and (graph.is_directed or self.has_cycle()):
            self.is_exhaustive = False
        self.is_open.resize(self.count)
        self.root.done = self.root.moves = 0
        for slot, robot in enumerate(self.instance.robots):
            self.root.cells[slot] = numbers[robot.start]
            self.goals.push_back(NONE if robot.is_free else numbers[robot.goal])
            self.visits.push_back(not robot.stays_at_goal)
            if robot.is_free or (not robot.stays_at_goal and robot.start == robot.goal):
                self.root.done |= 1 << slot
            self.is_open[slot] = [robot.graph.is_free[cell] and cell not in robot.obstacles for cell in self.cells]
            if not robot.graph.is_free[robot.start]:  # No way from there is known to have room for it.
                self.is_open[slot].assign(self.size, False)
            self.is_open[slot][self.root.cells[slot]] = True
        return True

    cdef int find_sources(self) except -1:
        cdef int cell, onward
        if not self.instance.graph.is_directed:
            self.sources = self.neighbours
            return 0
        self.sources.resize(self.size)
        for cell in range(self.size):
            for onward in self.neighbours[cell]:
                self.sources[onward].push_back(cell)
        return 0

    cdef bint has_cycle(self):
        """Remove leaves until none is left. The graph has a cycle if any cell remains."""
        cdef vector[int] degree, leaves
        cdef int cell, other, removed = 0
        for cell in range(self.size):
            degree.push_back(self.neighbours[cell].size())
            if degree[cell] <= 1:
                leaves.push_back(cell)
        while removed < <int>leaves.size():
            cell = leaves[removed]
            for other in self.neighbours[cell]:
                degree[other] -= 1
                if degree[other] == 1:
                    leaves.push_back(other)
            removed += 1
        return removed < self.size

    cdef int make_tables(self) except -1:
        cdef int a, b, cell, size = self.size
        cdef vector[short]* table
        self.distance.resize(self.count)
        self.pair_moves.resize(self.count * self.count)
        for a in range(self.count):
            if not self.root.done >> a & 1:
                self.fill_distances(a)
                table = &self.pair_moves[a * self.count + a]
                table.assign(size * size, NO_WAY)
                for cell in range(size):
                    if cell != self.goals[a] and self.is_open[a][self.goals[a]]:
                        table[0][self.goals[a] * size + cell] = 0
                self.spread(table[0], a, NONE)
        for a in range(self.count):
            for b in range(a + 1, self.count):
                if (self.root.done >> a | self.root.done >> b) & 1:
                    continue
                table = &self.pair_moves[a * self.count + b]
                table.assign(size * size, NO_WAY)
                if self.goals[a] != self.goals[b]:
                    table[0][self.goals[a] * size + self.goals[b]] = 0
                for cell in range(size):  # Once one robot has made its visit, the other's own table takes over.
                    if self.visits[a]:
                        table[0][self.goals[a] * size + cell] = self.pair_moves[b * self.count + b][
                            cell * size + self.goals[a]]
                    if self.visits[b]:
                        table[0][cell * size + self.goals[b]] = self.pair_moves[a * self.count + a][
                            cell * size + self.goals[b]]
                self.spread(table[0], a, b)
        return 0

    cdef int fill_distances(self, int slot) except -1:
        cdef vector[int] frontier
        cdef size_t head = 0
        cdef int cell, other
        self.distance[slot].assign(self.size, NO_WAY)
        self.distance[slot][self.goals[slot]] = 0
        frontier.push_back(self.goals[slot])
        while head < frontier.size():
            cell = frontier[head]
            head += 1
            for other in self.sources[cell]:
                if self.distance[slot][other] == NO_WAY and self.is_open[slot][other]:
                    self.distance[slot][other] = self.distance[slot][cell] + 1
                    frontier.push_back(other)
        return 0

    cdef int spread(self, vector[short]& table, int a, int b) except -1:
        """Fill a pair's table outwards from the entries that it has."""
        cdef vector[int] frontier
        cdef size_t head = 0
        cdef int entry, first, second, other, size = self.size
        cdef short onward
        for entry in range(size * size):
            if table[entry] < NO_WAY:
                frontier.push_back(entry)
        while head < frontier.size():
            entry = frontier[head]
            head += 1
            first, second, onward = entry // size, entry % size, table[entry] + 1
            for other in self.sources[first]:
                if other != second and table[other * size + second] > onward and self.is_open[a][other]:
                    table[other * size + second] = onward
                    frontier.push_back(other * size + second)
            for other in self.sources[second]:
                if other != first and table[first * size + other] > onward and (b == NONE or self.is_open[b][other]):
                    table[first * size + other] = onward
                    frontier.push_back(first * size + other)
        return self.instance.spend(frontier.size() // 8)

    cdef int make_keys(self) except -1:
        cdef Random rng
        cdef Robot robot
        cdef int index, slot, cell
        rng.state = 0
        for index in range((2 * self.count + 1) * self.size):
            self.keys.push_back(0)
            for _ in range(3):
                self.keys[index] = self.keys[index] << 22 ^ random_below(&rng, 1 << 30)
        for slot, robot in enumerate(self.instance.robots):
            if not robot.obstacles and robot.graph is self.instance.graph:
                for cell in range(self.size):
                    self.keys[(2 * slot + 1) * self.size + cell] = self.keys[2 * self.count * self.size + cell]
        return 0

    cdef inline uint64_t key_of(self, PebbleNode* node, int slot):
        return self.keys[(2 * slot + (node.done >> slot & 1)) * self.size + node.cells[slot]]

    cdef inline int own_moves(self, PebbleNode* node, int slot):
        return 0 if node.done >> slot & 1 else self.distance[slot][node.cells[slot]]

    cdef inline int moves_of_pair(self, PebbleNode* node, int a, int b):
        cdef int second_done = node.done >> b & 1
        if node.done >> a & 1:
            if second_done:
                return 0
            a, b, second_done = b, a, True
        elif not second_done and b < a:
            a, b = b, a
        return self.pair_moves[a * self.count + (a if second_done else b)][node.cells[a] * self.size + node.cells[b]]

    cdef inline int estimate_for(self, PebbleNode* node, int slot, int others):
        """The terms of the heuristic for this robot alone, and with each of the first `others` robots."""
        cdef int own = self.own_moves(node, slot), total = own, other
        for other in range(others):
            if other != slot:
                total += self.moves_of_pair(node, slot, other) - own - self.own_moves(node, other)
        return total

    cdef inline bint is_new(self, uint64_t key):
        cdef size_t mask = self.explored.size() - 1, place = key >> 20 & mask
        while self.explored[place] != 0:
            if self.explored[place] == key:
                return False
            place = place + 1 & mask
        self.explored[place] = key
        return True

    cdef int push(self, PebbleNode* node, int weight) except -1:
        cdef int64_t rank = 100 * <int64_t>node.moves + weight * <int64_t>node.estimate
        cdef size_t index
        self.open_list.push(-(rank << 36 | <int64_t>min(node.estimate, 1023) << 26 | self.nodes.size()))
        self.nodes.push_back(node[0])
        if 3 * self.nodes.size() > self.explored.size():
            self.explored.assign(4 * self.explored.size(), 0)
            for index in range(self.nodes.size()):
                self.is_new(self.nodes[index].key)
        return 0

    cdef bint is_hopeless(self, PebbleNode* node):
        cdef int a, b
        for a in range(self.count):
            if self.own_moves(node, a) == NO_WAY:
                return True
            for b in range(a):
                if self.moves_of_pair(node, a, b) == NO_WAY:
                    return True
        return False

    cdef object run(self, int weight, int64_t budget):
        """`weight` is the heuristic's, in percent. A solution ends at the last of `nodes`."""
        cdef int64_t work_limit = self.instance.search.expanded + budget
        cdef PebbleNode node = self.root
        cdef int slot, index
        node.parent, node.estimate, node.key = NONE, 0, 1
        for slot in range(self.count):
            node.estimate += self.estimate_for(&node, slot, slot)
            node.key ^= self.key_of(&node, slot)
        self.nodes.clear()
        self.open_list = priority_queue[int64_t]()
        self.explored.assign(1024, 0)
        self.is_new(node.key)
        self.push(&node, weight)
        while not self.open_list.empty():
            index = -self.open_list.top() & (1 << 26) - 1
            self.open_list.pop()
            if self.nodes[index].estimate == 0:
                node = self.nodes[index]
                self.nodes.push_back(node)
                return Outcome.SOLVED
            if self.instance.search.expanded > work_limit:
                return Outcome.GAVE_UP
            self.expand(index, weight)
        return Outcome.IMPOSSIBLE

    cdef int expand(self, int index, int weight) except -1:
        cdef PebbleNode node = self.nodes[index], new
        cdef size_t before = self.nodes.size()
        cdef int slot, cell, other, others_estimate
        for slot in range(self.count):
            others_estimate = node.estimate - self.estimate_for(&node, slot, self.count)
            for cell in self.neighbours[node.cells[slot]]:
                other = 0
                while other < self.count and node.cells[other] != cell:
                    other += 1
                if other < self.count or not self.is_open[slot][cell]:
                    continue
                new = node
                new.cells[slot], new.mover, new.parent, new.moves = cell, slot, index, node.moves + 1
                if self.visits[slot] and cell == self.goals[slot]:
                    new.done |= 1 << slot
                new.key ^= self.key_of(&node, slot) ^ self.key_of(&new, slot)
                if self.instance.graph.is_directed and self.is_hopeless(&new):  # A one-way move cannot be undone.
                    continue
                if self.is_new(new.key):
                    new.estimate = others_estimate + self.estimate_for(&new, slot, self.count)
                    self.push(&new, weight)
        return self.instance.spend(1 + self.count // 2 + self.nodes.size() - before)

    cdef list solution(self):
        cdef PebbleNode node = self.nodes.back()
        moves = []
        while node.parent != NONE:
            moves.append((node.mover, self.cells[node.cells[node.mover]]))
            node = self.nodes[node.parent]
        return moves[::-1]


def pebble_motion(Instance instance, attempts):
    """Returns the outcome, and the moves as (member, cell). Each attempt is a weight in percent and a budget.

    The search does not model time, so it ignores virtual robots and constraints.
    """
    cdef PebbleSearch search = PebbleSearch(instance)
    if instance.count > MOST_PEBBLES or not search.choose_cells():
        return Outcome.GAVE_UP, []
    search.make_tables()
    search.make_keys()
    outcome = Outcome.IMPOSSIBLE if search.is_hopeless(&search.root) else Outcome.GAVE_UP
    for weight, budget in attempts:
        if outcome is Outcome.GAVE_UP:
            outcome = search.run(weight, budget)
    if outcome is Outcome.SOLVED:
        return outcome, search.solution()
    return outcome if search.is_exhaustive else Outcome.GAVE_UP, []
