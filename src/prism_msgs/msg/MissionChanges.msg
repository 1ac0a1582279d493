# The changes since the last whole MissionState, in a mission with more than 100 tasks. Published at each change for
# which no whole state is sent. Each message has all those changes, so only the newest is needed.
builtin_interfaces/Time base  # the stamp of that whole state
MissionState state            # with only the tasks that differ from it, in order of id
TaskDetail[] details          # of the changed tasks that have details
