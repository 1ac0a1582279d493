# A fault to inject into the sim backend, to rehearse a failure. The actions are those of a mission's events.
string robot  # empty for an action on the fleet or the station
string action
float64 x     # where the robot is carried, in metres
float64 y
string other  # the robot that it is mistaken for
string node   # the node that crashes
