# The robots of the sim backend that do not hear the station, and that the station does not hear.
string[] robots
