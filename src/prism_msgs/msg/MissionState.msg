# Published when the mission begins, and at each change. With more than 100 tasks, see also MissionChanges.
builtin_interfaces/Time stamp
builtin_interfaces/Time began
string status    # running, done, unsolvable, stalled or timeout
string reason
string[] robots  # names
uint32 width     # of the grid: cell [x, y] is y * width + x
Task[] tasks
Effort effort    # of the whole fleet and the dispatcher
