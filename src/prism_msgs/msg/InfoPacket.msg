# What a robot remembers of another robot, the subject, that has left its network. Times count steps from now.
int32 INFINITE=-1

uint16 subject
int32 task                # -1 for none
uint32[] path             # one cell for each step up to the flush time; if that is infinite, the resting cell
Constraint[] constraints
int32 age                 # since the packet was received
int32 flush
