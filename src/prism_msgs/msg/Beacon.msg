# A robot's own status, passed on from hop to hop.
uint16 robot
uint64 serial        # a greater serial is newer
uint32 cell          # the last cell that the robot holds
uint64 round_number  # with round_leader, names the latest round of planning that the robot has joined
uint16 round_leader
bool halted          # the robot has reported for that round and has no plan yet; a leader sets it to call the round
uint32 step          # how far along that round's plan it has set out
bool wants_plan
uint16 hops          # from its robot to the frame's sender
float32 silence      # steps since the frame's sender got this beacon
