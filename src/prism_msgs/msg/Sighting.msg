# One scan, thinned, from a robot's controller to its planner. Metres, in the map frame.
float64[2] origin  # of the lidar
float64[] returns  # x and y of each near return
float64 drift      # the error of the robot's localizer on each axis, estimated from its corrections
