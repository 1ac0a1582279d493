# An order to go to one stop of a task.
uint32 task
uint16 stop           # 0 is the start
uint32 goal
uint8 hold            # as in Order
bool required         # with any allocation, the mission can finish only if the robot reaches this goal
uint32 stand          # if not 0, the robot halts there, and expects to stand for at most this many steps
float64[<=1] heading  # to turn to on the stop, in radians in the map frame
