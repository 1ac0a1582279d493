# The robot may go on from this stop.
uint32 task
uint16 stop
