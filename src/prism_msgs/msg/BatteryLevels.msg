# The levels of the robots that have a battery and were heard recently. Published each second while the mission runs.
builtin_interfaces/Time stamp
uint16[] robots   # indices in MissionState.robots
float64[] levels  # from 0 for flat to 1 for full
