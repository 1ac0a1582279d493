# The details of the tasks that have stops on the way, a dwell or a priority. Sent with each MissionState, if any.
builtin_interfaces/Time stamp  # of that MissionState
TaskDetail[] tasks
