# Modified CBS: Algorithm 1 of PRISM (Lee et al., 2025, arXiv:2505.08025).
# It extends Sharon et al. (2015), "Conflict-Based Search for Optimal Multi-Agent Pathfinding".
#
# Idea: plan each robot alone. Where two robots conflict, make two children in a search tree. Each child forbids the
# conflict to one of the two robots, and plans that robot again. A virtual robot, which comes from an info packet, has a
# fixed path. So a conflict with a virtual robot has only one child.
#
# Guarantee: with no slack and no kept paths, the plan has the least sum of costs that avoids all packets. With slack,
# this is a focal search as in ECBS (Barer et al., 2014), and the cost is within that many percent of the least. A kept
# path then counts as the best path for its robot. If the problem has no solution, only a budget ends the search.
#
# Comments give the line numbers of Algorithm 1: see `make_root` (lines 1 to 9), `search` (10 to 14), `expand` (15 to
# 23) and `make_child` (18 to 22).

cdef enum:
    PAIR_NODES = 16             # for a two-robot search that feeds the heuristic
    STORED_BYTES = 1500000000   # a rough cap on one tree's memory


# | mode     | WDG heuristic | conflict priorities | bypass | symmetry reasoning | splits cycle conflicts |
# | STANDARD | no            | no                  | no     | none               | yes                    |
# | IMPROVED | yes           | yes                 | yes    | all                | yes                    |
# | FOCAL    | no            | no                  | yes    | target, corridor   | yes                    |
# | PAIR     | no            | yes                 | yes    | all                | no                     |
cdef enum CbsMode:
    STANDARD  # CBS as first published
    IMPROVED  # optimal, with the later improvements
    FOCAL     # bounded-suboptimal; the only mode with slack
    PAIR      # two robots, for the heuristic of an IMPROVED tree


@cython.final
@cython.no_gc
cdef class TreeNode:
    cdef list routes  # by slot: the paper's n.plan and n.cstr
    cdef vector[Conflict] conflicts  # all conflicts among those routes
    cdef int cost  # the sum of the members' costs
    cdef int route_bounds  # the sum of their lower bounds, which equals `cost` except in focal search
    cdef int bound  # the f-value: no plan below this node costs less
    cdef bint has_heuristic  # `bound` includes the WDG heuristic
    cdef bint is_open  # False once it is popped. A node is in several heaps, and leaves the others lazily.


@cython.final
cdef class OpenList:
    """OPEN and FOCAL. It yields the node with fewest conflicts among those within the slack of the least bound."""

    cdef list by_bound  # OPEN: a heap of all open nodes
    cdef list by_cost  # the open nodes that are not yet in FOCAL; empty with no slack
    cdef list by_conflicts  # FOCAL
    cdef int slack  # percent: the suboptimality factor w is 1 + slack / 100
    cdef int64_t pushed  # breaks ties towards the newest node

    def __init__(self, int slack):
        self.slack, self.by_bound, self.by_cost, self.by_conflicts = slack, [], [], []

    cdef int push(self, TreeNode node) except -1:
        self.pushed += 1
        node.is_open = True
        if self.slack:
            heappush(self.by_cost, (node.cost, -self.pushed, node))
        heappush(self.by_bound, (node.bound, node.conflicts.size(), -self.pushed, node))
        return 0

    cdef int least_bound(self) except -1:
        while self.by_bound and not (<TreeNode>self.by_bound[0][3]).is_open:
            heappop(self.by_bound)
        return self.by_bound[0][0] if self.by_bound else FOREVER

    cdef TreeNode pop(self):
        cdef int64_t focal_bound = <int64_t>self.least_bound() * (100 + self.slack) // 100
        cdef TreeNode node
        while self.by_cost and self.by_cost[0][0] <= focal_bound:
            cost, age, node = heappop(self.by_cost)
            heappush(self.by_conflicts, (node.conflicts.size(), cost, age, node))
        while self.by_conflicts or self.by_bound:
            node = heappop(self.by_conflicts or self.by_bound)[3]
            if node.is_open:
                node.is_open = False
                return node
        return None


