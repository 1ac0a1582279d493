# When, and by which robots, a task must be done. These terms never change.
uint32 id
float64[<=1] deadline  # seconds from the mission's start
uint32[] after         # the tasks that must be over before it is picked up
uint16[] robots        # the only robots that may do it, as indices in MissionState.robots; empty for any
