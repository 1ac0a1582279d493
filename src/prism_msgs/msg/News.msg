# What the dispatchers of the station and of the robots tell each other, when robots drive without the station.
int32 sender           # -1 for the station
uint64 session
uint64 run
float64[<=1] run_time  # seconds since the mission began
float64[<=1] began     # on the station's clock, if the sender has heard of a station
bool is_over           # The sender knows of no work that is left.
bool expects_tasks
uint64 pauses          # the version of `paused`
uint16[] paused
PeerState[] states
Batch batch
Receipt[] receipts
