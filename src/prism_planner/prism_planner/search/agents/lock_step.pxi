# A fleet of agents in lock-step. On lanes, their reports and plans are passed as arrays.
#
# Idea: making a member's report and share in Python takes longer than planning its path. So if a network's reports
# hold only goals and paths, copy them straight into the solver's instance. Then copy the new paths back.
# Guarantee: the paths are those that `Agent.report`, `plan_network` and `Agent.adopt` would give. An instance holds
# the members of one network, and nothing of any other robot.

@cython.final
cdef class LockStep:
    """`plan` is what an agent keeps of a plan on lanes. The other arguments are the solver chain's."""

    cdef list agents
    cdef Lanes lanes
    cdef object plan, seed, checkpoint
    cdef int window
    cdef LaneBudgets budgets

    def __init__(self, agents, Lanes lanes, plan, seed, checkpoint, LaneBudgets budgets):
        self.agents = [<AgentState?>agent for agent in agents]
        self.lanes = lanes
        self.plan = plan
        self.window = plan.window
        self.seed = seed
        self.checkpoint = checkpoint
        self.budgets = budgets

    def cells(self):
        return [(<AgentState>agent).cell for agent in self.agents]

    def next_cells(self):
        """Each agent's cell after one more step of its present plan."""
        cdef AgentState agent
        cdef list cells = []
        for agent in self.agents:
            cells.append(agent.cell if agent.is_idle else agent.cells[agent.plan_step + 1])
        return cells

    def step(self):
        """The step phase. Returns the agents that may have something to report. The others only follow lanes."""
        cdef AgentState agent
        cdef list eventful = []
        for agent in self.agents:
            if agent.step() or agent.plan is not self.plan or agent.stays_at_goal or not agent._is_known_plain:
                eventful.append(agent)
        return eventful

    def update(self, tuple network):
        """The update phase of a network's members. Returns whether any member wants a plan."""
        cdef AgentState agent = self.agent(network[0])
        cdef bint has_joined = False, wants_plan = False
        together = agent.network
        for robot in network:
            has_joined |= self.agent(robot).network is not together
        if has_joined or len(together) != len(network):
            together = frozenset(network)
        for robot in network:
            agent = self.agents[robot]
            if agent.network is not together:
                if agent.plan is self.plan:  # An agent on lanes has no packets, and makes none.
                    agent.network = together
                    agent.wants_plan |= has_joined
                else:
                    agent.update(together)
            wants_plan |= agent.wants_plan
        return wants_plan

    def plan_on_lanes(self, tuple network, virtual_robots=(), bint must=False):
        """The plan phase. Returns False, and changes no plan, if the network needs a solver other than lanes.

        With `must`, the network uses the lanes even if another solver would suit it better.
        """
        cdef Instance instance = Instance.__new__(Instance)
        cdef AgentState agent
        cdef Route route
        cdef int slot
        if self.lanes is None:
            return False
        instance.begin(self.lanes.graph, len(network), True, self.seed, self.checkpoint, self.window)
        instance.lanes = self.lanes
        for robot in network:
            agent = self.agent(robot)
            if not (agent._is_known_plain or agent._is_plain()):
                return False
            agent._is_known_plain = True
            self.report(agent, instance)
        instance.add_virtual_robots(virtual_robots)
        if not must and (has_shared_resting_place(instance) or not suits_lanes(instance, self.budgets)):
            return False
        if not solve_in_window(instance, lane_budget(instance, self.budgets), self.window + self.window // 2 + 1):
            return False
        for slot, robot in enumerate(network):
            self.adopt(self.agents[robot], instance.routes[slot])
        return True

    cdef inline AgentState agent(self, robot):
        if not 0 <= <int>robot < len(self.agents):
            raise IndexError(f"there is no robot {robot}")
        return <AgentState>self.agents[<int>robot]

    cdef int report(self, AgentState agent, Instance instance) except -1:
        cdef Robot robot = Robot.__new__(Robot)
        cdef Route route = None
        cdef int64_t step, end
        robot.name = agent.robot
        robot.graph = agent.graph
        robot.start = instance.graph.checked(agent.cell)
        robot.goal = agent.goal_cell
        robot.stays_at_goal = agent.stays_at_goal
        robot.rested = min(agent._now - agent._last_move, <int64_t>LONGEST_REST)
        robot.overdue = agent._steps_without_progress()
        robot.priority = agent._priority()
        robot.lane_table = agent.table()
        if agent._path_meets_objective:
            route = Route.__new__(Route)
            route.robot = robot
            route.cells.reserve(2 * self.window)
            route.cells.push_back(agent.cell)
            end = min(<int64_t>agent.cells.size(), agent.plan_step + self.window + 1)
            for step in range(agent.plan_step + 1, end):
                if route.cells.back() == robot.goal and not robot.stays_at_goal:
                    break
                route.cells.push_back(agent.cells[step])
        return instance.add_member(robot, route)

    cdef int adopt(self, AgentState agent, Route route) except -1:
        if agent.plan is not self.plan:
            agent._take_lanes()
        agent.own_share = None
        agent.cells.swap(route.cells)
        agent.planned_objective = agent.objective
        agent.planned_table = agent.lane_table
        agent.plan_step = agent._last_step = 0
        agent._replan_step = self.window // 2
        agent._path_meets_objective = True
        agent.wants_plan = False
        return 0


cdef bint has_shared_resting_place(Instance instance) except -1:
    cdef int* marks = instance.space.marks.data()
    cdef bint is_shared = False
    cdef Robot robot
    for robot in instance.robots:
        if robot.stays_at_goal:
            is_shared |= marks[robot.goal] != NONE
            marks[robot.goal] = robot.name
    for robot in instance.robots:
        if robot.stays_at_goal:
            marks[robot.goal] = NONE
    return is_shared
