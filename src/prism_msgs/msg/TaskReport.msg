# The tasks that a robot has saved on its disk.
Owner[<=1] owner     # none while it cannot save
TaskEntry[] entries  # the tasks that it owns, and those whose newest version the station lacks
