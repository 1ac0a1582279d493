# What a robot has on its disk of its tasks.
Owner[<=1] owner     # none while it cannot save
TaskEntry[] entries  # the tasks that it owns, and those whose newest version the station lacks
