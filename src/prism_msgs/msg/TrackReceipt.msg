# The station has the pieces of that robot's series whose numbers are under `until`.
uint16 robot
uint64 log
uint64 until
