# From the dispatcher to one robot. Each message is whole, so only the newest is needed.
AnyOrder[<=2] orders          # advice: the present order, then perhaps the one that is expected to follow
TaskEntry[] entries           # the station's copies of the tasks that the robot holds or has told of
uint32[] cancels              # the operator's requests: these three
Confirmation[] confirmations
bool is_paused
uint64 run
uint64 serial                 # a greater one is newer
float64 began                 # the mission's start, in seconds on the station's clock
Owner[<=1] giver              # the sender, to which the robot gives a task back
