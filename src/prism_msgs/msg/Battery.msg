# A robot's own reading.
float64 level  # from 0 to 1
uint32 swaps   # how often the battery has been replaced by a charged one
