# An order to a cell on which the robot waits for work.
uint32 goal
uint8 hold     # as in Order
bool required  # no allocation could finish the mission without this
