# Decides whether a network plans on its fleet's lanes, and with what budget.

cdef struct LaneBudgets:
    int patience  # steps that a member may be overdue. Each member that is on its way adds one step.
    int largest_tree  # robots. A larger fleet uses the lanes even for its last trips.
    int for_each  # search nodes, for each member
    int extra  # search nodes, for the whole fleet


cdef bint suits_lanes(Instance instance, LaneBudgets budgets) except -1:
    """Lanes suit robots that have more work to come. A jam that does not clear needs the complete solver."""
    cdef int visitors = 0, on_their_way = 0, overdue = 0
    cdef Robot robot
    for robot in instance.robots:
        visitors += not robot.stays_at_goal
        on_their_way += robot.start != robot.goal
        overdue = max(overdue, robot.overdue)
    if 2 * visitors < instance.count and instance.lanes.robots <= budgets.largest_tree:
        return False
    return overdue <= budgets.patience + on_their_way or instance.count > instance.graph.most_held


cdef inline int64_t lane_budget(Instance instance, LaneBudgets budgets):
    """The extra nodes are for the whole fleet, so a network gets its share."""
    return <int64_t>instance.count * (budgets.for_each + budgets.extra // instance.lanes.robots)


def plan_on_lanes(Instance instance, LaneBudgets budgets):
    """Plan within the instance's window, on its lanes. Returns False if the lanes do not suit the members."""
    return suits_lanes(instance, budgets) and solve_in_window(instance, lane_budget(instance, budgets), FOREVER)
