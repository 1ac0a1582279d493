# What the tracker has set for one run. The greater version counts.
uint64 run
uint64 version
bool is_halted    # The station has not begun the run, or has ended it.
uint32 resumes    # changes at each /prism/resume
uint32[] closed   # the cells that an operator has closed
uint16[] removed  # the robots that are off the floor
