# Another robot's body. Metres, in the map frame.
uint16 robot
float64[2] place
bool is_tracked  # If not, the body is only expected there, or was last seen there.
float64 spread   # how far it may have got from there, if it is known only from an earlier broadcast
