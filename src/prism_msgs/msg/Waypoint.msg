# The planner lets its robot drive from where it is to one cell's centre, and no farther. Metres, in the map frame.
geometry_msgs/Point origin
geometry_msgs/Point target
