# A machine with its disk. A robot with a blank disk is a new owner.
int32 robot  # -1 for the station
uint64 disk
bool is_peer  # A robot's peer owns its work ahead, and hands each task to its planner.
