# An order to wait for work on a cell.
uint32 goal
uint8 hold     # as in Order
bool required  # with any allocation, the mission can finish only if the robot reaches this goal
