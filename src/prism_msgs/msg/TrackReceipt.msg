# Confirms that the station has all pieces of this robot's log with numbers below `until`.
uint16 robot
uint64 log
uint64 until
