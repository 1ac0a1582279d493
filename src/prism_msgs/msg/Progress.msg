# How far a robot has come with its order.
uint32 cell             # the last cell that the robot holds
AnyOrder[<=1] order
bool at_rest
bool blocked            # its network found no plan that gets it to its goal
uint16[] deadlock       # as in Plan
uint32 walls            # how many cells it knows to be closed, or blocked by obstacles
uint32[<=1] cut_off_by  # the blocked cell that cuts it off from its goal
bool is_obstacle        # whether an obstacle blocks that cell; if not, an operator has closed it
