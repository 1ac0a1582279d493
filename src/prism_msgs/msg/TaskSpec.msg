# What is to be done.
uint32 start
uint32 goal
uint16[<=1] robot  # the only robot that may do it
uint32 release     # in steps
bool begun         # its robot begins the mission on the task's start, already carrying it
string name
uint32[] via
Dwell[] dwells     # one for each stop, or none
uint16 priority
float64[<=1] deadline  # in steps
uint32[] after         # the tasks that must be over before it is picked up
uint16[] robots        # the robots that may do it, if that is several but not all
