# Where the planner lets its robot drive. With no points, the robot must stand. Metres, in the map frame.
uint64 run
uint64 serial        # stays the same while the route only grows
uint32 first         # how many points have been dropped from its beginning
float64[] points     # x and y of each
float64[] radii      # for each point, how far before it an arc may begin; at a right angle, its radius
float64 overrun      # how far the robot may roll past the last point
float64[<=2] facing  # where the route is expected to go next
bool may_probe       # whether a robot that did not move as told may turn on the spot, to test itself
bool is_docked       # the base is on its dock, or drives on or off it by itself, and must be sent nothing
bool is_dwelling     # someone may be loading the robot, so it must not even correct its place
float64[] rooms      # on a fitted floor, for each point: the room between body and walls on the leg to it
float64[] speeds     # m/s for each half of each leg, and 0 for no limit; empty if none has a limit
