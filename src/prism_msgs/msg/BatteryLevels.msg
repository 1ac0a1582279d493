# Of the robots that have a battery and have lately been heard. Published each second while the mission runs.
builtin_interfaces/Time stamp
uint16[] robots   # by their places in MissionState.robots
float64[] levels  # from 0 for flat to 1 for full
