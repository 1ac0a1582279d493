# A machine with its disk, as the owner of tasks. A robot with a blank disk is a new owner.
int32 robot  # -1 for the station
uint64 disk
bool is_peer  # A robot's peer owns the robot's unstarted tasks, and hands each to the robot's planner.
