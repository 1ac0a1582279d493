# A robot's request to enter a cell.
uint16 robot
uint64 serial
uint32 cell
