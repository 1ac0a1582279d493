# When, and by which robots, a task is to be done. They never change.
uint32 id
float64[<=1] deadline  # seconds from the mission's start
uint32[] after         # the tasks that must be over before it is picked up
uint16[] robots        # the only ones that may do it, by their places in MissionState.robots; empty for any
