# What has become of a task. Only its owner writes the next version. Times are seconds from the mission's start.
uint16[<=1] robot            # the robot that has started the task
float64[<=1] started
float64[<=1] finished
bool cancelled
float64[] visited
uint16[] unconfirmed
uint16 stop                  # the stop on which its robot stands, or to which it drives
float64[<=1] standing_since
bool is_confirmed
Owner owner
uint32 version
uint32 takeovers             # how often the station has taken it from an owner that had gone
Owner[<=1] giver             # the owner that has handed it to a peer, until the peer has confirmed that
