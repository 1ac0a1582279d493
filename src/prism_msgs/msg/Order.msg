# Where the dispatcher wants one robot.
uint8 REST=0
uint8 TRANSITION=1  # to the task's start
uint8 MISSION=2     # to its goal

uint8 VISIT=0       # touch the goal
uint8 STAY=1        # end on it
uint8 PREFER=2      # end on it if that can be done
uint8 FREE=3        # end anywhere

uint8 leg
int32 task          # -1 for none
uint32 goal
uint8 hold
bool required       # with any allocation, the mission can finish only if the robot reaches this goal
