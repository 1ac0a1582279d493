# More fields of a Task. They are separate because Task is released and cannot change.
uint32 id
Stop[] stops          # the start, those on the way, and the goal
uint16 priority
float64[] visited     # the arrival at each stop on the way, in seconds from the mission's start
uint32[] unconfirmed  # the stops, from 0 for the start, at which no confirmation came in time
