# An order as its robot gets it. Order is the part of it that is public.
uint8 leg             # as in Order
int32 task            # -1 for none
uint32 goal
uint8 hold            # as in Order
bool required         # no allocation could finish the mission without this
uint32 visited        # how many of the task's stops on the way come before this goal
uint32 stand          # if not 0, the robot stands on the goal until its order changes: for at most this many steps
float64[<=1] heading  # to turn to on the goal, in radians in the map frame
bool dock             # the goal is a charger
bool paused           # the robot must stand wherever it is
