# One stop of a task. Times are seconds from the robot's arrival.
int32[2] cell         # x, y
float64 dwell         # the least time for which the robot stands
float64 confirm       # the longest time for which it waits for a confirmation; 0 if it needs none
float64[<=1] heading  # to turn to, in radians in the map frame
