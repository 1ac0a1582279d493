# The planner lets its robot drive from one cell's centre to the next, and no farther. Metres, in the map frame.
geometry_msgs/Point origin
geometry_msgs/Point target
