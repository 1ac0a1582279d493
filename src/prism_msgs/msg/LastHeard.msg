# How old the station's news of each robot is. It is empty unless the robots drive without the station.
string[] robots
float64[] seconds  # infinite for a robot that this station has never heard of
