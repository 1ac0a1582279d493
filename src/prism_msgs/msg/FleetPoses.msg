# The latest measured pose of each robot that has had one, for the station's own nodes. In the map frame.
std_msgs/Header header
uint16[] robots
float64[] times  # at which each was measured, in seconds on the header's clock
float64[] x
float64[] y
float64[] yaw
