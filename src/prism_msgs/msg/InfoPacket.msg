# What a robot remembers of one that has left its network. Times count steps from now.
int32 INFINITE=-1

uint16 subject
int32 task                # -1 for none
uint32[] path             # a cell a step up to the flush time; if that is infinite, the one cell it rests on
Constraint[] constraints
int32 age                 # since the packet was received
int32 flush