@cython.final
cdef class ConflictTree:
    cdef Instance instance
    cdef CbsMode mode
    cdef int slack  # percent
    cdef int members  # Slots below this are members, and the rest are virtual robots.
    cdef int group_size  # members in the group that is being planned
    cdef ReservationTable reservations  # the conflict avoidance table
    cdef list reserved  # by slot, the route that is now in `reservations`
    cdef OpenList open_list
    cdef dict pair_costs  # the WDG's edge weights, by the two robots' constraints
    cdef int64_t stored_bytes  # an estimate
    cdef TreeNode solution
    cdef object trace  # see `modified_cbs`

    def __init__(self, Instance instance, int members, CbsMode mode, int slack=0):
        self.instance, self.members, self.mode, self.slack = instance, members, mode, slack
        self.reservations = instance.space.pair_reservations if mode == PAIR else instance.space.reservations
        self.open_list = OpenList(slack)
        self.pair_costs = {}

    cdef TreeNode make_root(self, list routes):
        """Make the root and put it in OPEN. None if a robot has no path at all.

        Lines 3 to 8: `routes` has the members' present paths, and then those of the info packets.
        """
        cdef TreeNode root = TreeNode.__new__(TreeNode)
        cdef Route route
        cdef int slot
        root.routes, self.reserved = list(routes), list(routes)
        reserve_all(routes, self.members, self.reservations, root.conflicts)
        self.drop_conflicts(root, NONE)
        for slot in range(self.members):
            route = routes[slot]
            self.group_size += route is None or not route.robot.is_outside_group
            if route is not None:
                root.cost += route.cost
                root.route_bounds += route.bound
        for slot in range(self.members):  # Plan the members that have no path yet.
            if routes[slot] is None and not self.replan(root, slot, self.instance.robots[slot], None):
                return None
        if self.mode == FOCAL:
            self.spend_slack(root)
        root.bound = root.route_bounds
        self.open_list.push(root)  # line 9
        return root

    cdef int spend_slack(self, TreeNode root) except -1:
        """Let each robot that is in a conflict use its slack, before any node is spent on it."""
        cdef Route route
        cdef Conflict conflict
        cdef int slot
        for slot in range(self.members):
            route = root.routes[slot]
            if route.kept:
                continue
            for conflict in root.conflicts:
                if conflict.a == slot or conflict.b == slot:
                    self.replan(root, slot, route.robot, None)
                    break
        return 0

    cdef object search(self, int64_t work_limit, int64_t nodes):
        """The high-level search. It gives up after `nodes` expansions, or when the work passes `work_limit`."""
        cdef TreeNode node
        cdef int bound
        while True:
            if self.open_list.least_bound() >= FOREVER:  # line 10: OPEN is empty
                return Outcome.IMPOSSIBLE
            if nodes == 0 or self.instance.search.expanded > work_limit or self.stored_bytes > STORED_BYTES:
                return Outcome.GAVE_UP
            node = self.open_list.pop()  # line 11
            self.instance.spend(10 + self.members // 4)
            if self.mode == IMPROVED and not node.has_heuristic:
                # The heuristic is expensive, so it is computed only now. The node may then no longer be the best.
                bound = node.bound
                self.compute_heuristic(node)
                if node.bound > bound:
                    self.open_list.push(node)
                    continue
            nodes -= 1
            if self.expand(node):
                self.solution = node
                return Outcome.SOLVED

    cdef bint expand(self, TreeNode node) except -1:
        """Push the node's children, or return True if it is a solution. After a bypass, start again."""
        cdef Split split
        cdef TreeNode child
        cdef Branch branch
        while True:
            split = self.choose_split(node)  # line 12
            if split is None:  # lines 13 and 14
                return True
            children = []
            for branch in split.branches:  # lines 15 to 17: a virtual robot has no branch
                child = self.make_child(node, branch)
                if child is not None and self.bypass(node, child, branch.slot):
                    break
                if child is not None:
                    children.append(child)
            else:
                break
        if self.trace is not None:
            self.trace.append([((<Route>node.routes[branch.slot]).robot.name, branch.constraints.record)
                               for branch in split.branches])
        for child in children:
            self.stored_bytes += 1000 + 8 * len(child.routes) + child.conflicts.size() * sizeof(Conflict)
            self.open_list.push(child)  # line 23
        return False

    cdef Split choose_split(self, TreeNode node):
        """Split on the conflict of highest priority, and among equals the earliest. None if there is no conflict."""
        cdef bint has_priorities = self.mode == IMPROVED or self.mode == PAIR
        cdef Conflict* conflict
        cdef Conflict* best = NULL
        cdef Split split, chosen = None
        cdef size_t index
        if node.conflicts.empty():
            if self.instance.allow_cycles or self.mode == PAIR:
                return None
            self.sync_reservations(node)
            cycle = find_cycle_conflict(node.routes, self.members, self.reservations)
            return split_on_cycle(node.routes, cycle) if cycle else None
        for index in range(node.conflicts.size()):
            conflict = &node.conflicts[index]
            split = None
            if conflict.priority == NONE and has_priorities:
                split = split_conflict(self.instance, node.routes, conflict, True)
                conflict.priority = split.cardinality * REASONINGS + split.reasoning
            if best == NULL or conflict.priority > best.priority or (
                    conflict.priority == best.priority and conflict.step < best.step):
                best, chosen = conflict, split
        if self.mode == STANDARD and best.b < self.members:
            return recorded(split_standard(self.instance, node.routes, best, False), best, node.routes)
        return chosen if chosen is not None else split_conflict(self.instance, node.routes, best, has_priorities)

    cdef TreeNode make_child(self, TreeNode parent, Branch branch):
        """Lines 18 to 22: copy the parent, add the constraints, and replan one robot. None if it has no path."""
        cdef TreeNode child = TreeNode.__new__(TreeNode)
        cdef Route finished
        child.routes, child.conflicts = list(parent.routes), parent.conflicts
        child.cost, child.route_bounds = parent.cost, parent.route_bounds
        if not self.replan(child, branch.slot, (<Route>parent.routes[branch.slot]).robot, branch.constraints):
            return None
        if branch.finished_slot != NONE:
            finished = child.routes[branch.finished_slot]
            finished = copy_route(finished, finished)
            finished.constraints = new_constraint(finished.constraints, FINISH_BY, NONE, branch.finished_by, 0)
            finished.constraints_id = self.next_constraints_id()
            child.routes[branch.finished_slot] = finished
        child.bound = max(parent.bound, child.route_bounds)
        return child

    cdef bint bypass(self, TreeNode parent, TreeNode child, int slot) except -1:
        """Take a child's path but not its constraint, for fewer conflicts at no cost (Boyarski et al., 2015)."""
        if child.cost > parent.cost or child.conflicts.size() >= parent.conflicts.size():
            return False
        if self.mode == STANDARD or (<Route>parent.routes[slot]).kept:
            return False
        parent.routes[slot] = copy_route(child.routes[slot], parent.routes[slot])
        parent.conflicts, parent.cost = child.conflicts, child.cost
        return True

    cdef bint replan(self, TreeNode node, int slot, Robot robot, CbsConstraint constraints) except -1:
        """Give one robot of the node a new route under these constraints, and bring the conflicts up to date."""
        cdef Instance instance = self.instance
        cdef Route old = node.routes[slot], route, fewer_conflicts
        cdef int limit
        self.sync_reservations(node, slot)
        instance.load_constraints(robot, constraints)
        route = instance.find_route(robot, self.reservations, SHORTEST)
        if route is None:
            return False
        if old is not None:
            node.cost -= old.cost
            node.route_bounds -= old.bound
        node.route_bounds += route.bound
        if self.mode == FOCAL and instance.search.conflicts:
            limit = route.end() * (100 + self.slack) // 100
            fewer_conflicts = instance.find_route(robot, self.reservations, FEWEST_CONFLICTS, limit)
            fewer_conflicts.bound = route.bound
            route = fewer_conflicts
        route.constraints, route.constraints_id = constraints, self.next_constraints_id()
        node.routes[slot] = route
        node.cost += route.cost
        self.drop_conflicts(node, slot)
        find_conflicts(slot, route, self.reservations, node.conflicts)
        self.drop_conflicts(node, NONE)
        return True

    cdef int drop_conflicts(self, TreeNode node, int slot) except -1:
        """Drop the conflicts of one robot, and those of robots outside the group."""
        cdef Conflict conflict
        cdef size_t index, kept = 0
        for index in range(node.conflicts.size()):
            conflict = node.conflicts[index]
            if conflict.a != slot and conflict.b != slot and not (
                    is_outside_group(node.routes, conflict.a) or is_outside_group(node.routes, conflict.b)):
                node.conflicts[kept] = conflict
                kept += 1
        node.conflicts.resize(kept)
        return 0

    cdef int sync_reservations(self, TreeNode node, int excluded=NONE) except -1:
        """Make the reservation table hold the node's routes, by changing only those that differ."""
        cdef int slot
        for slot in range(self.members):
            wanted = None if slot == excluded else node.routes[slot]
            if self.reserved[slot] is wanted:
                continue
            if self.reserved[slot] is not None:
                self.reservations.remove(slot, (<Route>self.reserved[slot]).cells)
            if wanted is not None:
                reserve_route(self.reservations, slot, wanted)
            self.reserved[slot] = wanted
        return 0

    cdef int compute_heuristic(self, TreeNode node) except -1:
        """Raise the node's bound by the minimum vertex cover of its weighted dependency graph (WDG)."""
        cdef vector[Dependency] dependencies
        cdef Dependency dependency
        cdef Conflict conflict
        cdef set seen = set()
        node.has_heuristic = True
        for conflict in node.conflicts:
            dependency.a, dependency.b = min(conflict.a, conflict.b), max(conflict.a, conflict.b)
            key = dependency.a * <int64_t>self.members + dependency.b
            if dependency.b >= self.members or key in seen:
                continue
            seen.add(key)
            dependency.weight = self.pair_cost(node.routes[dependency.a], node.routes[dependency.b])
            if dependency.weight >= FOREVER:
                node.bound = FOREVER
                return 0
            if dependency.weight > 0:
                dependencies.push_back(dependency)
        node.bound = max(node.bound, node.cost + least_extra_cost(dependencies, self.members))
        return 0

    cdef int pair_cost(self, Route a, Route b) except -1:
        """A lower bound on the extra cost for these two robots to avoid each other, if they were alone."""
        cdef ConflictTree tree
        cdef int bound
        if self.group_size == 2:
            return 0  # This tree is already a search on two robots.
        key = a.constraints_id << 32 | b.constraints_id
        if key not in self.pair_costs:
            tree = ConflictTree(self.instance, 2, PAIR)
            tree.make_root([a, b])
            tree.search(INT64_LIMIT, PAIR_NODES)
            bound = tree.open_list.least_bound() if tree.solution is None else tree.solution.cost
            self.pair_costs[key] = FOREVER if bound >= FOREVER else bound - a.cost - b.cost
        return self.pair_costs[key]

    cdef inline int64_t next_constraints_id(self):
        self.instance.last_constraints_id += 1
        return self.instance.last_constraints_id


cdef int64_t INT64_LIMIT = 1LL << 62


cdef Route copy_route(Route path, Route other):
    """A route with the cells of `path` and the constraints of `other`. The cells must be as good under those."""
    cdef Route route = new_route(path.robot, path.cells)
    route.kept, route.bound = path.kept, other.bound
    route.constraints, route.constraints_id, route.mdd = other.constraints, other.constraints_id, other.mdd
    return route
