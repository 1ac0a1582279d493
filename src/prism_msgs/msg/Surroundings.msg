# What one robot senses. Metres, in the map frame.
std_msgs/Header header
float64 x
float64 y
float64[] bodies_x  # the other bodies within sensing range: places only
float64[] bodies_y
bool stopped        # /prism/stop is in force
