# What is to be done.
uint32 start
uint32 goal
uint16[<=1] robot  # the only one that may do it
uint32 release     # in steps
bool begun         # its robot starts on its start, already carrying it
string name
uint32[] via
Dwell[] dwells     # one for each stop, or none
uint16 priority
float64[<=1] deadline  # in steps
uint32[] after         # the tasks that must be over before it is picked up
uint16[] robots        # if several may do it, and not all
