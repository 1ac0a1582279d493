# From the dispatcher to one robot. Each message holds the whole state, so only the newest is needed.
AnyOrder[<=2] orders          # advice: the present order, then perhaps the one that is expected to follow
TaskEntry[] entries           # the station's copies of the tasks that the robot holds or has reported
uint32[] cancels              # this field and the next two are the operator's requests
Confirmation[] confirmations
bool is_paused
uint64 run
uint64 serial                 # a greater serial is newer
float64 began                 # the mission's start, in seconds on the station's clock
Owner[<=1] giver              # the sender, to which the robot gives a task back
