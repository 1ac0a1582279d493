# The part of an agent that changes in every step: its place on its path, and its progress towards its goal.
# `prism/agent.py` has the rest of the agent. The table in that file explains objectives.

cdef enum:
    HELD_UP_STEPS = 6  # A robot that has come no nearer to its goal for this long gains priority in a crowd.


cdef class AgentState:
    """With `lanes`, progress is measured in lane costs. A subclass defines the methods that are missing here."""

    cdef readonly int robot
    cdef readonly Graph graph
    cdef public int cell
    cdef public object network, plan
    cdef public int64_t plan_step  # steps taken since the plan was adopted
    cdef public bint wants_plan
    cdef public bint _path_meets_objective
    cdef public double _replan_step  # the `plan_step` at which to ask for a new plan
    cdef public int64_t _last_step  # the end of a plan that does not meet the objective
    cdef readonly int64_t _now  # this robot's own count of steps
    cdef readonly int64_t _last_move  # `_now` at its last move
    cdef int least_distance  # to the goal so far
    cdef int64_t last_progress  # `_now` when that distance last fell
    cdef int64_t held_up_since  # when it was first held up on the way to the present goal, or NONE
    cdef object objective
    cdef int goal_cell  # the objective's goal
    cdef bint stays_at_goal
    cdef Lanes lanes
    cdef LaneTable lane_table  # to the goal; fetched at first use
    cdef object own_share  # None until it is asked for, if the plan came as an array
    cdef vector[int] cells  # the share's path; only its first part, if the plan came as an array
    cdef object planned_objective  # This and `planned_table` complete a share that came as an array.
    cdef LaneTable planned_table
    cdef public bint _is_known_plain  # `_is_plain` holds, and nothing has happened since that could change it.

    def __init__(self, int robot, int cell, Graph graph, Lanes lanes=None):
        self.robot = robot
        self.cell = cell
        self.graph = graph.for_robot(robot)
        self.lanes = lanes
        self._path_meets_objective = True
        self._replan_step = INFINITY
        self._begin_leg()

    @property
    def share(self):
        cdef vector[int] cells
        if self.own_share is None:
            cells = self.cells
            self.lanes.follow(self.planned_table, cells)
            self.own_share = self._share_of(self.planned_objective, tuple(cells))
        return self.own_share

    @share.setter
    def share(self, share):
        self.own_share = share
        self.cells = share.path
        self.planned_table = None
        self._is_known_plain = False

    @property
    def _objective(self):
        return self.objective

    @_objective.setter
    def _objective(self, objective):
        if objective.goal != self.goal_cell:
            self.lane_table = None
        self.objective = objective
        self.goal_cell = objective.goal
        self.stays_at_goal = objective.hold is not VISIT
        self._is_known_plain = False

    @property
    def goal(self):
        """The cell that the robot plans for."""
        return self.goal_cell

    @property
    def is_idle(self):
        """Whether the robot is at the end of its path."""
        return self.plan_step >= <int64_t>self.cells.size() - 1

    cpdef bint step(self) except -1:
        """The step phase: move or wait for one step of the path. Returns whether the robot moved onto its goal."""
        cdef bint has_come = False
        self._now += 1
        self.plan_step += 1
        if self.plan_step < <int64_t>self.cells.size() and self.cells[self.plan_step] != self.cell:
            self.cell = self.cells[self.plan_step]
            self._last_move = self._now
            has_come = self.cell == self.goal_cell
        if has_come:
            self.last_progress = self._now
            self.held_up_since = NONE
            self._is_known_plain = False
            self._check_arrival()
        if self.plan_step >= self._replan_step:
            self.wants_plan = True
        return has_come

    def wait(self, int64_t steps):
        """For a settled robot, this has the effect of `steps` calls of `step`."""
        self._now += steps
        self.plan_step += steps

    cpdef _begin_leg(self):
        self.least_distance = FOREVER
        self.last_progress = self._now
        self.held_up_since = NONE

    def _forget_distance(self):
        self.least_distance = FOREVER

    cpdef int64_t _steps_without_progress(self) except -1:
        cdef int distance = 0
        if self.cell != self.goal_cell:
            if self.lanes is None:
                distance = self.graph.moves(self.cell, self.goal_cell)
            else:
                distance = lane_cost(&self.table().costs, self.graph.checked(self.cell))
        if distance < self.least_distance or distance == 0 or distance == FOREVER:
            self.least_distance = 0 if distance == FOREVER else distance
            self.last_progress = self._now
        if self.held_up_since == NONE and self._now - self.last_progress >= HELD_UP_STEPS:
            self.held_up_since = self.last_progress
        return self._now - self.last_progress

    cpdef int64_t _priority(self):
        return 0 if self.held_up_since == NONE else self._now - self.held_up_since

    cdef inline LaneTable table(self):
        if self.lane_table is None:
            self.lane_table = self.lanes.table(self.graph, self.goal_cell)
        return self.lane_table
