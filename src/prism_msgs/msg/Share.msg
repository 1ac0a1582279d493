# One member's part of a plan.
uint16 robot
int32 task                # -1 for none
uint32[] path             # one cell for each step
uint8 hold                # as in Order, for the path's last cell
Constraint[] constraints
