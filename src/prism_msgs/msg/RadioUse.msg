# What one robot has sent by radio while the mission ran. It is published each second, and the newest has the totals.
uint16 robot
uint64 session  # changes each time that the counts begin anew, as when the sender starts
uint64 frames
uint64 bytes
