# A robot's own status, passed on from hop to hop.
uint16 robot
uint64 serial        # a greater one is newer
uint32 cell          # the last that it holds
uint64 round_number  # with the leader, names the latest round of planning that it has joined
uint16 round_leader
bool halted          # it has reported for that round and has no plan yet; from the leader, this is the call
uint32 step          # how far along that round's plan it has set out
bool wants_plan
uint16 hops          # that it took to reach the frame's sender
float32 silence      # steps since the frame's sender got this beacon
