# Where the robot itself is. Metres, in the map frame.
float64[2] point
float64 seen_at  # when it was measured, in seconds on the station's clock
float64 noise    # the standard deviation on each axis
string fault     # why it cannot be trusted; empty if it can
float64 bridged  # seconds for which the place has come from wheel odometry alone
