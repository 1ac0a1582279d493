# Where the sender of a broadcast is. Metres, in the map frame, as x, y, x, y and so on.
float64[] places  # where it is, then where else it may be; none if it has had no pose
bool is_tracked   # If not, it was last seen there.
float64 error     # the largest error of the first place
float64[] route   # the last points that it is cleared to drive to
