# The boxes and people on the simulated floor, only for the recorder: no robot listens. Metres, in the map frame.
builtin_interfaces/Time stamp
uint16[] obstacles  # the index of each in the mission: first its boxes, then its people
bool[] are_people
float64[] sizes
float64[] x
float64[] y
